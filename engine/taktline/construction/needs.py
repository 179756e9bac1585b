"""An order is needed as soon as those that wait for it, or for what it makes."""

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop

_LEVELS = 4
"""Of sub-assemblies and earlier orders. Deeper ones keep their own times."""


def needed_times(shop: Shop, order_times: Floats, leads: Floats) -> Floats:
    """Each order's time, or sooner. `leads` says how long before its order's time each operation is to start."""
    times, order_of = order_times.copy(), shop.lots["order"][shop.ops["lot"]]
    rows, followers = spread(shop.orders["first_earlier"], shop.orders["last_earlier"])
    first_ops = shop.lots["first_op"][shop.orders["first_lot"][followers]]
    for _ in range(_LEVELS):
        before, starts = times.copy(), times[order_of] - leads
        np.minimum.at(times, shop.earlier_orders[rows], starts[first_ops])
        if shop.features.materials:
            lots, takers = _first_takers(shop, before, starts)
            np.minimum.at(times, shop.lots["order"][lots], starts[takers])
        if (times == before).all():
            break
    return times


def _first_takers(shop: Shop, order_times: Floats, starts: Floats) -> tuple[Ints, Ints]:
    """Lots that make a material, and for each the first operation that the stock and the lots before it don't cover."""
    lots = np.flatnonzero(shop.lots["makes"] != NONE)
    lots = lots[np.lexsort((order_times[shop.lots["order"][lots]], shop.lots["makes"][lots]))]
    made, outputs = shop.lots["makes"][lots], shop.lots["output"][lots] * shop.lots["size"][lots].astype(float)
    totals = np.bincount(made, outputs, len(shop.materials)) + 1

    ops = np.flatnonzero((shop.ops["started"] | shop.ops["resumes"]) == 0)
    steps = shop.steps.take(shop.ops["step"][ops])
    rows, owners = spread(steps["first_use"], steps["last_use"])
    in_turn = np.lexsort((starts[ops[owners]], shop.uses["material"][rows]))
    takers, uses = ops[owners[in_turn]], shop.uses.take(rows[in_turn])
    taken, amounts = uses["material"], uses["amount"] * shop.lots["size"][shop.ops["lot"][takers]].astype(float)
    lacking = _running_sums(amounts, taken) - shop.materials["level"][taken]

    # A material's number and a share of all that is made of it sort both lists alike.
    wanted = taken + (lacking / totals[taken]).clip(0, 1) / 2
    firsts = np.searchsorted(wanted, made + (_running_sums(outputs, made) - outputs) / totals[made] / 2, side="right")
    is_wanted = np.append(taken, NONE)[firsts] == made
    return lots[is_wanted], takers[firsts[is_wanted]]


def _running_sums(amounts: Floats, groups: Ints) -> Floats:
    """Within each of the groups, which are sorted."""
    sums = np.cumsum(amounts)
    within: Floats = sums - (sums - amounts)[np.searchsorted(groups, groups)]
    return within
