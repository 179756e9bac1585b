"""A graph that is annealed from a plan, and the best plan on its way."""

import math
import random

import numpy as np

from taktline.core.build import Builder
from taktline.core.loading import load
from taktline.jit.random_state import new_random_state
from taktline.search.annealing.graph_based.neighbourhoods import neighbourhood_for
from taktline.search.annealing.graph_based.state import new_graph_annealing
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_SLICE = 400_000
"""Of work: a few milliseconds."""


class Trajectory:
    """`plan` is the best since it last started, and `cost` is the timetabler's for that."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random) -> None:
        self._shop = shop
        self._builder = Builder(shop, start)
        self._graph = self._builder.empty_graph()
        self._timing = new_timing(shop)
        room = self._builder.decisions(start, self._timing)
        self._annealing = new_graph_annealing(room, new_random_state(rng.getrandbits(63)), shop.features.loads)
        self.cost, self.plan = math.inf, start
        self.restart_from(start)
        self._moves = neighbourhood_for(shop, self._graph, self._annealing)
        self.cooling = self._moves.cooling

    @property
    def size(self) -> int:
        """The operations that may move."""
        return len(self._graph.order)

    @property
    def work(self) -> int:
        return int(self._graph.status["work"][0])

    @property
    def is_timed(self) -> bool:
        """False if its first plan looks back too often for a graph."""
        return bool(self._graph.status["cost"][0] < math.inf)

    def restart_from(self, plan: Plan) -> bool:
        """Forgets its best. If the plan can't be kept it says so, and goes on from its best."""
        cost = self._load(plan)
        if cost == math.inf:
            self._load(self.plan)
            return False
        self.cost, self.plan = cost, plan
        return True

    def _load(self, plan: Plan) -> float:
        """Gives the timetabler's cost, or infinity if that or the graph fails."""
        cost = timetable(self._shop, plan, self._timing)
        if cost == math.inf:
            return cost
        for saved, new in zip(self._annealing.best, self._builder.decisions(plan, self._timing), strict=True):
            saved[:] = new
        status = self._annealing.status[0]
        status["best_cost"] = load(self._shop, self._graph, self._annealing.best)
        status["draws"] = 0
        self._noted_cost = math.inf
        self._sort_by_time()
        return cost if self.is_timed else math.inf

    def anneal(self, steps: int, warmth: float, share_done: float, yielding: float, work: int | None = None) -> int:
        """For a few milliseconds, or at most this much work. Gives the steps taken."""
        self._annealing.status["yielding"] = yielding
        most = _SLICE + 30 * self.size
        taken = self._moves.anneal(steps, min(work or most, most), warmth, share_done)
        self._sort_by_time()
        return taken

    def note_best(self) -> None:
        """Brings `cost` and `plan` up to date."""
        found = float(self._annealing.status["best_cost"][0])
        if found < min(self.cost, self._noted_cost) and not math.isclose(found, self.cost):
            self._noted_cost = found
            plan = self._builder.plan(self._annealing.best)
            if (cost := timetable(self._shop, plan, self._timing)) < self.cost:
                self.cost, self.plan = cost, plan

    def _sort_by_time(self) -> None:
        """What is near in the order is then near in time, so that moves carry few operations."""
        graph = self._graph
        graph.order[:] = graph.old_order[:] = graph.order[np.argsort(graph.nodes["start"][graph.order], kind="stable")]
        graph.nodes["place"][graph.order] = np.arange(len(graph.order))
