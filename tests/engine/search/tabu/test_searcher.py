"""What the whole search finds."""

import subprocess
import sys
from itertools import permutations, product

import numpy as np
import pytest

from taktline import Search, solve
from taktline.search.selection import searchers
from taktline.search.tabu.bound import lower_bound, time_routes
from taktline.search.tabu.build import price
from taktline.search.tabu.searcher import TabuSearcher
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.job_shops import FEATURES, laid_out, packed_shop, random_shop


def briefly(iterations, **settings):
    return Search(time_limit=None, iterations=iterations, **{"workers": 1, "method": "tabu"} | settings)


def lots_in_turn(shop):
    return new_plan(shop, np.arange(len(shop.ops)))


def least_cost(shop):
    """By timing every order of the operations with every choice of options."""
    timing, least = new_timing(shop), np.inf
    links = shop.links[["before", "after"]].tolist()
    for sequence in permutations(range(len(shop.ops))):
        if all(sequence.index(before) < sequence.index(after) for before, after in links):
            plan = new_plan(shop, np.array(sequence))
            for options in product(*map(range, shop.ops["first_option"], shop.ops["last_option"])):
                plan.choices["option"] = options
                least = min(least, timetable(shop, plan, timing))
    return least


@pytest.mark.parametrize("features", [(), *((feature,) for feature in FEATURES), FEATURES], ids="+".join)
@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_shop_is_solved_exactly_and_the_bound_is_no_higher(seed, features):
    """The search matches trying everything, and the bound at which it would stop is never above that."""
    problem = random_shop(seed, features, jobs=3, steps=2, machines=2)
    shop, graph = laid_out(problem)
    least, (weight, free) = least_cost(shop), price(shop)
    assert solve(problem, briefly(3000)).metrics.objective == least
    assert weight * (lower_bound(graph, time_routes(graph)) - free) <= least


def test_a_packed_job_shop_is_solved_and_the_search_stops_there():
    """At the known least makespan, which is the bound, the search ends with its budget unspent."""
    reports = []
    schedule = solve(packed_shop(1, 10, 6, 15, 400), briefly(2_000_000, on_progress=reports.append))
    assert schedule.metrics.objective == 400 * 60
    assert 0 < reports[-1].iterations < 2_000_000


@pytest.mark.slow
@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "every rule"])
def test_a_large_shop_goes_on_improving_a_window_at_a_time(features):
    """Ten times the iterations give a better schedule, well after dispatching has ended."""
    problem = random_shop(1, features, jobs=46, steps=46, machines=46)
    short, long = (solve(problem, briefly(iterations)).metrics.objective for iterations in (3000, 30_000))
    assert long < 0.98 * short


def test_a_seed_gives_the_same_schedule_each_time():
    """With an iteration limit and one worker, only the seed decides."""
    problem = random_shop(4, FEATURES, jobs=12)
    first, again, other = (solve(problem, briefly(20_000, seed=seed)) for seed in (7, 7, 8))
    assert first == again != other


def test_a_searcher_keeps_to_the_iterations_that_it_is_given():
    """It reports from one to as many as were allowed, whatever it is doing."""
    shop, _ = laid_out(random_shop(0, jobs=10, steps=10, machines=10))
    searcher = TabuSearcher(shop, lots_in_turn(shop), 0, 0)
    assert max(spent := [searcher.advance(step / 2000, 5) for step in range(2000)]) == 5
    assert min(spent) >= 1


def test_an_adopted_plan_is_no_longer_held_back():
    """A delay that the plan had chosen is dropped, and so is its cost."""
    shop, _ = laid_out(random_shop(5))
    searcher, plan = TabuSearcher(shop, lots_in_turn(shop), 0, 0), lots_in_turn(shop)
    prompt = searcher.best_cost
    plan.choices["not_before"] = 600
    searcher.adopt(prompt + 600, plan)
    assert searcher.best_cost == prompt


def test_an_adopted_plan_becomes_the_best():
    """Another worker's better plan is taken over with its cost, and searching on never loses it."""
    shop, _ = laid_out(random_shop(5, FEATURES, jobs=10))
    leader, follower = (TabuSearcher(shop, lots_in_turn(shop), 0, worker) for worker in range(2))
    for step in range(100):
        leader.advance(step / 100, 1000)
    assert leader.best_cost < follower.best_cost
    follower.adopt(leader.best_cost, leader.best_plan())
    assert timetable(shop, follower.best_plan(), new_timing(shop)) == leader.best_cost
    follower.advance(0.5, 100)
    assert follower.best_cost <= leader.best_cost


@pytest.mark.parametrize(("method", "used"), [("auto", True), ("tabu", True), ("anneal", False)])
def test_a_job_shop_gets_this_search_unless_annealing_is_asked_for(method, used):
    """Every worker runs it."""
    shop, _ = laid_out(random_shop(0))
    makers = searchers(shop, lots_in_turn(shop), Search(method=method, workers=2))
    assert [isinstance(make(), TabuSearcher) for make in makers] == [used, used]


def test_like_lots_with_changeovers_get_both_searches():
    """Left to choose, the workers take turns, and between them make a schedule that the checker accepts."""
    problem = random_shop(0, ["changeovers", "options"])
    for made, order in zip(problem.plant.products, problem.orders, strict=True):
        made.lot_policy.lot_size, order.quantity = 1, 5
    shop, _ = laid_out(problem)
    makers = searchers(shop, lots_in_turn(shop), Search(workers=2))
    assert [isinstance(make(), TabuSearcher) for make in makers] == [False, True]
    assert len(solve(problem, briefly(20_000, method="auto", workers=2)).operations) == 150


def test_warming_up_leaves_no_kernel_for_a_search_to_load():
    """In a new process, every kernel that Python calls is ready after the warm-up."""
    script = """
import taktline
from taktline.search.tabu import dispatch, iterations, pool, timing
taktline.warm_up()
kernels = [dispatch.dispatch, dispatch.share_out, pool.store, pool.blend]
kernels += [iterations.begin_run, iterations.iterate, timing.lay_out]
print(*(len(kernel.signatures) for kernel in kernels))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1"] * 7
