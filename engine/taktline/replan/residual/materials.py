"""The materials as the work that has begun leaves them."""

import numpy as np

from taktline.columnar.columns import lot_keys
from taktline.columnar.materials import made_by_lots
from taktline.jit.arrays import Ints
from taktline.replan.execution.opening import moved_so_far
from taktline.replan.execution.past import Past
from taktline.shop.compiler.materials import with_materials
from taktline.shop.tables import NONE, Shop


def with_material_left(shop: Shop, past: Past, keys: Ints) -> Shop:
    """`keys` are those of the shop's operations. A lot that is over, or has no place for its end, will make no more."""
    facts, lots = past.facts, shop.lots
    rows = np.flatnonzero(~facts.dropped)
    columns = facts.columns.only(rows)
    to_come = [
        each.rows[0] for each in made_by_lots(past.problem, columns) if not facts.finished[rows[each.rows]].all()
    ]
    own_keys = lot_keys(keys[lots["first_op"]])
    is_last_part = np.diff(own_keys, append=NONE) != 0
    will_make = np.isin(own_keys, lot_keys(columns.keys[to_come])) & is_last_part
    lots["makes"][~will_make & (lots["max_size"] == 0)] = NONE
    return with_materials(shop, past.problem, facts.columns.recipes, list(moved_so_far(facts, past.problem).values()))
