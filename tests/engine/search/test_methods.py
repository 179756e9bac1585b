"""What tabu search is worth to plants with more than routes. Iteration limits keep the results the same."""

import itertools
from random import Random

import pytest

import taktline
from testkit.job_shops import packed_shop, random_shop
from testkit.planning import brief, repaired
from testkit.shop_floor import START, at, daily, machine_down, minutes, order, problem, product, step


def test_weighted_tardiness_reaches_the_best_of_all_sequences():
    """Six lots pass two machines. With only two, the best schedule has one sequence on both, and all are tried."""
    rng = Random(4)
    lots = [(rng.randint(5, 40), rng.randint(5, 40), rng.randint(30, 90), rng.randint(1, 5)) for _ in range(6)]

    def tardiness(sequence):
        sawn = milled = cost = 0
        for saw, mill, due, weight in sequence:
            sawn += saw
            milled = max(milled, sawn) + mill
            cost += 60 * weight * max(0, milled - due)
        return cost

    products = [
        product(f"P{i}", step("saw", "saw", lot[0]), step("mill", "mill", lot[1])) for i, lot in enumerate(lots)
    ]
    orders = [order(f"O{i}", f"P{i}", dueTime=at(lot[2]), weight=lot[3]) for i, lot in enumerate(lots)]
    plan = taktline.solve(problem(products, orders, objective={"tardiness": 1}), brief(5000, method="tabu"))
    assert plan.metrics.objective == min(map(tardiness, itertools.permutations(lots))) > 0


def test_a_fitted_tool_is_mounted_once():
    """Each die serves three lots in a row: six pressings of ten minutes, two mounts of 20 and one unmount of 5."""
    dies = [{"id": name, "mountDuration": minutes(20), "unmountDuration": minutes(5)} for name in "ab"]
    products = [product(f"P{i}", step("press", "press", 10, tools=["ab"[i % 2]])) for i in range(6)]
    plant = problem(products, [order(p["id"], p["id"]) for p in products], tools=dies, objective={"makespan": 1})
    assert taktline.solve(plant, brief(2000, method="tabu")).metrics.makespan == 105 * 60


def test_a_job_shop_on_shifts_is_packed_as_tightly_as_one_without():
    """Its 480 minutes of work just fill Monday's shift, so any idle time would cost a night."""
    plant = packed_shop(3, jobs=8, machines=5, steps=10, makespan=480)
    plant.plant.MergeFrom(problem([], [], calendars=[daily("early", "06:00-14:00")]).plant)
    for machine in plant.plant.machines:
        machine.calendar = "early"
    assert taktline.solve(plant, brief(100_000)).metrics.makespan == 480 * 60


def with_tools(plant):
    plant.plant.tools.extend(
        problem([], [], tools=[{"id": f"jig-{i}", "count": 1 + i % 2} for i in range(6)]).plant.tools
    )
    for number, one in enumerate(one for made in plant.plant.products for one in made.steps):
        if number % 7 < 6 and number % 2:
            one.tools.append(f"jig-{number % 7}")
    return plant


def with_tardiness(plant):
    plant.objective.Clear()
    plant.objective.tardiness = 1
    return plant


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "features"), [(with_tools, ["options"]), (with_tardiness, ["lateness", "releases", "changeovers"])]
)
def test_the_default_beats_annealing(change, features):
    """In sum over six shops, with as many iterations, each of which takes it less time."""
    shops = [change(random_shop(seed, features, jobs=15, steps=8, machines=8)) for seed in range(6)]
    auto, anneal = (
        sum(taktline.solve(shop, brief(30_000, method=method)).metrics.objective for shop in shops)
        for method in ("auto", "anneal")
    )
    assert auto < anneal


def test_a_reoptimisation_searches_the_critical_path_behind_the_frozen_horizon():
    """It wins back more of a breakdown than annealing does, and the checker finds the frozen work in place."""
    plant = random_shop(2, ["options"], jobs=20, steps=10, machines=10)
    plant.policy.frozen_horizon.seconds = 15 * 60
    plan = taktline.solve(plant, brief(5000))
    down = machine_down(20, plant.plant.machines[3].id, 70)
    mended, annealed, searched = (
        repaired(plant, plan, down, search=search).schedule
        for search in (None, brief(20_000, method="anneal"), brief(20_000))
    )
    assert searched.metrics.makespan < annealed.metrics.makespan <= mended.metrics.makespan
    frozen = [op for op in mended.operations if op.start_time.seconds < START.timestamp() + 35 * 60]
    assert len(frozen) > 20
    promises = {(op.order, op.step, op.machine, op.start_time.seconds) for op in searched.operations}
    assert {(op.order, op.step, op.machine, op.start_time.seconds) for op in frozen} <= promises
