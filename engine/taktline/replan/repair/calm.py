"""What it costs to disturb an operation."""

import numpy as np

from taktline.model.objective import calm_of
from taktline.replan.repair.params import CALM
from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.scale import cost_of_a_second, lot_units, typical_length
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.cost import order_ends

_GRAIN = 64
"""A nearness is a whole number of such parts, so that sums of them are exact in any order."""


def with_calm(residual: ResidualProblem) -> Shop:
    """The shop with a price on disturbance. It shares its tables with the residual problem's."""
    shop, ops = residual.shop, residual.shop.ops
    is_planned = (ops["planned_start"] != NONE) & ~residual.started
    if not is_planned.any():
        return shop
    ahead = np.maximum(ops["planned_start"] - shop.now, 0)
    nearness = CALM.far + (CALM.near - CALM.far) * CALM.halfway / (CALM.halfway + ahead)
    ops["nearness"] = np.round(_GRAIN * nearness) / _GRAIN * is_planned
    price = calm_of(residual.past.problem) * CALM.delay * typical_length(shop) * _stakes(residual)
    return shop._replace(weights=shop.weights._replace(disturbance=price))


def _stakes(residual: ResidualProblem) -> float:
    """About what a second's delay of one operation costs. In a plant with many late orders it holds up more of them."""
    shop, weights = residual.shop, residual.shop.weights
    is_late = order_ends(shop, residual.before["end"] * residual.kept) > np.maximum(shop.orders["due"], shop.now)
    by_order = weights.tardiness + weights.late_orders / typical_length(shop)
    all_late = by_order * shop.orders["weight"][is_late].sum()
    all_late += weights.unit_tardiness * lot_units(shop)[is_late[shop.lots["order"]]].sum()
    return cost_of_a_second(shop) + CALM.reach * float(all_late) / len(shop.channels)
