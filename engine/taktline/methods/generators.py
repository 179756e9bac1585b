"""Runs a method that is written as a generator, from its own first plan to its own end or the search's."""

import math
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial

import numpy as np

from taktline.construction.routing import restricted_operations
from taktline.errors import Fault, UnschedulableError
from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.model.wording import quoted
from taktline.runtime.cancellation import cancellation_point
from taktline.runtime.cores import usable_cores
from taktline.search.improving import deadline_of, seconds_left
from taktline.search.portfolio import Portfolio
from taktline.search.settings import Search
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.tables import NONE
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

Slices = Generator[int, None, None]
SolverGenerator = Callable[["GeneratorRun"], Slices]
"""Offers its plans to the run, and yields the iterations of each few milliseconds."""


class GeneratorRun:
    """A solver generator as one of the portfolio's searchers. It may raise `bound`, if it can prove more."""

    def __init__(
        self, generator: SolverGenerator, compiled: Compiled, search: Search, began: float, bound: float, worker: int
    ) -> None:
        self.compiled, self.shop, self.search, self.bound, self.worker = compiled, compiled.shop, search, bound, worker
        self.rng = new_random_state(search.seed, worker)
        self.fraction, self.allowed = 0.0, 0
        """The share of the search that is over, and the most iterations that the next slice may have."""
        self.best_cost, self.finished = math.inf, False
        self._deadline, self._timing = deadline_of(self.shop, search, began), new_timing(self.shop)
        self._best, self._slices = new_plan(self.shop, np.zeros(0, np.int64)), generator(self)
        self._culprit = 0

    def seconds_left(self) -> float:
        return seconds_left(self.search, self._deadline)

    def offer(self, plan: Plan) -> float:
        """The plan's cost, which is infinite if it can't be kept."""
        if (cost := timetable(self.shop, plan, self._timing)) < self.best_cost:
            self.best_cost, self._best = cost, copy_of(plan)
        elif cost == math.inf:
            self._culprit = int(self._timing.cursor["culprit"][0])
        return cost

    def offer_times(self, starts: Ints, options: Ints, leaves: Ints | None = None) -> None:
        """A schedule, by operation: as early as its sequence allows, and as it is."""
        shop = self.shop
        plan = new_plan(shop, np.argsort(starts, kind="stable"))
        centers = shop.channels["center"][shop.options["channel"][options]]
        plan.choices["option"], plan.choices["center"] = options, np.where(restricted_operations(shop), centers, NONE)
        self.offer(plan)
        if leaves is not None:
            plan.choices["not_before"], plan.choices["hold_until"] = starts, leaves
            self.offer(plan)

    def advance(self, fraction: float, iterations: int) -> int:
        self.fraction, self.allowed = fraction, iterations
        done = next(self._slices, None)
        self.finished = done is None
        return done or 0

    def best_plan(self) -> Plan:
        return copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        """Each worker makes a run of its own, as published."""

    def close(self) -> None:
        self._slices.close()

    def stuck(self, op: int | None = None) -> UnschedulableError:
        order, lot, step = self.compiled.key(self._culprit if op is None else op)
        cause = f"method {self.search.method} found no way to run step {quoted(step)} of lot {lot}. Try method auto"
        return UnschedulableError([Fault(f"order {quoted(order)}", cause)])


def run_generator(
    generator: SolverGenerator, is_random: bool, compiled: Compiled, search: Search, began: float, bound: float
) -> tuple[float, Plan, float]:
    """The best cost and plan, and the best bound. A random generator runs once on each worker."""
    new_run = partial(GeneratorRun, generator, compiled, search, began, bound)
    with closing(new_run(0)) as first:
        while first.best_cost == math.inf:
            if first.finished:
                raise first.stuck()
            first.advance(0.0, 0)
            cancellation_point()
        others = range(1, (search.workers or usable_cores()) if is_random else 1)
        deadline = deadline_of(compiled.shop, search, began)
        portfolio = Portfolio(search, first.best_cost, first.best_plan(), bound, began, deadline)
        return *portfolio.run([lambda: first, *(partial(new_run, worker) for worker in others)]), first.bound
