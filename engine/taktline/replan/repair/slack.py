"""What slack a plan has by its objective."""

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.shop.features import Features
from taktline.shop.scale import lot_units
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.cost import order_ends


def due_ends(shop: Shop, ends: Ints, gain: int = 0) -> Ints:
    """When each operation must end if its order is to cost no more than with these ends, or be `gain` sooner."""
    weights, orders = shop.weights, shop.orders
    owners, done = shop.lots["order"][shop.ops["lot"]], order_ends(shop, ends)
    if shop.features.just_in_time and not weights.max_lateness:  # an earlier end gains nothing
        is_held = (orders["due"] < FOREVER) & (orders["urgency"] == 0)
        done = np.where(is_held, np.maximum(done, orders["due"] - shop.margin + gain), done)
    dated, bounds = orders["due"] < FOREVER, np.full(len(orders), FOREVER)
    if weights.max_lateness and dated.any():
        bounds[dated] = orders["due"][dated] + (done - orders["due"])[dated].max() - gain
    if weights.tardiness or weights.late_orders:
        bounds = np.minimum(bounds, np.where(orders["weight"] > 0, np.maximum(orders["due"], done - gain), FOREVER))
    counts_each_second = orders["weight"] * weights.flow_time + orders["urgency"] > 0
    by_op: Ints = np.where(counts_each_second, done - gain, bounds)[owners]
    if weights.unit_tardiness:
        lot_ends = np.maximum.reduceat(ends, shop.lots["first_op"])[shop.ops["lot"]]
        by_op = np.minimum(by_op, np.maximum(orders["due"][owners], lot_ends - gain))
    return by_op


def harmless_ends(shop: Shop, ends: Ints, gain: int = 0) -> Ints:
    """As `due_ends`, with the makespan too."""
    last = ends.max() - gain if shop.weights.makespan else FOREVER
    if shop.features.just_in_time:
        last = max(last, shop.orders["due"][shop.orders["due"] < FOREVER].max() - shop.margin)
    return np.minimum(due_ends(shop, ends, gain), last)


def prices(shop: Shop, length: float) -> Floats:
    """What a second beyond its due end costs for each operation."""
    weights, orders, lots = shop.weights, shop.orders, shop.lots
    late = weights.max_lateness + orders["weight"] * (weights.tardiness + weights.late_orders / length)
    by_order = late * (orders["due"] < FOREVER) + orders["weight"] * weights.flow_time + orders["urgency"]
    by_op: Floats = (by_order[lots["order"]] + weights.unit_tardiness * lot_units(shop))[shop.ops["lot"]]
    return by_op


def waits_for_more_than_machines(features: Features) -> bool:
    """Then `latest_times`, which knows only routes, channels and tools, misleads."""
    has_people = features.crews or features.setup_crews
    shares_channels = features.loads or features.outside
    return has_people or shares_channels or features.materials or features.sequels or features.overlaps
