"""Where the tabu runs start from.

In a small shop they start between two members of a pool, which may draw closer together as the budget runs out.
A large shop has time for one plan only, and that is improved a window at a time.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.search.params import TABU
from taktline.search.tabu.bound import lower_bound, time_routes
from taktline.search.tabu.dispatch import dispatch, new_dispatch_state, share_out
from taktline.search.tabu.graph import DisjunctiveGraph
from taktline.search.tabu.iterations import begin_run, iterate
from taktline.search.tabu.memory import new_memory
from taktline.search.tabu.pool import LARGEST, ElitePool
from taktline.search.tabu.timing import lay_out
from taktline.search.tabu.workers.iterations import iterate_with_workers

_WORK_OF_A_CALL = 500_000
"""Iterations times the window's width, for a kernel call of a few milliseconds."""
_LONGEST_BUDGET = 50_000_000
"""In iterations. Beyond it the pool grows no larger, and the runs no longer."""


class Solution(NamedTuple):
    """A plan and its cost."""

    cost: int
    order: Ints
    options: Ints


class Evolution:
    """A search from one plan of a graph. Its stages are generators, which yield the iterations of each kernel call."""

    def __init__(
        self, graph: DisjunctiveGraph, order: Ints, options: Ints, rng: Ints, stays_near: bool = False
    ) -> None:
        """If it `stays_near`, all runs descend from the plan that it is given, as the shop floor is used to that."""
        self._graph, self._count, self._stays_near = graph, len(graph.order), stays_near
        self._widest = max(TABU.widest_window, self._count // 4)
        self._memory, self._dispatch_state = (
            new_memory(graph, min(self._count, self._widest), rng),
            new_dispatch_state(graph),
        )
        self._iterate = iterate_with_workers if len(graph.turns) else iterate
        self._draws = np.random.default_rng(rng)
        self._routes = time_routes(graph)
        self._bound = self._memory.state["bound"] = lower_bound(graph, self._routes)
        self._spent, self._allowed, self._fraction, self._first_fraction = 0, 0, 0.0, 0.0
        self._stages = self._evolve() if self._count <= TABU.largest_pooled else self._sweep()
        self.best = self._start = Solution(lay_out(graph, order, options), order, options)
        self._newcomers = [self.best]

    @property
    def is_optimal(self) -> bool:
        """Whether the best plan is known to be the best of all."""
        return self.best.cost <= self._bound

    def advance(self, fraction: float, iterations: int) -> int:
        """Search briefly, with this fraction of the budget used and at most so many iterations, and return how many."""
        if not self._spent:
            self._first_fraction = fraction
        self._fraction, self._allowed = fraction, iterations
        spent = min(iterations, next(self._stages))
        self._spent += spent
        return spent

    def adopt(self, plan: Solution) -> None:
        """Take a better plan as the best, and start the next run from it."""
        self.best, self._newcomers = plan, [plan]

    def close(self) -> None:
        self._stages.close()

    def _evolve(self) -> Generator[int, None, None]:
        pool, spread, founded = ElitePool(self._graph, self._memory.rng), 0.0, False
        while True:
            effort = self._budget() / TABU.short_budget
            size = max(3, min(LARGEST, int(TABU.pool_size * (effort * min(1, 500 / self._count)) ** 0.4)))
            if self._newcomers:
                self._lay_out(*self._newcomers.pop()[1:])
            elif len(pool.members) < (2 if founded else size):
                yield from self._construct(rounds=16, noise=1)
            else:
                founded = True
                self._lay_out(*pool.breed(*self._draws.permutation(len(pool.members))[:2]))
            cost = yield from self._search_window(0, self._count, max(200, int(TABU.patience * effort**0.55)))
            distance = pool.offer(cost, TABU.spacing * spread * (1 - self._fraction) if founded else 0, size)
            if not founded:
                spread += (distance - spread) / len(pool.members)

    def _sweep(self) -> Generator[int, None, None]:
        yield from self._construct(rounds=100, noise=0)
        graph, patience, self._newcomers = self._graph, TABU.window_patience, [self.best]
        while True:
            before, width = self.best.cost, int(self._draws.integers(self._widest * 2 // 5, self._widest))
            self._sort_by_time()
            for low in range(-int(self._draws.integers(width // 2)), self._count - width // 2, width // 2):
                if self._newcomers:
                    self._lay_out(*self._newcomers.pop()[1:])
                    self._sort_by_time()
                yield from self._search_window(max(low, 0), min(low + width, len(graph.order)), patience)
            patience = (
                max(TABU.window_patience, patience * 3 // 4)
                if self.best.cost < before
                else patience + TABU.window_patience
            )

    def _sort_by_time(self) -> None:
        """Order the plan in the graph so that a window is a stretch of time."""
        order, nodes = self._graph.order, self._graph.nodes
        in_time = order[np.argsort((nodes["end"] - nodes["tail"])[order], kind="stable")]
        self._lay_out(in_time, self._graph.steps["option"][: self._count].copy())

    def _construct(self, rounds: int, noise: float) -> Iterator[int]:
        """Dispatch forward and backward in turn, with most urgency where paths have been longest. The best stays."""
        if self._stays_near:
            self._lay_out(*self._start[1:])
            return
        graph, nodes, options = self._graph, self._graph.nodes[: self._count], self._share_out()
        lengths, lots = graph.options["length"][options], graph.steps["lot"][: self._count]
        shortest_first = self._draws.uniform(1, 4) * lengths
        paths = np.array([self._routes.tails, self._routes.heads], float).clip(0)
        paths += self._draws.random((2, lots.max() + 1))[:, lots] * paths.max() * noise
        best: Solution | None = None
        for turn in range(rounds):
            backward, order = turn % 2, np.empty_like(graph.order)
            urgency = (paths[backward] - shortest_first).astype(np.int64)
            dispatch(graph, self._dispatch_state, options, urgency, bool(backward), order)
            cost = self._lay_out(order, options)
            if best is None or cost < best.cost:
                best = Solution(cost, order, options)
            paths[1 - backward] = (paths[1 - backward] + nodes["tail" if backward else "end"] - lengths) / 2
            yield 1 + min(self._count, TABU.widest_window) // 20
            if turn + 1 == rounds or self._fraction > TABU.last_dispatch:
                self._lay_out(best.order, options)
                return

    def _share_out(self) -> Ints:
        graph = self._graph
        options: Ints = graph.steps["first_option"][: self._count].copy()
        loads = graph.nodes["end"][self._count : self._count + len(graph.channels)].astype(float)
        np.add.at(loads, graph.options["channel"][options], graph.options["length"][options].astype(float))
        for _ in range(5):
            share_out(graph, self._draws.permutation(self._count), max(0.8 * loads.max(), 1.0), options, loads)
        return options

    def _search_window(self, low: int, high: int, patience: int) -> Generator[int, None, int]:
        """Make a tabu run in a window, leave its best plan in the graph, and return its cost."""
        graph, memory, state = self._graph, self._memory, self._memory.state[0]
        begin_run(
            graph,
            memory,
            low,
            high,
            patience,
            TABU.least_load_weight * (TABU.most_load_weight / TABU.least_load_weight) ** self._draws.random(),
        )
        while True:
            start = int(state["iteration"])
            ended = self._iterate(graph, memory, min(self._allowed, 1 + _WORK_OF_A_CALL // max(high - low, 500)))
            spent = int(state["iteration"]) - start
            if ended:
                cost = self._lay_out(memory.best_order, memory.best_options)
                yield spent
                return cost
            if high - low == self._count and state["best_cost"] < self.best.cost:
                self.best = Solution(int(state["best_cost"]), memory.best_order.copy(), memory.best_options.copy())
            yield spent

    def _lay_out(self, order: Ints, options: Ints) -> int:
        cost = lay_out(self._graph, order, options)
        if cost < self.best.cost:
            self.best = Solution(cost, order.copy(), options.copy())
        return cost

    def _budget(self) -> float:
        """How many iterations the whole search is likely to have."""
        used = self._fraction - self._first_fraction
        likely = self._spent * (1 - self._first_fraction) / used if used > 0 else TABU.short_budget
        return min(likely, _LONGEST_BUDGET)
