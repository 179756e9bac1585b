"""The critical-path search as one of the portfolio's searchers."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.search.tabu.build import build_graph, price
from taktline.search.tabu.evolution import Evolution, Solution
from taktline.search.tabu.pool import ElitePool
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing


class TabuSearcher:
    """Searches the graph of a shop that fits it, and translates between its plans and the timetabler's."""

    def __init__(self, shop: Shop, start: Plan, seed: int, worker: int, stays_near: bool = False) -> None:
        graph, cost = build_graph(shop), price(shop)
        assert cost is not None
        self._shop, self._timing, self._price = shop, new_timing(shop), cost
        # Like lots share their rows of options in the shop, but not in the graph.
        self._option_shift = shop.ops["first_option"] - graph.steps["first_option"][: len(shop.ops)]
        self._evolution = Evolution(graph, *self._read(start), new_random_state(seed, worker), stays_near)
        self._timed: Solution | None = None
        self._time_best()

    @property
    def best_cost(self) -> float:
        return self._price.weight * (self._evolution.best.cost - self._price.free)

    @property
    def finished(self) -> bool:
        return self._evolution.is_optimal

    def advance(self, fraction: float, iterations: int) -> int:
        spent = self._evolution.advance(fraction, iterations)
        self._time_best()
        return spent

    def best_plan(self) -> Plan:
        cost, plan = self._write(*self._evolution.best[1:])
        if not math.isclose(cost, self.best_cost):
            raise RuntimeError(f"a bug in Taktline put the cost of a plan at {self.best_cost}, and not at {cost}")
        return plan

    def adopt(self, cost: float, plan: Plan) -> None:
        order, options = self._read(plan)
        cost, _ = self._write(order, options)  # less, if the plan held anything back
        self._evolution.adopt(Solution(round(cost / self._price.weight) + self._price.free, order, options))

    def close(self) -> None:
        self._evolution.close()

    def _time_best(self) -> None:
        """The timetabler fills gaps in a worker's time, and so may do better with a plan than the graph."""
        if self._shop.features.crews and self._evolution.best is not self._timed:
            cost, plan = self._write(*self._evolution.best[1:])
            if not math.isclose(cost, self.best_cost):
                self.adopt(cost, plan)
            self._timed = self._evolution.best

    def _write(self, order: Ints, options: Ints) -> tuple[float, Plan]:
        """The timetabler's cost and plan for an order and options."""
        plan = new_plan(self._shop, order)
        plan.choices["option"] = options + self._option_shift
        return timetable(self._shop, plan, self._timing), plan

    def _read(self, plan: Plan) -> tuple[Ints, Ints]:
        """A plan's order and options. It may have left the options to the timetabler."""
        timetable(self._shop, plan, self._timing)
        order, times = plan.tasks, self._timing.times
        if self._shop.features.crews:  # in the graph, a worker's turns are in the list's order
            order = order[np.argsort(times["start"][order], kind="stable")]
        return order.astype(np.uint32), (times["option"] - self._option_shift).astype(np.uint32)


def load_kernels(shop: Shop, start: Plan) -> None:
    """Load or compile all the kernels, of which a search reaches some only after a while. The shop must fit."""
    graph, rng = build_graph(shop), new_random_state(0)
    evolution = Evolution(
        graph, start.tasks.astype(np.uint32), graph.steps["first_option"][: len(shop.ops)].copy(), rng
    )
    for _ in range(3):
        evolution.advance(0, 1000)
    pool = ElitePool(graph, rng)
    pool.offer(evolution.best.cost, spacing=0, size=1)
    pool.breed(0, 0)
