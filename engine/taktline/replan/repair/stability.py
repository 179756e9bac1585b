"""What it costs to disturb a plan, where the objective doesn't say."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.params import STABILITY
from taktline.shop.scale import cost_of_a_second, lot_units, typical_length
from taktline.shop.tables import Shop
from taktline.timetabler.cost import order_ends


class StabilityCost(NamedTuple):
    """`shop` has the weights. `move` is for each operation that moves at all, which kernels don't count."""

    shop: Shop
    move: float
    stakes: float
    """About what it costs when a lot that matters is a second later."""
    length: float
    """Of a typical operation."""


def stability_cost(shop: Shop, ends: Ints, stability_weight: float) -> StabilityCost:
    """Due times are at stake only if these ends of the operations miss one."""
    waiting = len(shop.ops) - int(np.count_nonzero(shop.ops["started"]))
    if not waiting:
        return StabilityCost(shop, move=0.0, stakes=1.0, length=1.0)
    weights = shop.weights
    length = typical_length(shop)
    late = order_ends(shop, ends) > np.maximum(shop.orders["due"], shop.now)
    undated = shop._replace(weights=weights._replace(tardiness=0.0, unit_tardiness=0.0, late_orders=0.0))
    stakes = cost_of_a_second(shop if late.any() else undated)

    shift = weights.start_shift or STABILITY.shift * stakes / waiting
    machine_change = weights.machine_changes or shift * length
    move = 0.0
    if not weights.start_shift:
        all_late = float(shop.orders["weight"][late].sum()) * (weights.tardiness + weights.late_orders / length)
        all_late += weights.unit_tardiness * float(lot_units(shop)[late[shop.lots["order"]]].sum())
        move = stability_weight * (all_late + STABILITY.rest_of_the_objective * stakes) * length / waiting
    priced = shop._replace(weights=weights._replace(start_shift=shift, machine_changes=machine_change))
    return StabilityCost(priced, move, stakes, length)
