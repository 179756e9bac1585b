"""A slope for the plateaus of the objective: a maximum doesn't show what nearly reaches it."""

import math

from taktline.jit.kernel import kernel
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.scale import typical_length
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.cost import lot_end
from taktline.timetabler.timing import Timing


def set_surrogate(shop: Shop, annealing: ListAnnealing) -> None:
    weights, surrogate = shop.weights, annealing.surrogate
    surrogate["late_lots"] = 0.5 * weights.tardiness * (len(shop.lots) > len(shop.orders))
    surrogate["channel_ends"] = (
        weights.makespan * annealing.status["fixes_channels"]
    )  # elsewhere they show blocking more than load
    dated = (shop.orders["due"] < FOREVER).any()
    surrogate["lateness"], surrogate["softness"] = weights.max_lateness * dated, 0.3 * typical_length(shop)


@kernel
def surrogate_cost(shop: Shop, plan: Plan, timing: Timing, annealing: ListAnnealing) -> float:
    """The lateness of each lot, the channels' ends, and a soft maximum of the lots' lateness."""
    surrogate, cost = annealing.surrogate[0], 0.0
    if surrogate.late_lots:
        for order in shop.orders:
            late = 0.0
            for lot in range(order.first_lot, order.last_lot):
                late += max(0, lot_end(shop, timing, lot) - order.due) * (plan.lot_sizes[lot] > 0)
            cost += surrogate.late_lots * order.weight * late / (order.last_lot - order.first_lot)
    if surrogate.channel_ends:
        squares = 0.0
        for state in timing.channels:
            squares += float(state.free) ** 2
        cost += surrogate.channel_ends * math.sqrt(squares / len(timing.channels))
    if surrogate.lateness:
        peak, total = -math.inf, 0.0
        for lot in range(len(shop.lots)):
            if plan.lot_sizes[lot] > 0:
                late = float(lot_end(shop, timing, lot) - shop.orders[shop.lots[lot].order].due)
                if late > peak:
                    peak, total = late, 1 + total * math.exp((peak - late) / surrogate.softness)
                elif late > peak - 12 * surrogate.softness:
                    total += math.exp((late - peak) / surrogate.softness)
        cost += surrogate.lateness * (peak + surrogate.softness * math.log(total))
    return float(cost)
