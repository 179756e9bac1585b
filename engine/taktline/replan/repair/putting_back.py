"""Holds work back to where it was planned, or just in time, in shops whose rules the simple slack doesn't know."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import loosened
from taktline.replan.repair.params import REPAIR
from taktline.search.holding_back.holding import Holding, Limits
from taktline.search.holding_back.just_in_time import limits_of
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.timing import Timing


def put_back(incumbent: Incumbent, plan: Plan, timing: Timing, ends: Ints) -> Plan | None:
    """A timed plan with all that is early back at its planned start, as far as it can then keep to these ends."""
    shop, before = incumbent.shop, incumbent.residual.before
    is_early = (shop.ops["planned_start"] != NONE) & (timing.times["start"] < shop.ops["planned_start"])
    if not is_early.any():
        return None
    limits = Limits(ends, ~is_early, np.zeros(len(ends), bool), before["start"], before["end"])
    return Holding(shop, plan, timing, incumbent.spare, limits).plan(REPAIR.putting_back_passes)


def hold_back(incumbent: Incumbent) -> None:
    """Just in time, for the orders that are new or changed, and for work that a repair has brought forward."""
    shop, residual, times = incumbent.shop, incumbent.residual, incumbent.timing.times
    orders = shop.lots["order"][shop.ops["lot"]]
    movable = np.isin(residual.compiled.order_places[orders], residual.past.amended) | ~residual.kept
    movable |= times["start"] < shop.ops["planned_start"]
    movable &= ~residual.started & (shop.orders["due"] < FOREVER)[orders] & (shop.orders["urgency"] == 0)[orders]
    movable &= ~np.array([order.rush for order in residual.past.problem.orders])[residual.compiled.order_places[orders]]
    movable[residual.frozen] = False
    if not movable.any():
        return
    ops = np.flatnonzero(movable)
    plan = loosened(shop, incumbent.plan, ops, drops_setups=True)
    plan.choices["not_before"][ops] = times["start"][ops]
    if incumbent.try_out(plan) < np.inf and (incumbent.trial.times["end"] <= times["end"]).all():
        limits = limits_of(shop, plan, incumbent.trial, movable)
        held = Holding(shop, plan, incumbent.trial, incumbent.spare, limits).plan(REPAIR.holding_passes)
        if held is not None:
            incumbent.try_out(held)
            incumbent.impose(held)
