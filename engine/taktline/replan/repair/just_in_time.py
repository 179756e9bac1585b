"""Just in time in a live plant: held work stays held unless a late order needs its time, and new work is held too."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.ejection.plans import Ejections
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import loosened
from taktline.replan.repair.params import JUST_IN_TIME
from taktline.search.holding_back.backward import HOLD, work_backward
from taktline.search.holding_back.holding import Holding
from taktline.search.holding_back.just_in_time import can_be_held, limits_of
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.cost import order_ends, timed_cost


def keep_held(incumbent: Incumbent) -> None:
    """Bounds how far the work of orders that are on time may come forward, as a search would start it all at once.

    It may come a little, where it is planned before a late order's end.
    """
    shop, residual = incumbent.shop, incumbent.residual
    ends, ops = order_ends(shop, incumbent.timing.times["end"]), shop.ops
    is_late = (ends > np.maximum(shop.orders["due"], shop.now)) | (shop.orders["urgency"] > 0)
    is_held = _can_be_held(incumbent) & residual.kept & ~is_late[shop.lots["order"][ops["lot"]]]
    is_held &= ~_makes_or_leads(incumbent) | ~is_late.any()
    starts = np.minimum(ops["planned_start"], incumbent.timing.times["start"])
    leeway = shop.margin + round(JUST_IN_TIME.leeway * incumbent.length)
    starts -= leeway * (starts < ends[is_late].max(initial=0))
    ops["earliest"][is_held] = np.maximum(ops["earliest"], starts)[is_held]


def _can_be_held(incumbent: Incumbent) -> Ints:
    residual = incumbent.residual
    ops = can_be_held(residual.compiled, residual.past.problem)
    ops[residual.frozen] = False
    return ops


def _makes_or_leads(incumbent: Incumbent) -> Ints:
    """A mask of the operations that other orders may wait for."""
    lots = incumbent.shop.lots
    is_awaited = (lots["makes"] != NONE) | np.isin(lots["order"], incumbent.shop.earlier_orders)
    ops: Ints = is_awaited[incumbent.shop.ops["lot"]]
    return ops


def hold_back(incumbent: Incumbent) -> None:
    """The orders that are new or due later than they were, and the work that a repair has brought forward."""
    shop, residual, past = incumbent.shop, incumbent.residual, incumbent.residual.past
    orders = past.old.problem.orders, past.problem.orders
    later = [i for i in past.amended if orders[0][i].due_time.seconds < orders[1][i].due_time.seconds]
    places = residual.compiled.order_places[shop.lots["order"][shop.ops["lot"]]]
    is_news = (np.isin(places, later) | ~residual.kept) & _can_be_held(incumbent)
    if is_news.any():
        _postpone(incumbent, is_news)
    is_early = incumbent.timing.times["start"] < shop.ops["planned_start"]
    if (movable := is_news | is_early & _can_be_held(incumbent)).any():
        _close_up(incumbent, movable)


def _postpone(incumbent: Incumbent, movable: Ints) -> None:
    """Finds these operations gaps shortly before their orders' aims, if that costs nothing and moves nothing else."""
    shop, residual, plan, timing = incumbent.shop, incumbent.residual, incumbent.plan, incumbent.timing
    ops = np.flatnonzero(movable & (plan.lot_sizes[shop.ops["lot"]] > 0))
    ops = ops[np.lexsort((plan.position[ops], timing.times["start"][ops]))]
    limits, objective = limits_of(shop, plan, timing, movable), timed_cost(residual.shop, plan, timing)
    moved = np.count_nonzero((timing.times["start"] != shop.ops["planned_start"]) & ~movable)
    holds = np.zeros(len(shop.ops), HOLD)
    holds["bound"], holds["target_start"], holds["target_end"] = limits.ends, FOREVER, FOREVER
    ejections = Ejections(incumbent, seeks_from=FOREVER)
    for spare in JUST_IN_TIME.spares:
        holds["spare"] = round(spare * incumbent.length)
        work_backward(shop, plan, timing, ops, holds)
        if (holds["start"][ops] == timing.times["start"][ops]).all():
            return
        found = ejections.into_gaps(ops, holds["start"][ops])
        if found is None or incumbent.try_out(found) == math.inf:
            continue
        times = incumbent.trial.times
        is_calm = np.count_nonzero((times["start"] != shop.ops["planned_start"]) & ~movable) <= moved
        is_in_time = (times["end"][ops] <= limits.ends[ops]).all()
        if is_calm and is_in_time and timed_cost(residual.shop, found, incumbent.trial) <= objective:
            incumbent.impose(found)
            return


def _close_up(incumbent: Incumbent, movable: Ints) -> None:
    """Starts these operations as late as their places in the queues allow."""
    shop, times, ops = incumbent.shop, incumbent.timing.times, np.flatnonzero(movable)
    plan = loosened(shop, incumbent.plan, ops, drops_setups=True)
    plan.choices["not_before"][ops] = times["start"][ops]
    plan.choices["setups_from"][ops] = incumbent.plan.choices["setups_from"][ops]
    if incumbent.try_out(plan) < math.inf and (incumbent.trial.times["end"] <= times["end"]).all():
        limits = limits_of(shop, plan, incumbent.trial, movable)
        held = Holding(shop, plan, incumbent.trial, incumbent.spare, limits).plan(JUST_IN_TIME.passes)
        if held is not None:
            incumbent.try_out(held)
            incumbent.impose(held)
