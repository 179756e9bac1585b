"""What a timed plan costs."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.disturbance import disturbance
from taktline.timetabler.timing import Timing


@inlined
def lot_end(shop: Shop, timing: Timing, lot: int) -> int:
    end = 0
    for op in range(shop.lots[lot].first_final, shop.lots[lot].last_op):
        end = max(end, timing.times[op].end)
    return end


@inlined
def order_cost(shop: Shop, order: int, end: int) -> float:
    """The terms that are sums over orders."""
    weights, row = shop.weights, shop.orders[order]
    cost = weights.flow_time * (end - row.release)
    if end > row.due:
        cost += weights.tardiness * (end - row.due) + weights.late_orders
    return float(row.weight * cost + row.urgency * (end - row.release))


@kernel
def plan_cost(shop: Shop, plan: Plan, timing: Timing) -> float:
    weights, tally = shop.weights, timing.tally[0]
    makespan, max_lateness, cost = 0, -FOREVER, 0.0
    for order in range(len(shop.orders)):
        order_end, due = 0, shop.orders[order].due
        for lot in range(shop.orders[order].first_lot, shop.orders[order].last_lot):
            if plan.lot_sizes[lot] > 0:
                end = lot_end(shop, timing, lot)
                order_end = max(order_end, end)
                cost += weights.unit_tardiness * shop.orders[order].unit * plan.lot_sizes[lot] * max(0, end - due)
        if due < FOREVER:
            max_lateness = max(max_lateness, order_end - due)
            if shop.features.just_in_time and not shop.orders[order].urgency:  # an earlier end gains nothing
                order_end = max(order_end, due - shop.margin)
        makespan = max(makespan, order_end)
        cost += order_cost(shop, order, order_end)
    if weights.disturbance:
        cost += weights.disturbance * disturbance(shop, plan, timing)
    return float(
        cost
        + weights.makespan * makespan
        + weights.max_lateness * (max_lateness if max_lateness > -FOREVER else 0)
        + weights.setup_time * tally.setup_time
        + weights.processing_time * tally.processing_time
        + weights.start_shift * tally.start_shift
        + weights.machine_changes * tally.machine_changes
    )


@entry
def timed_cost(shop: Shop, plan: Plan, timing: Timing) -> float:
    """Of a plan that was last timed whole, perhaps by other weights."""
    return plan_cost(by_reference(shop), by_reference(plan), by_reference(timing))


def order_ends(shop: Shop, ends: Ints) -> Ints:
    """Each order's, from those of the operations."""
    return np.maximum.reduceat(ends, shop.lots["first_op"][shop.orders["first_lot"]])


def operation_ends(shop: Shop, plan: Plan, timing: Timing) -> Ints:
    """Of a timed plan, and 0 in a lot that is not used."""
    ends: Ints = timing.times["end"] * (plan.lot_sizes[shop.ops["lot"]] > 0)
    return ends
