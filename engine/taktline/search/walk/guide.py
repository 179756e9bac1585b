"""A slope for the plateaus of the objective: a maximum doesn't show what nearly reaches it."""

import math

from taktline.search.kernel import kernel
from taktline.search.plan import Plan
from taktline.search.shop import FOREVER, Shop
from taktline.search.timetabler.cost import lot_end
from taktline.search.timetabler.timing import Timing
from taktline.search.walk.state import Walk


@kernel
def guide_cost(shop: Shop, plan: Plan, timing: Timing, walk: Walk) -> float:
    guide, tally = walk.guide[0], timing.tally[0]
    cost = guide.setup_time * tally.setup_time + guide.processing_time * tally.processing_time
    if guide.channel_ends:
        squares = 0.0
        for state in timing.channels:
            squares += float(state.free) ** 2
        cost += guide.channel_ends * math.sqrt(squares / len(timing.channels))
    if guide.lot_ends:
        by_due = shop.weights.max_lateness > shop.weights.makespan
        peak, total = -float(FOREVER), 0.0
        for lot in range(len(shop.lots)):
            if plan.lot_sizes[lot] > 0:
                late = float(lot_end(shop, timing, lot) - shop.orders[shop.lots[lot].order].due * by_due)
                if late > peak:
                    peak, total = late, 1 + total * math.exp((peak - late) / guide.softness)
                elif late > peak - 12 * guide.softness:
                    total += math.exp((late - peak) / guide.softness)
        cost += guide.lot_ends * (peak + guide.softness * math.log(total))
    return float(cost)
