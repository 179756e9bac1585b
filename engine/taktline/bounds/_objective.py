"""The bound on the whole objective, and how a schedule states it."""

import math

import numpy as np

from taktline.bounds._backlog import Owners, least_late_weight, least_tardiness
from taktline.bounds._peaks import least_peak
from taktline.bounds._pools import busiest_pools
from taktline.bounds._routes import LeastTimes
from taktline.bounds._setups import least_setup_time
from taktline.jit.arrays import Ints
from taktline.shop.scale import lot_units
from taktline.shop.tables import FOREVER, Shop
from taktline.v1 import Bound, Schedule


def least_cost(shop: Shop, unsettled: Ints | None = None) -> float:
    """As the timetabler counts it: without the setup and processing time of what has started. See `LeastTimes`."""
    if not len(shop.ops):
        return 0.0
    routes, weights, dues = LeastTimes(shop, unsettled), shop.weights, shop.orders["due"]
    pools, ends, is_dated = busiest_pools(routes), routes.order_ends(), bool((dues < FOREVER).any())
    orders = Owners(routes.orders, shop.orders["weight"], dues, ends)
    cost = weights.processing_time * float(routes.work.sum())
    if weights.makespan:
        cost += weights.makespan * least_peak(routes, pools, ends, np.zeros(len(ends), np.int64))
    if weights.max_lateness and is_dated:
        cost += weights.max_lateness * least_peak(routes, pools, ends, -dues)
    if weights.tardiness and is_dated:
        cost += weights.tardiness * least_tardiness(routes, pools, orders)
    if weights.unit_tardiness and is_dated:
        cost += weights.unit_tardiness * least_tardiness(routes, pools, _lots(routes))
    if weights.late_orders and is_dated:
        cost += weights.late_orders * least_late_weight(routes, pools, orders)
    if weights.flow_time:
        releases = shop.orders["release"]
        cost += weights.flow_time * least_tardiness(routes, pools, orders._replace(dues=releases))
        cost += weights.flow_time * float(orders.weights @ np.minimum(ends - releases, 0))  # released again once begun
    if weights.setup_time:
        options = routes.row_steps, routes.row_channels, routes.row_changeovers
        cost += weights.setup_time * least_setup_time(shop, np.flatnonzero(routes.has_work), *options)
    return cost


def _lots(routes: LeastTimes) -> Owners:
    """Scrap may yet shrink a lot that has started."""
    lots = routes.shop.lots
    ends, dues = np.maximum.reduceat(routes.ends, lots["first_op"]), routes.shop.orders["due"][lots["order"]]
    return Owners(routes.shop.ops["lot"], lot_units(routes.shop) * routes.fresh_lots, dues, ends)


def meets(cost: float, bound: float) -> bool:
    """Allows only for errors of rounding, as a small gain can hide behind a large cost that can't be helped."""
    return cost <= bound or cost - bound <= 1e-14 * min(abs(cost), abs(bound))


def state_bound(schedule: Schedule, bound: float) -> None:
    """On a schedule that has its metrics."""
    objective = schedule.metrics.objective
    if meets(objective, bound) and math.isclose(objective, bound):
        bound = objective
    gap = (objective - bound) / (max(abs(objective), abs(bound)) or 1)
    schedule.bound.CopyFrom(Bound(objective=bound, gap=gap, optimal=bound == objective))
