"""What it costs to disturb a plan, where the objective doesn't say."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.scale import cost_of_a_second, typical_length
from taktline.shop.tables import Shop

_SHIFT, _REST_OF_THE_OBJECTIVE = 0.1, 0.1
ASKED_FOR, IN_REPAIR, IN_BACKGROUND = 0.01, 1.0, 3.0
"""Moving all the work must win as much as bringing all that is late forward by so many typical operations."""


class StabilityCost(NamedTuple):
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


def stability_cost(shop: Shop, ends: Ints, stability_weight: float) -> StabilityCost:
    """Due times are at stake only if these ends of the operations miss one."""
    if not (waiting := len(shop.ops) - int(np.count_nonzero(shop.ops["started"]))):
        return StabilityCost(shop, 0.0, 1.0, 1.0)
    weights, length = shop.weights, typical_length(shop)
    in_time = shop._replace(weights=weights._replace(tardiness=0.0, unit_tardiness=0.0, late_orders=0.0))
    late = order_ends(shop, ends) > np.maximum(shop.orders["due"], shop.now)
    stakes = cost_of_a_second(shop if late.any() else in_time)
    all_late = float(shop.orders["weight"][late].sum()) * (weights.tardiness + weights.late_orders / length)
    all_late += weights.unit_tardiness * float(shop.lots["size"][late[shop.lots["order"]]].sum())
    shift = weights.start_shift or _SHIFT * stakes / waiting
    stability = weights._replace(start_shift=shift, machine_changes=weights.machine_changes or shift * length)
    move = (
        0.0
        if weights.start_shift
        else stability_weight * (all_late + _REST_OF_THE_OBJECTIVE * stakes) * length / waiting
    )
    return StabilityCost(shop._replace(weights=stability), move, stakes, length)
