"""The bounds allow for work that shares a machine or overlaps, and count what only some workers can do."""

from contextlib import suppress

import pytest

import taktline
from taktline import UnschedulableError
from taktline.bounds import least_cost, meets
from taktline.shop.compiler.shop import compile_problem
from taktline.v1 import Objective
from testkit.cases import EVERYDAY, EVERYDAY_OPTIMA
from testkit.planning import brief
from testkit.random_plants import draw_problem
from testkit.shop_floor import daily, minutes, order, problem, product, step

TERMS = [field.name for field in Objective.DESCRIPTOR.fields if field.name not in ("start_shift", "machine_changes")]


def least_minutes(steps, orders, quantity=1, **fields):
    """The bound on the makespan of so many like orders."""
    like = [order(str(number), "lid", quantity) for number in range(orders)]
    plant = problem([product("lid", *steps)], like, objective={"makespan": 1}, **fields)
    return least_cost(compile_problem(plant).shop) / 60


def test_six_lots_fill_an_oven_for_three_twice():
    assert least_minutes([step("cure", "oven", 60)], orders=6, machines={"oven": {"batchCapacity": 3}}) == 120


def test_lots_do_not_queue_at_a_supplier():
    assert least_minutes([step("plate", "plater", 60)], orders=6, machines={"plater": {"outside": True}}) == 60


def test_a_step_that_overlaps_need_only_end_after_the_one_before():
    steps = step("cut", "saw", 60), step("drill", "drill", 30, transferQuantity=1, minWait=minutes(5))
    assert least_minutes(steps, orders=1, quantity=10) == 65


def test_one_welder_makes_a_queue_for_three_booths():
    weld = step("weld", "booth-1 booth-2 booth-3", 60, crew=["weld"])
    assert least_minutes([weld], orders=3, workers=[{"id": "W1", "skills": ["weld"]}, {"id": "W2"}]) == 180


def test_welders_count_only_in_their_shifts_and_may_share_a_job():
    """Two of them weld 16 of the 18 hours on Monday, and the rest in Tuesday's first hour."""
    weld = step("weld", "booth-1 booth-2 booth-3", 360, crew=["weld"])
    welders = [{"id": name, "skills": ["weld"], "calendar": "early"} for name in ("W1", "W2")]
    assert least_minutes([weld], orders=3, workers=welders, calendars=[daily("early", "06:00-14:00")]) == 25 * 60


def test_a_machine_works_at_the_pace_of_its_quickest_worker():
    options = [
        {"machine": "lathe", "crew": [name], "fixedDuration": minutes(length)}
        for name, length in (("W1", 30), ("W2", 50))
    ]
    assert least_minutes([{"id": "turn", "options": options}], orders=4, workers=[{"id": "W1"}, {"id": "W2"}]) == 120


@pytest.mark.parametrize("case", EVERYDAY_OPTIMA)
def test_no_bound_is_above_a_known_optimum(case):
    shop = compile_problem(taktline.read_problem(EVERYDAY / f"{case}.json")).shop
    assert meets(least_cost(shop), EVERYDAY_OPTIMA[case])


@pytest.mark.slow
@pytest.mark.parametrize("first_seed", range(0, 60, 30))
def test_no_bound_exceeds_a_valid_schedules_objective(first_seed):
    """Of a schedule that was searched for one term, no term is below its bound. Few orders make the bounds tight."""
    for seed in range(first_seed, first_seed + 30):
        plant = draw_problem(seed, without="order_after_order just_in_time", everyday=True)
        del plant.orders[1 + seed % 7 :]
        plant.objective.CopyFrom(Objective(**{TERMS[seed % len(TERMS)]: 1}))
        with suppress(UnschedulableError):
            plan = taktline.solve(plant, brief(300, seed=seed))
            for term in TERMS:
                plant.objective.CopyFrom(Objective(**{term: 1}))
                assert meets(least_cost(compile_problem(plant).shop), getattr(plan.metrics, term)), (seed, term)
