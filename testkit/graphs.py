"""Holds the core's graph to the timetabler, whatever moves are made on it."""

import math

import numpy as np
import pytest

from taktline.core.build import Builder
from taktline.core.graph import Decisions
from taktline.core.loading import load
from taktline.jit.random_state import new_random_state
from taktline.search.annealing.graph_based.neighbourhoods import LotInsertions
from taktline.search.annealing.graph_based.state import new_graph_annealing
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing


def follow_the_annealing(shop, start, neighbourhood, steps=15):
    """Every plan of a hot annealing run has the timetabler's times and cost. Gives how many costs there were.

    But putting a lot back can shorten a changeover or a transport. Operations that look back at each other then stay
    later than they need be, until a move reaches them.
    """
    builder, timing = Builder(shop, start), new_timing(shop)
    timetable(shop, start, timing)
    graph, best = builder.empty_graph(), builder.decisions(start, timing)
    annealing = new_graph_annealing(best, new_random_state(1))
    annealing.status["best_cost"] = load(shop, graph, best)
    annealing.status["yielding"] = 0.5
    moves, costs = neighbourhood(shop, graph, annealing), set()
    may_be_late = graph.looks_back and neighbourhood is LotInsertions
    exact = 0
    for _ in range(40):
        moves.anneal(steps, work=10**9, warmth=3.0, share_done=0.5)
        plan = builder.plan(Decisions(graph.order, graph.nodes["option"], graph.arcs["resource"]))
        costs.add(cost := timetable(shop, plan, timing))
        assert cost < math.inf
        delays = np.array(
            [(graph.nodes[name][: len(shop.ops)] - timing.times[name])[graph.order] for name in ("start", "end")]
        )
        assert delays.min() >= 0
        if not (may_be_late and delays.any()):
            assert not delays.any()
            assert graph.status["cost"][0] == pytest.approx(cost, rel=1e-9, abs=1e-3)
            exact += 1
    assert exact >= 20
    if not may_be_late:
        best_cost = annealing.status["best_cost"][0]
        assert timetable(shop, builder.plan(best), timing) == pytest.approx(best_cost, rel=1e-9, abs=1e-3)
        assert best_cost <= min(costs) + 1e-3
    return len(costs)
