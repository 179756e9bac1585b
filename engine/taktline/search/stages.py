"""The searcher that serves every plant: the foreman's trials first, then a walk from the best of them."""

import math
import random
from collections.abc import Iterator

from taktline.search.foreman import Foreman
from taktline.search.plan import Plan, copy_of
from taktline.search.scale import flows, sums_over_orders
from taktline.search.shop import Shop
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.search.walk.walker import Walker

_ITERATIONS_OF_A_TRIAL = 10


def _foremans_share(shop: Shop) -> float:
    """Of the search. A walk gets less done the larger the shop, and is slow to change which orders come first."""
    if flows(shop) and len(shop.ops) < 3000:  # the dispatcher only looks at the first of the operations that are tied
        return 0.3 if sums_over_orders(shop) else 0.08
    return min(0.9, max(0.4 if sums_over_orders(shop) else 0.08, 0.3 * math.log(len(shop.ops) / 300)))


class Stages:
    finished = False

    def __init__(self, shop: Shop, start: Plan, seed: int, worker: int, tabu: bool = False) -> None:
        self._shop, self._tabu, self._dice = shop, tabu, random.Random(f"{seed} {worker}")
        self.best_cost, self._best = timetable(shop, start, new_timing(shop)), start
        self._walker: Walker | None = None
        self._fraction, self._iterations, self._slices = 0.0, 0, self._run()

    def best_plan(self) -> Plan:
        return self._walker.best_plan() if self._walker else copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self.best_cost, self._best = cost, plan
        if self._walker:
            self._walker.stand_on(plan)

    def advance(self, fraction: float, iterations: int) -> int:
        self._fraction, self._iterations = fraction, iterations
        return min(next(self._slices), iterations)

    def _run(self) -> Iterator[int]:
        """Yields the iterations of each few milliseconds of work."""
        if not self._shop.rules.past:  # a dispatcher knows nothing of promises
            yield from self._dispatch()
        self._walker, began = Walker(self._shop, self._best, self._dice, self._tabu), self._fraction
        while True:
            iterations = self._walker.advance((self._fraction - began) / max(1 - began, 1e-9), self._iterations)
            self.best_cost = self._walker.best_cost
            yield iterations

    def _dispatch(self) -> Iterator[int]:
        foreman, until = Foreman(self._shop, self._best, self._dice), _foremans_share(self._shop)
        while self._fraction < until and foreman.trials < 2 * foreman.last_gain + len(self._shop.ops) / 2 + 30:
            for _ in foreman.trial():
                yield 0
            if foreman.cost < self.best_cost:
                self.best_cost, self._best = foreman.cost, foreman.plan
            yield _ITERATIONS_OF_A_TRIAL
