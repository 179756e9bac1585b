"""Runs one searcher on each core until a limit or the bound is reached, and shares the best plan between them."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import closing
from contextvars import copy_context
from typing import Protocol

from taktline.bounds import meets
from taktline.runtime.cancellation import cancellation_point
from taktline.runtime.search_clock import search_time
from taktline.search.params import SELECTION
from taktline.search.settings import Progress, Search
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop

_REPORT_EVERY = 0.1
_NO_LIMIT = 2**62


class Searcher(Protocol):
    """Is only ever used by one thread at a time."""

    @property
    def best_cost(self) -> float:
        """The timetabler's cost of `best_plan`."""

    @property
    def finished(self) -> bool:
        """Whether it has nothing left to try."""

    def advance(self, fraction: float, iterations: int) -> int:
        """Searches for a few milliseconds and at most this many iterations, and returns how many.

        `fraction` is the share of the whole search that is over. No clock may sway it otherwise.
        """

    def best_plan(self) -> Plan:
        """A copy."""

    def adopt(self, cost: float, plan: Plan) -> None:
        """Is offered another searcher's better plan, which it may ignore and must not change."""

    def close(self) -> None:
        """Ends its generators. They hold it and its tables in a cycle, and the collector seldom runs."""


class Portfolio:
    """`began` and `deadline` are by `search_time`."""

    def __init__(
        self, search: Search, cost: float, plan: Plan, bound: float, began: float, deadline: float | None
    ) -> None:
        self._search, self._bound, self._began, self._deadline = search, bound, began, deadline
        self._opened = search_time()
        self._best = cost, plan
        self._lock, self._over = threading.Lock(), threading.Event()
        self._standings: dict[int, tuple[int, float]] = {}

    def run(self, makers: Sequence[Callable[[], Searcher]]) -> tuple[float, Plan]:
        """The best cost and plan."""
        with ThreadPoolExecutor(len(makers), thread_name_prefix="taktline-search") as pool:
            workers = [pool.submit(copy_context().run, self._work, number, make) for number, make in enumerate(makers)]
            try:
                running = True
                while running:
                    self._report()
                    done, pending = wait(workers, _REPORT_EVERY, FIRST_EXCEPTION)
                    running = bool(pending)
                    for worker in done:
                        worker.result()
            finally:
                self._over.set()
        self._report()
        return self._best

    def _work(self, number: int, make: Callable[[], Searcher]) -> None:
        cancellation_point()
        if self._is_over(0) or meets(self._best[0], self._bound):
            return
        with closing(make()) as searcher:
            self._search_with(searcher, number)

    def _search_with(self, searcher: Searcher, number: int) -> None:
        done, rounds = 0, 0
        while not (self._is_over(done) or searcher.finished):
            fraction = self._fraction(done)
            if fraction * SELECTION.exchanges >= rounds + 1:
                rounds = int(fraction * SELECTION.exchanges)
                self._publish(searcher)
                if (best := self._best)[0] < searcher.best_cost:
                    searcher.adopt(*best)
            done += searcher.advance(fraction, (self._search.iterations or _NO_LIMIT) - done)
            self._standings[number] = done, searcher.best_cost
            if meets(searcher.best_cost, self._bound):
                self._over.set()
            cancellation_point()
        self._publish(searcher)

    def _publish(self, searcher: Searcher) -> None:
        with self._lock:
            if searcher.best_cost < self._best[0]:
                self._best = searcher.best_cost, searcher.best_plan()

    def _is_over(self, done: int) -> bool:
        search = self._search
        return (
            self._over.is_set()
            or (search.cancel is not None and search.cancel.is_set())
            or (search.iterations is not None and done >= search.iterations)
            or (self._deadline is not None and search_time() >= self._deadline)
        )

    def _fraction(self, done: int) -> float:
        """By iterations where they are limited, so that a run can be repeated."""
        return done / self._search.iterations if self._search.iterations else self._time_used()

    def _time_used(self) -> float:
        if self._deadline is None:
            return 0.0
        return min(1.0, (search_time() - self._opened) / max(self._deadline - self._opened, 1e-9))

    def _report(self) -> None:
        if self._search.on_progress:
            standings = list(self._standings.values())
            counts = [done for done, _ in standings]
            fraction = max(self._fraction(min(counts, default=0)), self._time_used())
            cost = min([self._best[0], *(cost for _, cost in standings)])
            self._search.on_progress(Progress(search_time() - self._began, fraction, sum(counts), cost))


MakeSearcher = Callable[[Shop, Plan, int, int], Searcher]
"""From a shop, a valid plan, a seed and the worker's number."""
