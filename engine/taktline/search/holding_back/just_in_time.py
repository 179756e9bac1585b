"""Just in time: each order with a due time ends about the margin before that, unless it ends later anyway."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.search.holding_back.holding import Holding, Limits
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.timing import Timing


def aimed_ends(shop: Shop, ends: Ints) -> Ints:
    """By order, given the ends of the operations. A maximum lateness that counts must not rise."""
    due, lateness = shop.orders["due"], -shop.margin
    if shop.weights.max_lateness:
        lateness = min(lateness, (order_ends(shop, ends) - due)[due < FOREVER].max())
    return np.where(due < FOREVER, due + lateness, 0)


def just_in_time(shop: Shop, plan: Plan, timing: Timing, trial: Timing, movable: Ints, most_passes: int) -> Plan | None:
    """For a timed plan. The one that it gives is timed in `trial`."""
    ends, orders = operation_ends(shop, plan, timing), shop.lots["order"][shop.ops["lot"]]
    lot_ends = np.maximum.reduceat(ends, shop.lots["first_op"])[shop.ops["lot"]]
    bounds = np.maximum(aimed_ends(shop, ends)[orders], lot_ends)
    stays = (shop.orders["due"] == FOREVER)[orders] | ~movable
    return Holding(shop, plan, timing, trial, Limits(bounds, fixed=stays, stays=stays)).plan(most_passes)
