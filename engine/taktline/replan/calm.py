"""What it costs to disturb a plan, where the objective doesn't say."""

from typing import NamedTuple

import numpy as np

from taktline.search.kernel import Ints
from taktline.search.scale import cost_of_a_second, typical_length
from taktline.search.shop import Shop

_SHIFT = 0.1
BG = 1.0
ASKED_FOR, UNASKED = 0.01, 1.0
"""Moving all the work must win as much as bringing all that is late forward by so many typical operations."""


class Calm(NamedTuple):
    """`shop` has the weights. `move` is for each operation that moves at all, which kernels don't count."""

    shop: Shop
    move: float
    stakes: float
    """About what it costs when a lot that matters is a second later."""
    length: float
    """Of a typical operation."""


def order_ends(shop: Shop, ends: Ints) -> Ints:
    """Each order's, from those of the operations."""
    return np.maximum.reduceat(ends, shop.lots["first_op"][shop.orders["first_lot"]])


def calm_for(shop: Shop, ends: Ints, reluctance: float) -> Calm:
    """Due times are at stake only if these ends of the operations miss one."""
    if not (waiting := len(shop.ops) - int(np.count_nonzero(shop.ops["started"]))):
        return Calm(shop, 0.0, 1.0, 1.0)
    weights, length = shop.weights, typical_length(shop)
    in_time = shop._replace(weights=weights._replace(tardiness=0.0, unit_tardiness=0.0, late_orders=0.0))
    late = np.count_nonzero(order_ends(shop, ends) > np.maximum(shop.orders["due"], shop.now))
    least = cost_of_a_second(in_time)
    stakes = cost_of_a_second(shop) if late else least
    shift = weights.start_shift or _SHIFT * stakes / waiting
    calm = weights._replace(start_shift=shift, machine_changes=weights.machine_changes or shift * length)
    move = 0.0 if weights.start_shift else reluctance * (stakes + late * abs(stakes - least)) * length / waiting
    return Calm(shop._replace(weights=calm), move, stakes, length)
