"""The repair of a plant that the core can stand for: a short calm search around what the events touched."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import GRAPH_REPAIR
from taktline.replan.repair.slack import harmless_ends
from taktline.runtime.cancellation import cancellation_point
from taktline.search.calm import local_search
from taktline.search.calm.local_search import LocalSearch
from taktline.shop.plan import Plan, choose_only_options, new_plan
from taktline.shop.rows import copied
from taktline.shop.tables import NONE
from taktline.timetabler.cost import order_ends
from taktline.timetabler.prefix import past_length

_SLICES = 4


def as_sequences(best: Incumbent) -> Plan:
    """The incumbent's plan with only its channels, copies and turns, in which all work starts as soon as it can."""
    shop, tasks, settled = best.shop, best.plan.tasks, past_length(best.shop)
    waiting = tasks[settled:][tasks[settled:] < len(shop.ops)]
    plan = new_plan(shop, np.concatenate([tasks[:settled], waiting]), best.plan)
    choose_only_options(plan, waiting, best.timing.times["option"][waiting], keeps_tools=True)
    plan.copies[:] = best.timing.held_copies
    return plan


def has_many_new_lots(best: Incumbent, urgent: Ints) -> bool:
    """Too many to be inserted one by one."""
    return len(_lots_to_insert(best, urgent)) > local_search.MOST_LOTS


def _lots_to_insert(best: Incumbent, urgent: Ints) -> Ints:
    lots = best.shop.ops["lot"]
    return np.union1d(lots[~best.residual.kept], lots[urgent])


def mend_on_the_graph(best: Incumbent, is_freed: bool, urgent: Ints) -> bool:
    """False if the graph can't stand for the plant or its plan. Otherwise what bought nothing is put back too."""
    shop, plan = best.shop, as_sequences(best)
    if shop.weights.start_shift or not local_search.fits(shop, plan):  # a graph starts all work as soon as it can
        return False
    if not (is_freed or len(urgent) or _is_harmed(best)):
        return True
    if best.try_out(plan) == math.inf:
        return False
    held = np.zeros(0, np.int64) if is_freed else np.setdiff1d(_early_for_no_reason(best), urgent)
    if len(held):
        shop = shop._replace(ops=copied(shop.ops))
        shop.ops["earliest"][held] = shop.ops["planned_start"][held]
    search = LocalSearch(shop, plan, best.trial, seed=0)
    if search.cost == math.inf:
        return False
    harmless = order_ends(shop, best.residual.before["end"] * best.residual.kept)
    harmless[shop.lots["order"][shop.ops["lot"][urgent]]] = NONE
    search.stay_near(np.full_like(harmless, NONE) if is_freed else harmless)
    if not has_many_new_lots(best, urgent):
        _insert(best, search, _lots_to_insert(best, urgent))
    until = search.work + GRAPH_REPAIR.work + GRAPH_REPAIR.work_of_an_operation * search.size
    for _ in range(GRAPH_REPAIR.clearings):
        if 2 * search.work < until:
            search.clear_sources(GRAPH_REPAIR.sources)
    for slices_left in range(_SLICES, 0, -1):
        cancellation_point()
        cost = search.cost
        search.descend((until - search.work) // slices_left)
        if search.cost == cost:
            break
    search.put_back(GRAPH_REPAIR.putting_back)
    found = search.best_plan()
    found.choices["not_before"][held] = shop.ops["earliest"][held]
    return best.offer(found)


def _early_for_no_reason(best: Incumbent) -> Ints:
    """The last steps that gain in the plan on trial from gaps which the schedule had before the events."""
    ops, ends = best.shop.ops, best.trial.times["end"]
    gains = best.residual.before["end"] > harmless_ends(best.shop, ends)
    is_last = ops["first_follower"] == ops["last_follower"]
    return np.flatnonzero(gains & is_last & (ops["nearness"] > 0) & (ops["planned_start"] >= ops["earliest"]))


def _is_harmed(best: Incumbent) -> bool:
    """Whether there is new work, or the delays cost anything."""
    shop, residual = best.shop, best.residual
    if not residual.kept.all() or best.cost > best.objective:
        return True
    return bool((best.timing.times["end"] > harmless_ends(shop, residual.before["end"])).any())


def _insert(best: Incumbent, search: LocalSearch, lots: Ints) -> None:
    """Order by order, the most urgent first, as an order gains nothing until all its lots do."""
    orders, owners = best.shop.orders, best.shop.lots["order"][lots]
    new = np.unique(owners)
    tries = max(GRAPH_REPAIR.inserted_lots // max(len(lots), 1), 1)
    for order in new[np.lexsort((orders["due"][new], -orders["urgency"][new]))].tolist():
        cancellation_point()
        for _ in range(min(tries, GRAPH_REPAIR.insertions)):
            search.insert(lots[owners == order])
