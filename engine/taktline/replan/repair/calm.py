"""What it costs to disturb an operation."""

import numpy as np

from taktline.model.objective import calm_of
from taktline.replan.repair.params import CALM
from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.scale import cost_of_a_second, typical_length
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
    """About what one operation can gain with each second.

    That is more where it holds up many late orders, and less for a maximum, which falls only if many channels gain.
    """
    shop, weights, channels = residual.shop, residual.shop.weights, len(residual.shop.channels)
    is_late = order_ends(shop, residual.before["end"] * residual.kept) > np.maximum(shop.orders["due"], shop.now)
    all_late = weights.tardiness * float(shop.orders["weight"][is_late].sum())
    share = min(CALM.reach / channels, 1.0)
    of_maxima = weights._replace(makespan=share * weights.makespan, max_lateness=share * weights.max_lateness)
    return cost_of_a_second(shop._replace(weights=of_maxima)) + share * all_late
