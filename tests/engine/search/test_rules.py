"""The search is as strong under real rules as without them. Iteration limits keep the results the same."""

import random
from itertools import permutations

import numpy as np
import pytest

import taktline
from taktline.search.annealing.graph_based.annealer import GraphAnnealer
from taktline.search.annealing.graph_based.population import Population
from taktline.search.no_wait_line import NoWaitLine, is_no_wait_line
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.idle_rules import IDLE_RULES
from testkit.job_shops import blocking, packed_shop, random_shop, with_max_waits
from testkit.planning import brief
from testkit.replans import fresh
from testkit.shop_floor import at, minutes, order, problem, product, step


@pytest.mark.parametrize("rule", IDLE_RULES)
def test_a_rule_that_binds_nothing_costs_nothing(rule):
    """The shop's work packs into 480 minutes with no idle time, which only the tabu search finds so soon."""
    shop = packed_shop(3, jobs=8, machines=5, steps=10, makespan=480)
    IDLE_RULES[rule](shop)
    assert taktline.solve(shop, brief(100_000)).metrics.makespan == 480 * 60


def test_lots_swap_machines_where_there_is_no_buffer():
    """A goes from the saw to the mill just as B goes the other way, so both are done after two steps of ten minutes."""
    there = product("there", step("saw", "saw", 10), step("mill", "mill", 10))
    back = product("back", step("mill", "mill", 10), step("saw", "saw", 10))
    plant = blocking(problem([there, back], [order("A", "there"), order("B", "back")], objective={"makespan": 1}))
    assert taktline.solve(plant, brief(200)).metrics.makespan == 20 * 60


@pytest.mark.parametrize("rule", [blocking, with_max_waits])
def test_taking_lots_out_beats_list_annealing_where_they_are_tied(rule):
    """In sum over three shops, with a tenth of the iterations, as each takes it about ten times as long."""
    shops = [rule(random_shop(seed, jobs=12, steps=6, machines=6)) for seed in range(3)]
    inserting, on_the_list = (
        sum(taktline.solve(shop, search).metrics.objective for shop in shops)
        for search in (brief(2000), brief(20_000, method="anneal"))
    )
    assert inserting < 0.97 * on_the_list


def no_wait_line(seed, lots):
    """Three stages, with a fixed time for cooling before the last. The last two orders are of one product."""
    rng = random.Random(seed)
    waits = {}, {"maxWait": "0s"}, {"minWait": minutes(2), "maxWait": minutes(2)}
    products = [
        product(
            f"P{i}", *(step(name, name, rng.randint(1, 20), **wait) for name, wait in zip("abc", waits, strict=True))
        )
        for i in range(lots - 1)
    ]
    orders = [
        order(f"O{i}", f"P{min(i, lots - 2)}", releaseTime=at(rng.randint(0, 15)), dueTime=at(rng.randint(30, 70)))
        for i in range(lots)
    ]
    return problem(products, orders, objective={"tardiness": 2, "makespan": 1, "flowTime": 0.5, "processingTime": 1})


@pytest.mark.parametrize("seed", range(5))
def test_a_line_with_no_waiting_costs_what_its_one_machine_does(seed):
    """In every sequence of five lots, but for the processing time. The search finds the best of them."""
    plant = no_wait_line(seed, lots=5)
    shop, _ = fresh(plant)
    assert is_no_wait_line(shop)
    line, costs = NoWaitLine(shop), []
    for sequence in permutations(range(5)):
        plan = new_plan(line.shop, np.array(sequence))
        costs.append(timetable(shop, line.whole_plan(plan), new_timing(shop)))
        processing = shop.options["length"][shop.ops["first_option"]].sum()
        assert timetable(line.shop, plan, new_timing(line.shop)) + processing == pytest.approx(costs[-1])
    assert taktline.solve(plant, brief(3000)).metrics.objective == pytest.approx(min(costs))


def test_a_line_on_which_one_lot_may_wait_is_not_reduced():
    plant = no_wait_line(0, lots=5)
    plant.plant.products[1].steps[1].max_wait.seconds = 60
    assert not is_no_wait_line(fresh(plant)[0])


@pytest.mark.parametrize("seed", range(5))
def test_children_of_valid_plans_are_valid_and_unlike_their_parents(seed):
    """Where no rule looks back, any blend or splice keeps each route's order."""
    shop, start = fresh(random_shop(seed, ["options", "assemblies", "waits", "changeovers"], jobs=8))
    population = Population(shop, start, random.Random(seed))
    first = population.member(start)
    for _ in range(4):
        population.offer(population.member(population.scattered(first)), spacing=0, size=4)
    children = [population.member(population.child()) for _ in range(30)]
    assert all(child.cost < np.inf for child in children)
    assert len({child.times.tobytes() for child in children}) > 15


def test_a_population_keeps_the_better_of_two_plans_that_are_alike():
    shop, start = fresh(random_shop(0))
    population = Population(shop, start, random.Random(0))
    first = population.member(start)
    near, far = (first._replace(cost=first.cost + 1, times=first.times + shift) for shift in (1, 100))
    for member in (near, first, far, near):
        population.offer(member, spacing=10, size=5)
    assert [member.times[0] for member in population.members] == [first.times[0], far.times[0]]


def test_lots_of_different_families_reach_an_empty_machine():
    """Both begin on the first lathe."""
    products = [product(name, step("turn", "lathe-1 lathe-2", 60, family=name)) for name in "AB"]
    shop, _ = fresh(problem(products, [order(name, name) for name in "AB"], objective={"flowTime": 1}))
    start = new_plan(shop, np.arange(2))
    start.choices["option"] = shop.ops["first_option"]
    annealer = GraphAnnealer(shop, start, random.Random(0))
    assert annealer.best_cost == 180 * 60
    annealer.advance(0.0, 200)
    assert annealer.best_cost == 120 * 60
