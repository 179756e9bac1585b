"""Batch capacities and what steps take of them, in one unit."""

import math

import numpy as np

from taktline.model.quantities import exact
from taktline.shop.compiler.amounts import scale_for
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.recipes import Recipes
from taktline.shop.tables import Shop


def with_loads(shop: Shop, floor: Floor, recipes: Recipes) -> Shop:
    capacities = [exact(machine.batch_capacity) for machine in floor.plant.machines]
    used = [step for step in np.unique(shop.ops["step"]).tolist() if step in recipes.loads]
    loads = [min(recipes.loads[step], max(capacities)) for step in used]
    scale = scale_for([*capacities, *loads], 2 * max(capacities))
    step_loads = np.zeros(len(shop.steps), np.int64)
    step_loads[used] = [math.ceil(load * scale) for load in loads]
    scaled = np.array([capacity and max(math.floor(capacity * scale), 1) for capacity in capacities], np.int64)
    shop.channels["capacity"] = scaled[floor.channel_machines]
    return shop._replace(step_loads=step_loads)
