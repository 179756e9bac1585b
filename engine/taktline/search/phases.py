"""The searcher that serves every plant: the foreman's trials first, then a walk from the best of them.

A walk on the critical chains also has the tabu search of a sketch before it, for as long as that pays.
"""

import math
import random
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import Protocol

from taktline.search.priority.searcher import PrioritySearch
from taktline.search.tabu.build import fits
from taktline.search.tabu.relaxation import Relaxation
from taktline.search.tabu.searcher import TabuSearcher
from taktline.shop.plan import Plan, copy_of
from taktline.shop.scale import flows, sums_over_orders
from taktline.shop.tables import Shop
from taktline.timetabler.prefix import has_plan_to_keep
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_ITERATIONS_OF_A_TRIAL = 10
_SKETCHS_TRIAL, _SKETCHS_SHARE = 0.05, 0.75
"""Of the search: how long a sketch may go without a gain at first, and how long it may have at most."""


class Annealer(Protocol):
    """As `portfolio.Searcher`, but it always takes the plan that it is given."""

    @property
    def best_cost(self) -> float: ...

    def best_plan(self) -> Plan: ...

    def restart_from(self, plan: Plan) -> None: ...

    def advance(self, fraction: float, iterations: int) -> int: ...


def _priority_share(shop: Shop) -> float:
    """Of the search. A walk gets less done the larger the shop, and is slow to change which orders come first."""
    if flows(shop) and len(shop.ops) < 3000:  # the dispatcher only looks at the first of the operations that are tied
        return 0.3 if sums_over_orders(shop) else 0.08
    return min(0.9, max(0.4 if sums_over_orders(shop) else 0.08, 0.3 * math.log(len(shop.ops) / 300)))


class PhasedSearcher:
    finished = False

    def __init__(
        self,
        shop: Shop,
        start: Plan,
        seed: int,
        worker: int,
        annealer: Callable[[Shop, Plan, random.Random], Annealer],
        relaxes: bool = False,
    ) -> None:
        self._shop, self._timing, self._rng = shop, new_timing(shop), random.Random(f"{seed} {worker}")
        self.best_cost, self._best = timetable(shop, start, self._timing), start
        self._annealer: Annealer | None = None
        self._fraction, self._iterations, self._slices = 0.0, 0, self._run(annealer, relaxes)

    def best_plan(self) -> Plan:
        return self._annealer.best_plan() if self._annealer else copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self.best_cost, self._best = cost, plan
        if self._annealer:
            self._annealer.restart_from(plan)

    def close(self) -> None:
        self._slices.close()

    def advance(self, fraction: float, iterations: int) -> int:
        self._fraction, self._iterations = fraction, iterations
        return min(next(self._slices), iterations)

    def _run(
        self, annealer: Callable[[Shop, Plan, random.Random], Annealer], relaxes: bool
    ) -> Generator[int, None, None]:
        """Yields the iterations of each few milliseconds of work."""
        openings = [self._relax()] if relaxes else []
        if sums_over_orders(self._shop) or not has_plan_to_keep(self._shop):  # it moves all, so it must win much
            openings.insert(0 if sums_over_orders(self._shop) else 1, self._dispatch())
        yield from chain(*openings)
        self._annealer, began = annealer(self._shop, self._best, self._rng), self._fraction
        while True:
            iterations = self._annealer.advance((self._fraction - began) / max(1 - began, 1e-9), self._iterations)
            self.best_cost = self._annealer.best_cost
            yield iterations

    def _relax(self) -> Iterator[int]:
        relaxation = Relaxation(self._shop, self._best)
        if len(relaxation.shop.ops) < 2 or not fits(relaxation.shop):
            return
        seed, timing = self._rng.getrandbits(63), new_timing(relaxation.shop)
        searcher = TabuSearcher(relaxation.shop, relaxation.start, seed, 0, stays_near=has_plan_to_keep(self._shop))
        with closing(searcher):
            began, seen, until = self._fraction, math.inf, _SKETCHS_TRIAL
            while (used := (self._fraction - began) / max(1 - began, 1e-9) / _SKETCHS_SHARE) < until:
                iterations = searcher.advance(used, self._iterations)
                if searcher.best_cost < seen:
                    seen = timetable(relaxation.shop, plan := searcher.best_plan(), timing)
                    if self._offer(relaxation.whole_plan(plan, timing)):
                        until = min(1.0, 4 * used + _SKETCHS_TRIAL)
                yield iterations
                if searcher.finished:
                    break

    def _offer(self, plan: Plan) -> bool:
        if better := (cost := timetable(self._shop, plan, self._timing)) < self.best_cost:
            self.best_cost, self._best = cost, plan
        return better

    def _dispatch(self) -> Iterator[int]:
        priority_search, until = PrioritySearch(self._shop, self._best, self._rng), _priority_share(self._shop)
        while (
            self._fraction < until
            and priority_search.trials < 2 * priority_search.last_gain + len(self._shop.ops) / 2 + 30
        ):
            for _ in priority_search.trial():
                yield 0
            if priority_search.cost < self.best_cost:
                self.best_cost, self._best = priority_search.cost, priority_search.plan
            yield _ITERATIONS_OF_A_TRIAL
