"""Small plants reach their optimum."""

import math
from itertools import islice
from itertools import product as every

import numpy as np
import pytest

import taktline
from taktline.shop.compiler.shop import compile_problem
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.planning import brief, places
from testkit.random_plants import draw_problem
from testkit.shop_floor import minutes, order, problem, product, step

MOST_PLANS = 20_000


def test_a_mould_is_mounted_once_the_urgent_lot_on_the_carousel_has_ended():
    """B ends at minute 20 and counts three times. A's mount would stop it, so that waits, and A ends at 60."""
    moulds = [{"id": name, "mountDuration": minutes(10), "unmountDuration": minutes(4)} for name in "ab"]
    plant = problem(
        [
            product("tank", step("mould", "wheel", 30, tools=["a"])),
            product("lid", step("mould", "wheel", 10, tools=["b"])),
        ],
        [order("A", "tank"), order("B", "lid", weight=3)],
        machines={"wheel": {"channels": 2, "carousel": True}},
        tools=moulds,
        objective={"flowTime": 1},
    )
    schedule = taktline.solve(plant, brief(2000))
    assert places(schedule) == {"B": ("wheel", 10, 20), "A": ("wheel", 30, 60)}
    assert schedule.metrics.objective == (3 * 20 + 60) * 60


def sequences(shop, placed=()):
    """Every order of the operations that keeps to the routes."""
    left = [op for op in range(len(shop.ops)) if op not in placed]
    if not left:
        yield placed
    for op in left:
        if all(before in placed for before in shop.links["before"][shop.links["after"] == op]):
            yield from sequences(shop, (*placed, op))


def least_of_all_plans(shop):
    """Over every sequence, channel and wait of a carousel's setup. None if there are too many to try."""
    options = list(map(range, shop.ops["first_option"], shop.ops["last_option"]))
    waits = [range(2 if shop.features.carousels else 1)] * len(shop.ops)
    choices = math.prod(map(len, options + waits))
    orders = list(islice(sequences(shop), MOST_PLANS // choices + 1))
    if len(orders) * choices > MOST_PLANS:
        return None
    timing, least = new_timing(shop), math.inf
    for sequence in orders:
        plan = new_plan(shop, np.array(sequence))
        for plan.choices["option"], plan.choices["lets_finish"] in every(every(*options), every(*waits)):
            least = min(least, timetable(shop, plan, timing))
    return least


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(first, first + 50) for first in (0, 50)], ids=str)
def test_a_drawn_plant_of_up_to_eight_operations_costs_no_more_than_any_plan(seeds):
    compared = 0
    for seed in seeds:
        plant = draw_problem(seed, without="lots lines feeders parts")
        most = 4 + seed % 5
        while len(plant.orders) > 1 and len(compile_problem(plant).shop.ops) > most:
            del plant.orders[-1]
        shop = compile_problem(plant).shop
        if 3 <= len(shop.ops) <= 8 and (least := least_of_all_plans(shop)) is not None:
            assert taktline.solve(plant, brief(20_000)).metrics.objective <= least + 1e-6 * abs(least), seed
            compared += 1
    assert compared >= 8
