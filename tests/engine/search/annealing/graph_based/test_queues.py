"""Exchanging stretches of queues keeps true accounts, and finds the best plans of small plants."""

import math
import random
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from taktline import Search, read_problem, reschedule, solve
from taktline.core.build import fits
from taktline.search.annealing.graph_based.neighbourhoods import StretchExchanges
from taktline.search.annealing.graph_based.queues import has_only_queues
from taktline.search.selection import searchers
from taktline.shop.compiler.shop import compile_problem
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit import shop_floor as floor
from testkit.cases import OPTIMA, RULES
from testkit.graphs import follow_the_annealing
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.replans import after_events


def briefly(iterations, **settings):
    return Search(time_limit=None, iterations=iterations, **{"workers": 1, "method": "anneal"} | settings)


def lots_in_turn(shop):
    return new_plan(shop, np.arange(len(shop.ops)))


def one_stage_problem(seed):
    """A random plant cut down to its first steps, with each order placed twice to make up for that."""
    problem = draw_problem(seed)
    plant = problem.plant
    del plant.lines[:]
    for machine in plant.machines:
        machine.carousel = False
    for item in plant.products:
        del item.steps[1:]
        for name in ("tools", "feeder", "max_wait", "part"):
            item.steps[0].ClearField(name)
        if item.lot_policy.min_lot_size:
            item.lot_policy.lot_size = 1
    for order in list(problem.orders):
        problem.orders.append(order)
        problem.orders[-1].id += "-again"
        problem.orders[-1].release_time.seconds = problem.start_time.seconds + 3600
    return problem


def mixed_looms():
    looms = " ".join(f"loom-{i}" for i in range(6))
    problem = floor.problem(
        [floor.product(f"cloth-{i}", floor.step("weave", looms, 60)) for i in range(12)],
        [floor.order(f"order-{i}", f"cloth-{i % 12}") for i in range(120)],
        machines={loom: {"changeoverTable": "warps"} for loom in looms.split()},
        changeoverTables=[{"id": "warps", "initialDuration": "1800s", "defaultDuration": "1800s"}],
        objective={"makespan": 1, "setupTime": 1},
    )
    return compile_problem(problem).shop


@pytest.mark.parametrize("seed", range(30))
def test_its_cost_is_the_timetablers_fresh_and_after_events(seed):
    """On a random plant and along a series of events, no move makes a plan that the timetabler prices otherwise."""
    problem, rng = one_stage_problem(seed), random.Random(seed)
    shop = compile_problem(problem).shop
    assert has_only_queues(shop) and fits(shop, lots_in_turn(shop))
    follow_the_annealing(shop, lots_in_turn(shop), StretchExchanges)
    schedule = solve(problem, briefly(200))
    for _ in range(3):
        events = draw_events(rng, problem, schedule)
        if (case := after_events(problem, schedule, events)) and not case[0].ops["started"].all():
            assert fits(*case)
            follow_the_annealing(*case, StretchExchanges)
        replan = reschedule(problem, schedule, events, briefly(200))
        problem, schedule = replan.problem, replan.schedule


@pytest.mark.parametrize("seed", range(20))
def test_a_tiny_plant_is_solved_exactly(seed):
    """It matches timing every order of four lots with every choice of channels."""
    problem = one_stage_problem(seed)
    del problem.orders[4:]
    for item in problem.plant.products:
        item.ClearField("lot_policy")
        item.steps[0].ClearField("max_run")
        del item.steps[0].options[1:]
    for machine in problem.plant.machines:
        machine.channels = 1
    shop = compile_problem(problem).shop
    timing, least = new_timing(shop), math.inf
    for sequence in permutations(range(len(shop.ops))):
        plan = new_plan(shop, np.array(sequence))
        for options in product(*map(range, shop.ops["first_option"], shop.ops["last_option"])):
            plan.choices["option"] = options
            least = min(least, timetable(shop, plan, timing))
    assert solve(problem, briefly(3000)).metrics.objective == pytest.approx(least)


@pytest.mark.parametrize("name", ["changeover-rules", "idle-for-urgent", "max-run", "speed-and-options"])
def test_a_one_stage_case_reaches_its_optimum(name):
    """The hand-worked cases with one stage go to this searcher, which solves them in a few thousand moves."""
    problem = read_problem(RULES / f"{name}.json")
    shop = compile_problem(problem).shop
    assert has_only_queues(shop) and fits(shop, lots_in_turn(shop))
    assert solve(problem, briefly(2000)).metrics.objective == OPTIMA[name]


@pytest.mark.parametrize("name", ["carousel", "feeder-space", "lot-streaming", "no-wait", "one-operator", "two-forms"])
def test_lots_that_share_more_than_channels_do_not_fit(name):
    """Routes, tools, carousels, feeders and free lots are left to other moves."""
    shop = compile_problem(read_problem(RULES / f"{name}.json")).shop
    assert not (has_only_queues(shop) and fits(shop, lots_in_turn(shop)))


def test_mixed_lots_are_gathered_into_runs():
    """Twelve families of ten lots, dealt out in turn to six looms, end with one changeover each and even loads."""
    shop = mixed_looms()
    searcher, done = searchers(shop, lots_in_turn(shop), briefly(1))[0](), 0
    while done < 200_000:
        done += searcher.advance(done / 200_000, 2000)
    assert searcher.best_cost == (20 * 60 + 2 * 30 + 12 * 30) * 60


def test_it_goes_on_from_a_plan_that_it_adopts():
    """After adopting another's plan it reports that cost, and never a worse one."""
    shop = mixed_looms()
    leader, follower = (make() for make in searchers(shop, lots_in_turn(shop), briefly(1, workers=2)))
    for fraction in (0.0, 0.5, 0.9):
        leader.advance(fraction, 2000)
    assert leader.best_cost < follower.best_cost
    follower.adopt(leader.best_cost, leader.best_plan())
    follower.advance(0, 50)
    assert timetable(shop, follower.best_plan(), new_timing(shop)) == follower.best_cost <= leader.best_cost


def test_blocks_find_the_best_sequence_of_lots_that_each_have_a_family():
    """Forty lots form one ring of changeovers of a minute, in a drawn order, and all others take longer."""
    rng = random.Random(1)
    ring = rng.sample(range(40), 40)
    quick = set(pairwise([*ring, ring[0]]))
    rules = [
        {
            "fromFamily": f"P{a}",
            "toFamily": f"P{b}",
            "duration": floor.minutes(1 if (a, b) in quick else rng.randint(2, 30)),
        }
        for a, b in permutations(range(40), 2)
    ]
    plant = floor.problem(
        [floor.product(f"P{i}", floor.step("coat", "booth", 10)) for i in range(40)],
        [floor.order(f"O{i}", f"P{i}") for i in range(40)],
        machines={"booth": {"changeoverTable": "colours"}},
        changeoverTables=[{"id": "colours", "rules": rules}],
        objective={"makespan": 1},
    )
    assert solve(plant, briefly(300_000, method="auto")).metrics.makespan == (40 * 10 + 39) * 60
