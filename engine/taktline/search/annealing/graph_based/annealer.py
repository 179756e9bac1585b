"""Anneals a shop that fits a graph, from a valid plan."""

import math
import random

import numpy as np

from taktline.jit.random_state import new_random_state
from taktline.search.annealing.cooling import Cooling
from taktline.search.annealing.graph_based.anneal import anneal
from taktline.search.annealing.graph_based.build import Builder
from taktline.search.params import GRAPH_COOLING_FOR_MAXIMA, GRAPH_COOLING_FOR_SUMS, GRAPH_MOVES
from taktline.shop.plan import Plan, copy_of
from taktline.shop.scale import cost_of_a_second, sums_over_orders, typical_length
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_SLICE = 400_000


class GraphAnnealer:
    """Its best plan and cost are always the timetabler's."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random) -> None:
        self._shop, self._timing, self._builder = shop, new_timing(shop), Builder(shop, start)
        self._rng, self._length = new_random_state(rng.getrandbits(63)), typical_length(shop)
        self._rate, self._steps, self._polishes = cost_of_a_second(shop), 0, False
        self.restart_from(start)
        self._cooling = Cooling(
            GRAPH_COOLING_FOR_SUMS if sums_over_orders(shop) else GRAPH_COOLING_FOR_MAXIMA, len(self._graph.order), rng
        )

    def best_plan(self) -> Plan:
        return copy_of(self._best)

    def restart_from(self, plan: Plan) -> None:
        """Goes on from this plan, as the best so far."""
        self.best_cost, self._best = timetable(self._shop, plan, self._timing), plan
        self._saved = self._builder.decisions(plan, self._timing)
        self._graph = self._builder.graph(self._saved, self._rng)

    def advance(self, fraction: float, iterations: int) -> int:
        if fraction > 1 - GRAPH_MOVES.polish and not self._polishes:
            self._polishes = True
            self.restart_from(self._best)
        warmth, _ = self._cooling.at(self._steps, min(1.0, fraction / (1 - GRAPH_MOVES.polish)))
        if self._polishes:
            warmth = self._cooling.coldest * ((1 - fraction) / GRAPH_MOVES.polish) ** 3
        graph, status = self._graph, self._graph.status[0]
        status["yielding"] = GRAPH_MOVES.yielding / (1 + self._cooling.round) ** 2
        steps, work = min(iterations, self._cooling.round_length // 16), _SLICE + 30 * len(graph.order)
        steps = anneal(self._shop, graph, self._saved, steps, work, warmth * self._length * self._rate)
        self._steps += steps
        if status["best_cost"] < self.best_cost and not math.isclose(status["best_cost"], self.best_cost):
            plan = self._builder.plan(self._saved)
            if (cost := timetable(self._shop, plan, self._timing)) < self.best_cost:
                self.best_cost, self._best = cost, plan
            if cost < math.inf:  # a running sum drifts where weights are far apart
                status["cost"], status["best_cost"] = status["cost"] + cost - status["best_cost"], cost
        self._rate = float(status["rate"]) or self._rate
        self._sort_by_time()
        return steps

    def _sort_by_time(self) -> None:
        """What is near in the order is then near in time, so that moves carry few operations."""
        graph = self._graph
        graph.order[:] = graph.old_order[:] = graph.order[np.argsort(graph.nodes["start"][graph.order], kind="stable")]
        graph.nodes["place"][graph.order] = np.arange(len(graph.order))
