"""Moves keep the graph true, and are judged rightly."""

import numpy as np
import pytest

from taktline.jit.random_state import new_random_state
from taktline.search.tabu.build import price
from taktline.search.tabu.iterations import begin_run, iterate
from taktline.search.tabu.memory import new_memory
from taktline.search.tabu.timing import lay_out
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.job_shops import FEATURES, laid_out, random_shop
from testkit.shop_floor import at, minutes, order, problem, product, step

MIXES = [(), *((feature,) for feature in FEATURES), ("options", "instants"), ("options", "transports"), FEATURES]


def begun(graph, low=0, high=None):
    high = high or len(graph.order)
    memory = new_memory(graph, high - low, new_random_state(1))
    begin_run(graph, memory, low, high, 10_000, 1.0)
    return memory


def afresh(graph):
    """The cost and the nodes of the same plan, worked out from nothing."""
    copy = graph._replace(nodes=graph.nodes.copy())
    return lay_out(copy, graph.order.copy(), graph.steps["option"][: len(graph.order)].copy()), copy.nodes


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_after_every_move_the_times_are_the_timetablers(features):
    """Times mended from the changed places equal those worked out afresh, and the timetabler's for that order."""
    moves = 0
    for seed in range(6):
        shop, graph = laid_out(random_shop(seed, features))
        count, memory, timing, (weight, free) = len(shop.ops), begun(graph), new_timing(shop), price(shop)
        for _ in range(80):
            moves += not iterate(graph, memory, 1)
            cost, nodes = afresh(graph)
            plan = new_plan(shop, graph.order)
            plan.choices["option"] = (
                shop.ops["first_option"] + (graph.steps["option"] - graph.steps["first_option"])[:count]
            )
            assert (graph.nodes[:count] == nodes[:count]).all()
            assert timetable(shop, plan, timing) == weight * (cost - free)
            assert (timing.times["end"] == nodes["end"][:count]).all()
    assert moves > 30


@pytest.mark.parametrize("features", MIXES, ids="+".join)
def test_a_tabu_run_in_a_window_improves_the_plan_and_leaves_the_rest(features):
    """Only the window's operations move, and the cost that the run claims is that of the paths through them."""
    shop, graph = laid_out(random_shop(3, features, jobs=14))
    order, options, (cost, _) = graph.order.copy(), graph.steps["option"][:70].copy(), afresh(graph)
    memory, outside = begun(graph, 15, 55), np.r_[:15, 55:70]
    iterate(graph, memory, 500)
    assert lay_out(graph, memory.best_order, memory.best_options) < cost
    assert (graph.order[outside] == order[outside]).all()
    assert (memory.best_options[order[outside]] == options[order[outside]]).all()
    assert (graph.nodes["place"][shop.links["before"]] < graph.nodes["place"][shop.links["after"]]).all()
    inside = graph.nodes[graph.order[15:55]]
    assert (inside["end"] - inside["length"] + inside["tail"]).max() == memory.state["best_cost"][0]


def test_on_one_machine_every_estimate_is_exact():
    """With releases and changeovers, each slide's estimate is the makespan that it gives."""
    rules = [{"fromFamily": "a", "toFamily": "b", "duration": minutes(7)}]
    _, graph = laid_out(
        problem(
            [product(f"P{i}", step("cut", "saw", 10 + i, family="abc"[i % 3])) for i in range(6)],
            [order(f"O{i}", f"P{i}", releaseTime=at(release)) for i, release in enumerate([9, 0, 25, 3, 50, 14])],
            machines={"saw": {"changeoverTable": "blades"}},
            changeoverTables=[{"id": "blades", "defaultDuration": minutes(2), "rules": rules}],
            objective={"makespan": 1},
        )
    )
    memory = begun(graph)
    iterate(graph, memory, 1)
    orders = set()
    for move in memory.moves[memory.moves["estimate"] > 0]:
        sequence = [op for op in range(6) if op != move["op"]]
        sequence.insert(sequence.index(move["before"]) + 1 if move["before"] < 6 else 0, move["op"])
        assert lay_out(graph, np.array(sequence, np.uint32), np.arange(6, dtype=np.uint32)) == move["estimate"]
        orders.add(tuple(sequence))
    assert len(orders) == 25  # every other place for every operation


def test_a_tabu_run_goes_uphill_without_falling_straight_back():
    """From its best plan a run goes on through many others, as undoing a move is tabu."""
    _, graph = laid_out(random_shop(2, jobs=10, steps=10, machines=10))
    memory, seen = begun(graph), set()
    iterate(graph, memory, 2000)
    for _ in range(100):
        iterate(graph, memory, 1)
        seen.add(graph.nodes["before"].tobytes())
    assert len(seen) > 50
