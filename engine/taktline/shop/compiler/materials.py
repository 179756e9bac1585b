"""What a shop's operations take and its lots make, and the supplies that come with time."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from taktline.jit.arrays import Ints
from taktline.model.materials import base_level, receipts_to_add, shortage_time
from taktline.model.quantities import units
from taktline.shop.compiler.amounts import scale_for
from taktline.shop.compiler.recipes import Recipes
from taktline.shop.rows import set_ranges, spread, table
from taktline.shop.tables import MATERIAL, SUPPLY, USE, Shop
from taktline.v1 import Problem


def with_materials(shop: Shop, problem: Problem, recipes: Recipes, moved: Sequence[Fraction] = ()) -> Shop:
    """For a shop whose lots say what they make. `moved` is what the past has added to each material's base level."""
    origin, materials = problem.start_time.seconds, np.zeros(len(problem.plant.materials), MATERIAL)
    known_uses = recipes.uses[: shop.steps["last_use"].max(initial=0)]
    uses, supplies, counts = np.zeros(len(known_uses), USE), list[tuple[int, int]](), []
    uses["material"] = [material for material, _ in known_uses]
    quantities = _quantities_by_use(shop)
    for i, material in enumerate(problem.plant.materials):
        own_uses = {row: known_uses[row][1] for row in np.flatnonzero((uses["material"] == i) & (quantities > 0))}
        outputs = {lot: _output(shop, recipes, lot) for lot in np.flatnonzero(shop.lots["makes"] == i).tolist()}
        level = base_level(material) + (moved[i] if moved else 0)
        coming = [(max(time - origin, 0), amount) for time, amount in receipts_to_add(material)]
        needed = sum((amount * int(quantities[row]) for row, amount in own_uses.items()), Fraction())
        made = sum((amount * _quantity_made(shop, lot) for lot, amount in outputs.items()), Fraction())
        received = sum(amount for _, amount in coming)
        if (shortage := needed - level - received - made) > 0:
            coming.append((shortage_time(material, origin, origin + shop.now) - origin, shortage))
        level += sum(amount for time, amount in coming if time <= shop.now)
        coming = sorted((time, amount) for time, amount in coming if time > shop.now)
        amounts = [level, *own_uses.values(), *outputs.values(), *(amount for _, amount in coming)]
        scale = scale_for(amounts, 2 * (abs(level) + needed + received + made))
        materials["level"][i] = math.floor(level * scale)
        for row, amount in own_uses.items():
            uses["amount"][row] = math.ceil(amount * scale)
        for lot, amount in outputs.items():
            shop.lots["output"][lot] = math.floor(amount * scale)
        supplies += [(time, math.floor(amount * scale)) for time, amount in coming]
        counts.append((len(coming), len(outputs)))
    set_ranges(materials, "supply", np.array([coming for coming, _ in counts], np.int64))
    set_ranges(materials, "output", np.array([outputs for _, outputs in counts], np.int64))
    return shop._replace(materials=materials, uses=uses, supplies=table(supplies, SUPPLY))


def _quantities_by_use(shop: Shop) -> Ints:
    """Of the operations that have yet to take their material."""
    ops = shop.ops[(shop.ops["started"] | shop.ops["resumes"]) == 0]
    steps = shop.steps.take(ops["step"])
    rows, owners = spread(steps["first_use"], steps["last_use"])
    quantities = np.zeros(shop.steps["last_use"].max(initial=0), np.int64)
    np.add.at(quantities, rows, shop.lots["size"][ops["lot"][owners]])
    return quantities


def _output(shop: Shop, recipes: Recipes, lot: int) -> Fraction:
    return units(1, recipes.decimals[shop.ops["step"][shop.lots["first_op"][lot]]])


def _quantity_made(shop: Shop, lot: int) -> int:
    """The least that its final operations pass on."""
    row = shop.lots[lot]
    ops = shop.ops[row["first_final"] : row["last_op"]]
    finals = ops[ops["first_follower"] == ops["last_follower"]]
    return int(np.where(finals["started"] | finals["resumes"], finals["made"], row["size"]).min())
