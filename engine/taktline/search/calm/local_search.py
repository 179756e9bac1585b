"""A graph that descends from a plan of a live plant."""

import math

import numpy as np

from taktline.core import build as core
from taktline.core.loading import load
from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.search.annealing.graph_based.state import new_graph_annealing
from taktline.search.calm import params
from taktline.search.calm.descent import descend
from taktline.search.calm.state import new_calm_state
from taktline.search.params import GRAPH_MOVES
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop
from taktline.timetabler.timing import Timing

MOST_LOTS = 30
"""That can be inserted at once."""
_NO_LIMIT = 2**60


def fits(shop: Shop, plan: Plan) -> bool:
    """Its estimates know neither loads nor the rules by which an operation puts off an earlier one."""
    return core.fits(shop, plan) and not core.looks_back(shop) and not shop.features.loads


class LocalSearch:
    """`timing` must be that of the plan. Costs are the graph's."""

    def __init__(self, shop: Shop, plan: Plan, timing: Timing, seed: int) -> None:
        self._shop = shop
        self._builder = core.Builder(shop, plan)
        graph = self._builder.empty_graph()
        self._graph = graph._replace(old_times=np.empty(len(graph.old_times) * 3, graph.old_times.dtype))
        rng = new_random_state(seed)
        self._annealing = new_graph_annealing(self._builder.decisions(plan, timing), rng)
        self._annealing.status["yielding"] = GRAPH_MOVES.yielding
        self._state = new_calm_state(shop, self._graph, rng, params.CALM_MOVES)
        self.return_to_best()

    @property
    def size(self) -> int:
        """The operations that may move."""
        return len(self._graph.order)

    @property
    def work(self) -> int:
        return int(self._graph.status["work"][0])

    @property
    def cost(self) -> float:
        return float(self._graph.status["cost"][0])

    @property
    def best_cost(self) -> float:
        return float(self._annealing.status["best_cost"][0])

    def best_plan(self) -> Plan:
        return self._builder.plan(self._annealing.best)

    def restart_from(self, plan: Plan, timing: Timing) -> None:
        """Forgets its best."""
        for saved, new in zip(self._annealing.best, self._builder.decisions(plan, timing), strict=True):
            saved[:] = new
        self.return_to_best()

    def return_to_best(self) -> None:
        self._annealing.status["best_cost"] = load(self._shop, self._graph, self._annealing.best)
        if self.cost < math.inf:
            self._sort_by_time()

    def stay_near(self, ends: Ints) -> None:
        """From now on it works only on orders that end later than this, and on the work that is delayed before them.

        For an order whose end is NONE, that is all the work on its critical path.
        """
        self._state.status["stays_near"] = True
        self._state.harmless_ends[:] = ends

    def insert(self, lots: Ints) -> None:
        """Takes these lots out and puts them back, if that gains."""
        self._state.ruined[: len(lots)] = self._shop.lots["first_op"][lots]
        self._state.status["ruined"] = len(lots)
        self._run(1, _NO_LIMIT)

    def clear_sources(self, count: int) -> None:
        """The same for so many lots at which delays arise."""
        self._state.status["sources"] = count
        self._run(1, _NO_LIMIT)

    def descend(self, work: int, moves: int = _NO_LIMIT, temperature: float = 0.0) -> int:
        """Gives the moves made."""
        made = self._run(moves, work, temperature)
        self._sort_by_time()
        return made

    def put_back(self, work: int) -> None:
        self._run(0, 0, puts_back_until=self.work + work)

    def _run(self, moves: int, work: int, temperature: float = 0.0, puts_back_until: int = 0) -> int:
        if self.cost == math.inf:
            return 0
        return descend(self._shop, self._graph, self._state, self._annealing, moves, work, temperature, puts_back_until)

    def _sort_by_time(self) -> None:
        """What is near in the order is then near in time, so that moves carry and time few operations."""
        graph = self._graph
        graph.order[:] = graph.old_order[:] = graph.order[np.argsort(graph.nodes["start"][graph.order], kind="stable")]
        graph.nodes["place"][graph.order] = np.arange(len(graph.order))
