"""Puts the orders in a good sequence on a rough model of the shop.

The model sees only the busiest work centres, tools and skills, each working through the orders in that sequence
without a pause. It judges a sequence a thousand times faster than the dispatcher can.
"""

import math

import numpy as np

from taktline.construction.capacities import open_shares, places_at_once, places_by_skill, skill_capacities
from taktline.jit.arrays import Floats, Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below, uniform
from taktline.search.params import PRIORITIES
from taktline.shop.rows import spread
from taktline.shop.tables import Shop
from taktline.timetabler.cost import order_cost


def order_loads(shop: Shop) -> Floats:
    """For each order, the time that it takes of each of the busiest resources."""
    ops, channels, steps = shop.ops, shop.channels, shop.steps[shop.ops["step"]]
    order_of, first = shop.lots["order"][ops["lot"]], shop.options[ops["first_option"]]
    work = first["length"] * (shop.lots["size"][ops["lot"]] > 0)
    lengths = work / open_shares(shop, channels)[first["channel"]]
    rows, holders = spread(steps["first_tool"], steps["last_tool"])
    tools = shop.step_tools[rows]
    staffed, skills = places_by_skill(shop)
    resources = np.concatenate([first["channel"], len(channels) + tools, len(channels) + len(shop.tools) + skills])
    orders = np.concatenate([order_of, order_of[holders], order_of[staffed]])
    copies = (shop.tools["last_copy"] - shop.tools["first_copy"])[tools]
    on_skills = work[staffed] / skill_capacities(shop)[skills]
    shares = np.concatenate([lengths / places_at_once(shop), lengths[holders] / copies, on_skills])
    busiest = np.argsort(-np.bincount(resources, shares), kind="stable")[: PRIORITIES.model_resources]
    return np.column_stack([np.bincount(orders, shares * (resources == r), len(shop.orders)) for r in busiest])


def model_ends(loads: Floats, sequence: Ints) -> Floats:
    """When the busiest resources are through with each order."""
    ends = np.zeros(len(sequence))
    ends[sequence] = (np.cumsum(loads[sequence], axis=0) * (loads[sequence] > 0)).max(axis=1)
    return ends


@inlined
def _stretch_cost(
    shop: Shop, loads: Floats, lags: Floats, sequence: Ints, done: Floats, first: int, last: int, way: int
) -> float:
    """The cost of the orders at these places. `done` goes from the load before them to that after, or back."""
    cost = 0.0
    for i in range(last - first):
        order, end = sequence[first + i if way > 0 else last - 1 - i], 0.0
        for resource in range(loads.shape[1]):
            load = loads[order, resource]
            end = max(end, (done[resource] + load * (way > 0)) * (load > 0))
            done[resource] += way * load
        row = shop.orders[order]
        end = max(end + lags[order], row.release + loads[order, 0])
        cost += order_cost(shop, order, int(end))
        if shop.weights.unit_tardiness:
            cost += (
                shop.weights.unit_tardiness
                * row.unit
                * shop.lots[row.first_lot].size
                * (row.last_lot - row.first_lot)
                * max(0.0, end - row.due)
            )
    return cost


@inlined
def _move(sequence: Ints, source: int, target: int) -> None:
    order, way = sequence[source], 1 if target > source else -1
    for place in range(source, target, way):
        sequence[place] = sequence[place + way]
    sequence[target] = order


@entry
def resequence(
    shop: Shop, loads: Floats, lags: Floats, sequence: Ints, done: Floats, rng: Ints, sweeps: int, temperature: float
) -> None:
    """Anneals the sequence. An order ends its lag after the model's resources are through with it."""
    shop = by_reference(shop)
    for sweep in range(sweeps):
        for resource in range(len(done)):
            done[resource] = 0.0
        for first in range(len(sequence) - 1):
            last = min(first + 1 + int(min(len(sequence), 200.0) ** uniform(rng)), len(sequence))
            source, target = (first, last - 1) if below(rng, 2) else (last - 1, first)
            before = _stretch_cost(shop, loads, lags, sequence, done, first, last, 1)
            _move(sequence, source, target)
            after = _stretch_cost(shop, loads, lags, sequence, done, first, last, -1)
            if after > before - temperature * (1 - (sweep + 1) / sweeps) * math.log(1 - uniform(rng)):
                _move(sequence, target, source)
            for resource in range(len(done)):
                done[resource] += loads[sequence[first], resource]
