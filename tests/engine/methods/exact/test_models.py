import math

import numpy as np
import pytest

import taktline
from taktline import Search, UnschedulableError
from taktline.bounds import least_cost, meets
from taktline.construction.completion import first_plan
from taktline.methods.exact.cp_sat import solving
from taktline.methods.exact.cp_sat.method import cp_sat_misfits
from taktline.methods.generators import GeneratorRun
from taktline.shop.compiler.shop import compile_problem
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.cases import OPTIMA, RULES
from testkit.job_shops import random_shop
from testkit.papers import drawn_pans
from testkit.planning import brief
from testkit.random_plants import draw_problem

EXPRESSED = [
    case for case in OPTIMA if not cp_sat_misfits(compile_problem(taktline.read_problem(RULES / f"{case}.json")))
]


def told(problem, **parameters):
    """CP-SAT in this process: the first plan's cost, what the timetabler makes of the last schedule, and the bound."""
    compiled, news = compile_problem(problem), []
    cost = timetable(compiled.shop, first_plan(compiled)[1], timing := new_timing(compiled.shop))
    solving.solve(news.append, compiled.shop, timing.times, cost, {"num_workers": 1, **parameters})
    run = GeneratorRun(lambda _: iter(()), compiled, brief(), 0.0, 0.0, 0)
    run.offer_times(*[own for own in news if not isinstance(own, float)][-1])
    return cost, run.best_cost, max((own for own in news if isinstance(own, float)), default=-math.inf)


def test_cp_sat_takes_most_of_the_rules():
    """All but those with carousels, mounted tools or free lots."""
    assert set(OPTIMA) - set(EXPRESSED) == {"carousel", "die-moves", "lot-streaming", "two-forms"}


@pytest.mark.parametrize("case", EXPRESSED)
def test_cp_sat_finds_and_proves_each_rules_optimum(case):
    """These were worked out by hand."""
    _, best, bound = told(taktline.read_problem(RULES / f"{case}.json"))
    assert (best, bound) == pytest.approx((OPTIMA[case], OPTIMA[case]))


@pytest.mark.parametrize("seed", range(20))
def test_cp_sats_model_is_the_plants(seed):
    """It takes the timetabler's schedule at the same cost, and its optimum is one that no search or bound crosses."""
    problem = draw_problem(seed, "carousels fitted zero_length")
    del problem.orders[2:]
    for product in problem.plant.products:
        product.lot_policy.lot_count = 2
        for step in product.steps:
            step.max_run *= 6
    if taktline.validate(problem):
        problem = drawn_pans(seed, 2)
    try:
        cost, _, fixed = told(problem, fix_variables_to_their_hinted_value=True)
    except UnschedulableError:
        return
    _, best, bound = told(problem, max_number_of_conflicts=20_000)
    assert fixed == -math.inf or np.isclose(fixed, cost)
    assert meets(best, cost)
    assert meets(
        max(bound, least_cost(compile_problem(problem).shop)),
        min(best, taktline.solve(problem, brief()).metrics.objective),
    )


@pytest.mark.parametrize(
    "problem", [*(drawn_pans(seed, 3) for seed in (1, 2, 3)), random_shop(1, (), jobs=3, steps=3, machines=3)]
)
def test_the_flow_of_parts_has_the_same_optimum(problem):
    """The time-indexed model and CP-SAT share nothing but the timetabler."""
    plan = taktline.solve(problem, Search(method="milp", time_limit=3600))
    assert plan.bound.optimal
    assert told(problem)[1:] == pytest.approx((plan.metrics.objective,) * 2)
