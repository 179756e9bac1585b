"""A slope for the plateaus of the objective: a maximum doesn't show what nearly reaches it."""

import math

from taktline.search.kernel import kernel
from taktline.search.plan import Plan
from taktline.search.scale import typical_length
from taktline.search.shop import FOREVER, Shop
from taktline.search.timetabler.cost import lot_end
from taktline.search.timetabler.timing import Timing
from taktline.search.walk.state import Walk


def set_guide(shop: Shop, walk: Walk) -> None:
    weights, guide = shop.weights, walk.guide
    guide["late_lots"] = 0.5 * weights.tardiness * (len(shop.lots) > len(shop.orders))
    guide["channel_ends"] = weights.makespan * walk.status["pinned"]  # elsewhere they show blocking more than load
    dated = (shop.orders["due"] < FOREVER).any()
    guide["lateness"], guide["softness"] = weights.max_lateness * dated, 0.3 * typical_length(shop)


@kernel
def guide_cost(shop: Shop, plan: Plan, timing: Timing, walk: Walk) -> float:
    """The lateness of each lot, the channels' ends, and a soft maximum of the lots' lateness."""
    guide, cost = walk.guide[0], 0.0
    if guide.late_lots:
        for order in shop.orders:
            late = 0.0
            for lot in range(order.first_lot, order.last_lot):
                late += max(0, lot_end(shop, timing, lot) - order.due) * (plan.lot_sizes[lot] > 0)
            cost += guide.late_lots * order.weight * late / (order.last_lot - order.first_lot)
    if guide.channel_ends:
        squares = 0.0
        for state in timing.channels:
            squares += float(state.free) ** 2
        cost += guide.channel_ends * math.sqrt(squares / len(timing.channels))
    if guide.lateness:
        peak, total = -math.inf, 0.0
        for lot in range(len(shop.lots)):
            if plan.lot_sizes[lot] > 0:
                late = float(lot_end(shop, timing, lot) - shop.orders[shop.lots[lot].order].due)
                if late > peak:
                    peak, total = late, 1 + total * math.exp((peak - late) / guide.softness)
                elif late > peak - 12 * guide.softness:
                    total += math.exp((late - peak) / guide.softness)
        cost += guide.lateness * (peak + guide.softness * math.log(total))
    return float(cost)
