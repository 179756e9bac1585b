"""What slack a plan has by its objective, and using that to leave work where it was planned."""

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.putting_back import put_back
from taktline.replan.repair.reinsertion.latest_times import latest_times
from taktline.shop.features import Features
from taktline.shop.plan import Plan, copy_of
from taktline.shop.scale import lot_units
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.timing import Timing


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
    """Then the latest times of the reinsertion, which knows only routes, channels and tools, mislead."""
    has_people = features.crews or features.setup_crews
    shares_channels = features.loads or features.outside
    return has_people or shares_channels or features.materials or features.sequels or features.overlaps


def offer_settled(incumbent: Incumbent, plan: Plan) -> bool:
    """Offers a plan in which work may be early, and then the same with only that early which gains by it."""
    if not incumbent.offer(plan):
        return False
    shop, timing = incumbent.shop, incumbent.timing_of(plan)
    if not waits_for_more_than_machines(shop.features):
        incumbent.offer(_settled(shop, plan, timing, minds_each_second=shop.weights.start_shift > 0))
    elif settled := put_back(incumbent, plan, timing, harmless_ends(shop, operation_ends(shop, plan, timing))):
        incumbent.offer(settled)
    return True


def _settled(shop: Shop, plan: Plan, timing: Timing, minds_each_second: bool) -> Plan:
    """What has to move anyway stays early, which leaves it slack, unless each second of the move is paid for."""
    planned, ends = shop.ops["planned_start"], timing.times["end"] * (plan.lot_sizes[shop.ops["lot"]] > 0)
    bounds: Table = latest_times(shop, plan, timing, np.ones(len(planned), bool), harmless_ends(shop, ends))
    can_stay = (planned != NONE) & ((planned <= bounds["start"]) | minds_each_second) & (shop.ops["started"] == 0)
    result = copy_of(plan)
    not_before = result.choices["not_before"][: len(planned)]
    not_before[can_stay] = np.minimum(planned, bounds["start"])[can_stay]
    waiting = np.flatnonzero(shop.ops["started"] == 0)
    waiting = waiting[ends[waiting] > 0]
    result.choices["option"][waiting], result.choices["keeps_tools"][waiting] = timing.times["option"][waiting], True
    result.copies[:] = timing.held_copies
    return result
