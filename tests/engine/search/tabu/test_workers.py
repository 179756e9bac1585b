"""The tabu search of shops whose options each name a worker."""

import numpy as np
import pytest

import taktline
from taktline.jit.random_state import new_random_state
from taktline.search.tabu.build import fits
from taktline.search.tabu.iterations import begin_run
from taktline.search.tabu.memory import new_memory
from taktline.search.tabu.timing import lay_out
from taktline.search.tabu.workers.iterations import iterate_with_workers
from taktline.shop.compiler.shop import compile_problem
from taktline.shop.plan import new_plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.job_shops import FEATURES, laid_out, random_shop, with_workers
from testkit.planning import brief
from testkit.shop_floor import daily, order, problem, product, step


@pytest.mark.parametrize("workers", [2, 6])
@pytest.mark.parametrize("features", [(), ("options",), ("options", "instants"), FEATURES], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_every_move_leaves_a_plan_that_the_timetabler_keeps_at_least_as_early(seed, features, workers):
    """It may do better than the graph, by filling a gap in a worker's time."""
    shop, graph = laid_out(with_workers(random_shop(seed, features, jobs=8), workers, seed))
    count, timing, plans = len(shop.ops), new_timing(shop), set()
    memory = new_memory(graph, count, new_random_state(seed))
    memory.state["bound"] = -(2**30)
    begin_run(graph, memory, 0, count, 10**6, 1.0)
    for _ in range(60):
        iterate_with_workers(graph, memory, 5)
        options = graph.steps["option"][:count].copy()
        afresh = graph._replace(nodes=graph.nodes.copy(), turns=graph.turns.copy())
        lay_out(afresh, graph.order.copy(), options)
        assert np.array_equal(afresh.nodes[:count], graph.nodes[:count])
        assert np.array_equal(afresh.turns[:count], graph.turns[:count])
        plan = new_plan(shop, graph.order)
        plan.choices["option"] = options + shop.ops["first_option"] - graph.steps["first_option"][:count]
        assert np.isfinite(timetable(shop, plan, timing))
        assert (timing.times["end"] <= graph.nodes["end"][:count]).all()
        plans.add(graph.nodes["end"].tobytes())
    assert len(plans) > 5


@pytest.mark.parametrize("features", [("options",), ("options", "waits", "changeovers")], ids=["plain", "with setups"])
def test_it_does_better_than_annealing_with_as_many_iterations(features):
    plant = with_workers(random_shop(1, features, jobs=12, steps=6, machines=6), workers=5)
    by_tabu, annealed = (taktline.solve(plant, brief(5000, method=method)) for method in ("tabu", "anneal"))
    assert by_tabu.metrics.objective < annealed.metrics.objective


@pytest.mark.parametrize(
    ("crew", "second_worker", "expected"),
    [
        (["weld"], {}, True),
        (["weld"], {"skills": ["weld"]}, False),
        (["weld", "W2"], {}, False),
        (["W2"], {"calendar": "days"}, False),
    ],
    ids=["one welder", "either of two", "two together", "one who goes home"],
)
def test_it_takes_only_crews_of_one_worker_who_is_always_there(crew, second_worker, expected):
    frame = product("frame", step("weld", "booth", 600, crew=crew))
    workers = [{"id": "W1", "skills": ["weld"]}, {"id": "W2"} | second_worker]
    days = daily("days", "06:00-14:00")
    plant = problem([frame], [order("A", "frame")], workers=workers, calendars=[days], objective={"makespan": 1})
    assert fits(compile_problem(plant).shop) == expected
