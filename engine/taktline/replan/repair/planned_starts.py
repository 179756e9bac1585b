"""Work that gains nothing by being early goes back to its planned start."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.latest_times import latest_times
from taktline.replan.repair.params import FINISHING
from taktline.replan.repair.slack import harmless_ends, waits_for_more_than_machines
from taktline.search.holding_back.holding import Holding, Limits
from taktline.shop.plan import Plan, copy_of
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.timing import Timing


def offer_settled(best: Incumbent, plan: Plan) -> bool:
    """Offers a plan in which work may be early, and says if it is valid.

    Where the objective weighs `startShift`, it is judged with only that early which gains by it.
    """
    is_valid = best.offer(plan)
    if is_valid and best.shop.weights.start_shift:
        settle(best, plan, best.timing_of(plan))
    return is_valid


def settle(best: Incumbent, plan: Plan, timing: Timing) -> None:
    """Offers a timed plan with its early work put off. No order is late for that, or later than it was."""
    shop, before = best.shop, best.residual.before
    is_early = (timing.times["start"] < shop.ops["planned_start"]) & (plan.lot_sizes[shop.ops["lot"]] > 0)
    if not is_early.any():
        return
    ends = operation_ends(shop, plan, timing)
    in_time = np.maximum(order_ends(shop, ends), shop.orders["due"])
    bounds = np.minimum(harmless_ends(shop, ends), in_time[shop.lots["order"][shop.ops["lot"]]])
    features = shop.features
    if waits_for_more_than_machines(features) or features.carousels:
        limits = Limits(bounds, ~is_early, np.zeros(len(ends), bool), before["start"], before["end"])
        settled = Holding(shop, plan, timing, best.spare, limits).plan(FINISHING.backward_passes)
    else:
        settled = _within_its_slack(shop, plan, timing, bounds)
    if settled is None or (cost := best.try_out(settled)) == math.inf:
        return
    if (order_ends(shop, operation_ends(shop, settled, best.trial)) <= in_time).all():
        best.consider(settled, cost)


def _within_its_slack(shop: Shop, plan: Plan, timing: Timing, ends: Ints) -> Plan:
    """What has to move anyway stays early, which leaves it slack, unless each second of the move is paid for."""
    planned, result = shop.ops["planned_start"], copy_of(plan)
    latest = latest_times(shop, plan, timing, np.ones(len(planned), bool), ends)["start"]
    is_waiting = (shop.ops["started"] == 0) & (plan.lot_sizes[shop.ops["lot"]] > 0)
    can_stay = (planned != NONE) & ((planned <= latest) | (shop.weights.start_shift > 0)) & is_waiting
    choices = result.choices[: len(planned)]
    np.copyto(choices["not_before"], np.minimum(planned, latest), where=can_stay)
    np.copyto(choices["option"], timing.times["option"], where=is_waiting)
    choices["keeps_tools"] |= is_waiting
    result.copies[:] = timing.held_copies
    return result
