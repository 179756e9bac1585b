"""From when an operation could have its material and its earlier orders, if all other work stays as it is."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.plan import Plan
from taktline.shop.rows import spread
from taktline.shop.tables import Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.timing import Timing


def wait_for_supplies(shop: Shop, plan: Plan, timing: Timing, floors: Ints) -> None:
    """Raises `floors`, which is beside the operations. It leaves out material that the plant makes."""
    is_waiting = (shop.ops["started"] == 0) & (shop.ops["resumes"] == 0)
    if shop.features.sequels:
        orders = shop.orders.take(shop.lots["order"][shop.ops["lot"]])
        rows, ops = spread(orders["first_earlier"] * is_waiting, orders["last_earlier"] * is_waiting)
        np.maximum.at(floors, ops, order_ends(shop, operation_ends(shop, plan, timing))[shop.earlier_orders[rows]])
    if not shop.features.materials:
        return
    steps = shop.steps.take(shop.ops["step"])
    rows, ops = spread(steps["first_use"] * is_waiting, steps["last_use"] * is_waiting)
    materials, amounts = shop.uses["material"][rows], shop.uses["amount"][rows] * plan.lot_sizes[shop.ops["lot"][ops]]
    for number in np.setdiff1d(materials, shop.lots["makes"]).tolist():
        level, first, last = shop.materials[["level", "first_supply", "last_supply"]][number].tolist()
        takers, wanted = ops[materials == number], amounts[materials == number]
        starts = timing.times["start"][takers]
        for time, amount in shop.supplies[first:last].tolist():
            is_short = (starts >= time) & (wanted > level - wanted[starts < time].sum())
            np.maximum.at(floors, takers[is_short], time)
            level += amount
