import math
import random

import numpy as np
import pytest

import taktline
from taktline.jit.random_state import new_random_state
from taktline.search.annealing.graph_based.anneal import anneal
from taktline.search.annealing.graph_based.build import Builder, fits
from taktline.search.annealing.graph_based.graph import Decisions
from taktline.shop.scale import cost_of_a_second, typical_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from testkit.job_shops import FEATURES, random_shop
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem
from testkit.replans import after_events, fresh
from testkit.shop_floor import minutes, order, problem, product, step

NOT_ARCS = "carousels max_run lots parts max_wait buffers lines feeders"


def follow_the_annealing(shop, start):
    """Holds every plan of a hot annealing run to the timetabler's times and cost. Gives how many costs there were."""
    builder, timing = Builder(shop, start), new_timing(shop)
    timetable(shop, start, timing)
    best = builder.decisions(start, timing)
    graph, costs = builder.graph(best, new_random_state(1)), set()
    graph.status["yielding"] = 0.5
    for _ in range(40):
        anneal(shop, graph, best, 15, 10**9, 3 * typical_length(shop) * cost_of_a_second(shop))
        plan = builder.plan(Decisions(graph.order, graph.nodes["option"], graph.arcs["resource"]))
        costs.add(cost := timetable(shop, plan, timing))
        assert cost < math.inf
        assert graph.status["cost"][0] == pytest.approx(cost, abs=1e-3)
        assert np.array_equal(
            graph.nodes[["start", "end"]][graph.order].tolist(), timing.times[["start", "end"]][graph.order].tolist()
        )
    assert timetable(shop, builder.plan(best), timing) == pytest.approx(graph.status["best_cost"][0], abs=1e-3)
    assert graph.status["best_cost"][0] <= min(costs) + 1e-3
    return len(costs)


@pytest.mark.slow
@pytest.mark.parametrize("seeds", [range(first, first + 30) for first in range(0, 120, 30)], ids=str)
def test_the_graph_times_any_plant_that_fits_as_the_timetabler_does(seeds):
    """With shifts, tools, changeovers and every objective, both afresh and after events."""
    varied = {"fresh": 0, "replanned": 0}
    for seed in seeds:
        plant = draw_problem(seed, without=NOT_ARCS)
        plan = taktline.solve(plant, brief(0))
        replanned = after_events(plant, plan, draw_events(random.Random(seed), plant, plan))
        for kind, case in (("fresh", fresh(plant)), ("replanned", replanned)):
            if case and fits(*case):
                varied[kind] += follow_the_annealing(*case) > 1
    assert min(varied.values()) >= len(seeds) / 4


@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "all"])
def test_changes_spread_through_a_large_shop(features):
    """Its 1,200 operations fill more than one word of stale batches."""
    assert follow_the_annealing(*fresh(random_shop(1, features, jobs=120, steps=10, machines=8))) > 5


@pytest.mark.parametrize(
    ("first", "second", "fields"),
    [
        ({}, {"maxWait": "0s"}, {}),
        ({}, {}, {"workCenters": [{"id": "mill", "bufferCapacity": 0}]}),
        ({"tools": ["jig", "die"]}, {}, {"tools": [{"id": t, "mountDuration": minutes(1)} for t in ("jig", "die")]}),
    ],
    ids=["maximum wait", "buffer", "two fitted tools"],
)
def test_a_rule_that_is_no_arc_is_left_to_list_annealing(first, second, fields):
    """The same plant fits without it."""

    def plant(first, second, fields):
        part = product("part", step("cut", "saw", 10, **first), step("mill", "mill", 10, **second))
        return fresh(problem([part], [order("A", "part")], **fields))

    assert (fits(*plant({}, {}, {})), fits(*plant(first, second, fields))) == (True, False)
