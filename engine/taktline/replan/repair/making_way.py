"""Has operations start by their latest starts, by letting each pass just the work that is in its way."""

import math
from collections.abc import Iterator

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import loosened
from taktline.replan.repair.params import REPAIR
from taktline.replan.residual.topological_order import in_workable_order
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.prefix import past_length


def making_way(best: Incumbent, plan: Plan, pinned: Ints) -> Iterator[Plan]:
    """From a plan with the best plan's times, but for the pins. What it gives need not be valid."""
    shop, times = best.shop, best.timing.times
    cuts = np.full(len(shop.ops), FOREVER)
    """For an operation that has a new turn: it comes after all that ends by then, and before the rest."""
    cuts[pinned] = np.where(shop.ops["latest"] == shop.ops["earliest"], shop.ops["latest"], times["start"])[pinned]
    for _ in range(REPAIR.passes_for_pins):
        plan = _reordered(shop, plan, times["leave"], cuts)
        if not _time_without_bounds(best, plan):
            return
        times, before = best.trial.times.copy(), cuts.copy()
        is_late = (times["start"] > shop.ops["latest"]) & (plan.lot_sizes[shop.ops["lot"]] > 0)
        if not is_late.any():
            yield plan
            yield _reordered(shop, plan, times["leave"], _with_later_steps(shop, pinned, times["start"], cuts))
            return
        for op in np.flatnonzero(is_late).tolist():
            _bring_forward(shop, times, cuts, op, shop.ops["latest"][op])
        if (cuts == before).all():
            return


def _time_without_bounds(best: Incumbent, plan: Plan) -> bool:
    """In `trial`. Work stays bounded in name, as a carousel times that more warily."""
    latest = best.shop.ops["latest"]
    bounds = latest.copy()
    latest[bounds < FOREVER] = FOREVER - 1
    try:
        return best.try_out(plan) < math.inf
    finally:
        latest[:] = bounds


def _reordered(shop: Shop, plan: Plan, leaves: Ints, cuts: Ints) -> Plan:
    """Operations that are tied take their turn together, by the first of them that has a cut."""
    ops, settled = np.flatnonzero(cuts < FOREVER), past_length(shop)
    plan, edges = loosened(shop, plan, ops, drops_setups=True), np.unique(cuts[ops])
    stretches = 2 * np.searchsorted(edges, np.concatenate([leaves, shop.setups["start"] + 1]))
    stretches[ops] = 2 * np.searchsorted(edges, cuts[ops]) + 1
    groups = np.cumsum(shop.ops["tied"] == 0)
    turns = np.full(len(groups) + 1, NONE)
    np.maximum.at(turns, groups, stretches[: len(groups)])
    turns[groups[ops[::-1]]] = stretches[ops[::-1]]
    stretches[: len(groups)] = turns[groups]
    stretches[plan.tasks[:settled]] = NONE
    _after_earlier_steps(shop, stretches, ops)
    return new_plan(shop, in_workable_order(shop, plan.tasks[np.argsort(stretches[plan.tasks], kind="stable")]), plan)


def _links_of_lots(shop: Shop, ops: Ints) -> list[tuple[int, int]]:
    """In the order of their routes."""
    links = shop.links[np.isin(shop.ops["lot"][shop.links["after"]], shop.ops["lot"][ops])]
    return [(before, after) for before, after, stocked in links[["before", "after", "stocked"]].tolist() if not stocked]


def _after_earlier_steps(shop: Shop, stretches: Ints, ops: Ints) -> None:
    """The steps before these operations come along, if they would be left behind."""
    is_awaited = np.zeros(len(shop.ops), bool)
    is_awaited[ops] = True
    for before, after in _links_of_lots(shop, ops)[::-1]:
        if is_awaited[after]:
            is_awaited[before], stretches[before] = True, min(stretches[before], stretches[after])


def _with_later_steps(shop: Shop, pinned: Ints, starts: Ints, cuts: Ints) -> Ints:
    """Steps that a pin has put off let the work pass that can end before their lot comes."""
    cuts, follows = cuts.copy(), np.zeros(len(cuts), bool)
    follows[pinned] = True
    for before, after in _links_of_lots(shop, pinned):
        if follows[before] and starts[after] > shop.ops["planned_start"][after]:
            follows[after], cuts[after] = True, min(cuts[after], starts[after])
    return cuts


def _bring_forward(shop: Shop, times: Ints, cuts: Ints, op: int, start: int) -> None:
    """Lowers the cuts of an operation that starts after this time, or those of the steps that it waits for."""
    operation, channel, waits_for_its_lot = shop.ops[op], times["channel"][op], False
    for before in shop.links["before"][operation["first_link"] : operation["last_link"]].tolist():
        wait = shop.steps["min_wait"][operation["step"]]
        if shop.features.transports:
            source, target = shop.channels["center"][[times["channel"][before], channel]]
            wait = max(wait, shop.transports[source, target])
        excess = times["end"][before] + wait - start
        if excess > 0 and not shop.ops["started"][before]:
            _bring_forward(shop, times, cuts, before, times["start"][before] - excess)
            waits_for_its_lot = True
    if cuts[op] > start:
        cuts[op] = start
    elif not waits_for_its_lot:  # then it needs time for its setups too
        is_ahead = (times["channel"] == channel) & (times["leave"] <= times["start"][op]) & (shop.ops["started"] == 0)
        cuts[op] = min(cuts[op], times["leave"][is_ahead].max(initial=shop.now)) - 1 * is_ahead.any()
