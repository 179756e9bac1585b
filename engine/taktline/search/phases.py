"""The searcher that serves every plant: a priority search first, then annealing from its best plan.

Unless a user asks for annealing alone, a tabu search of the plant's relaxation comes before it too, while that pays.
On a line, so does a beam search.
"""

import math
import random
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Protocol

from taktline.search.beam.beam import Beam
from taktline.search.beam.searcher import BeamSearch, suits_a_beam
from taktline.search.params import PHASES
from taktline.search.priority.searcher import PrioritySearch
from taktline.search.tabu.build import fits
from taktline.search.tabu.relaxation import Relaxation, can_relax
from taktline.search.tabu.searcher import TabuSearcher
from taktline.shop.plan import Plan, copy_of
from taktline.shop.scale import mostly_tied, sums_over_orders
from taktline.shop.tables import Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.prefix import has_plan_to_keep
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_ITERATIONS_OF_A_TRIAL = 10
"""What one of the priority search's dispatches counts against an iteration limit."""
_LIVE_TRIAL = 0.03
"""The share of a live plant's search after which the priority search ends, unless it has gained."""


class Annealer(Protocol):
    """As `portfolio.Searcher`, but it never finishes."""

    @property
    def best_cost(self) -> float: ...

    def best_plan(self) -> Plan: ...

    def adopt(self, cost: float, plan: Plan) -> None: ...

    def close(self) -> None: ...

    def advance(self, fraction: float, iterations: int) -> int: ...


MakeAnnealer = Callable[[Shop, Plan, random.Random], Annealer]


def _priority_share(shop: Shop) -> float:
    """Of the search. Annealing gets less done the larger the shop, and is slow to change which orders come first."""
    is_sum = sums_over_orders(shop)
    if mostly_tied(shop) and len(shop.ops) < PHASES.small_tied_shop:
        # The dispatcher only looks at the first of the operations that are tied.
        return PHASES.priority_for_tied_sums if is_sum else PHASES.priority_for_maxima
    least = PHASES.priority_for_sums if is_sum else PHASES.priority_for_maxima
    if shop.features.crews and is_sum:
        least = PHASES.priority_with_crews
    by_size = PHASES.priority_growth * math.log(len(shop.ops) / PHASES.priority_from)
    return min(PHASES.most_priority, max(least, by_size))


class PhasedSearcher:
    finished = False

    def __init__(
        self,
        shop: Shop,
        start: Plan,
        seed: int,
        worker: int,
        annealer: MakeAnnealer,
        relaxes: bool = False,
        dispatches: bool = True,
    ) -> None:
        self._shop = shop
        self._timing = new_timing(shop)
        self._rng = random.Random(f"{seed} {worker}")
        self._best = start
        self.best_cost = timetable(shop, start, self._timing)
        self._annealer: Annealer | None = None
        self._fraction = 0.0
        self._iterations = 0
        self._slices = self._run(annealer, relaxes, dispatches)

    def best_plan(self) -> Plan:
        return self._annealer.best_plan() if self._annealer else copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self.best_cost, self._best = cost, plan
        if self._annealer:
            self._annealer.adopt(cost, plan)

    def close(self) -> None:
        self._slices.close()
        if self._annealer:
            self._annealer.close()

    def advance(self, fraction: float, iterations: int) -> int:
        self._fraction = fraction
        self._iterations = iterations
        return min(next(self._slices), iterations)

    def _run(self, make_annealer: MakeAnnealer, relaxes: bool, dispatches: bool) -> Generator[int, None, None]:
        """Yields the iterations of each few milliseconds of work."""
        is_sum = sums_over_orders(self._shop)
        if dispatches and is_sum:
            yield from self._search_priorities()
        if relaxes and can_relax(self._shop, self._best) and not (is_sum and self._is_mostly_late()):
            yield from self._search_relaxation()
        # A dispatch moves all the work, so in a live plant it must have much to win.
        if dispatches and not (is_sum or has_plan_to_keep(self._shop)):
            yield from self._search_priorities()
        if dispatches and suits_a_beam(self._shop, self._best):
            yield from self._search_beams()
        yield from self._anneal(make_annealer(self._shop, self._best, self._rng))

    def _is_mostly_late(self) -> bool:
        """Then the relaxation's maximum lateness says little of the sum."""
        shop = self._shop
        timetable(shop, self._best, self._timing)
        is_late = order_ends(shop, operation_ends(shop, self._best, self._timing)) > shop.orders["due"]
        return bool(is_late.mean() > PHASES.mostly_late)

    def _used_since(self, began: float) -> float:
        """As a share of what was left of the search at that fraction."""
        return (self._fraction - began) / max(1 - began, 1e-9)

    def _search_priorities(self) -> Iterator[int]:
        search = PrioritySearch(self._shop, self._best, self._rng)
        share = _priority_share(self._shop)
        # A dispatch moves all the work, and seldom wins what that costs.
        until = min(share, _LIVE_TRIAL) if self._shop.weights.disturbance else share
        spare_trials = len(self._shop.ops) / 2 + PHASES.spare_trials
        while self._fraction < until and search.trials < 2 * search.last_gain + spare_trials:
            for _ in search.trial():
                yield 0
            if search.cost < self.best_cost:
                self.best_cost, self._best = search.cost, search.plan
                until = share
            yield _ITERATIONS_OF_A_TRIAL

    def _search_beams(self) -> Iterator[int]:
        search = BeamSearch(self._shop, self._rng)
        until = self._fraction + PHASES.beams * (1 - self._fraction)
        last_trial = PHASES.first_beams
        while search.trials < last_trial:
            beam = search.next_beam(self._best)
            is_through = yield from self._run_beam(beam, until)
            if beam.cost < self.best_cost:
                self.best_cost, self._best = beam.cost, beam.plan
                last_trial = search.trials + PHASES.spare_beams
            if not is_through:
                return

    def _run_beam(self, beam: Beam, until: float) -> Generator[int, None, bool]:
        """Gives it up, and says False, once its pace shows that it won't be through by that fraction."""
        yield 0  # so that preparing it doesn't count towards its pace
        began = self._fraction
        for iterations in beam.run():
            yield iterations
            if began + (self._fraction - began) / max(beam.share_done, PHASES.foresight) >= until:
                return False
        return True

    def _search_relaxation(self) -> Iterator[int]:
        relaxation = Relaxation(self._shop, self._best)
        relaxed = relaxation.shop
        if len(relaxed.ops) < 2 or not fits(relaxed):
            return
        timing = new_timing(relaxed)
        seed = self._rng.getrandbits(63)
        searcher = TabuSearcher(relaxed, relaxation.start, seed, worker=0, stays_near=has_plan_to_keep(self._shop))
        began = self._fraction
        least_seen = math.inf
        until = PHASES.relaxation_trial
        with closing(searcher):
            while (used := self._used_since(began) / PHASES.relaxation) < until:
                iterations = searcher.advance(used, self._iterations)
                if searcher.best_cost < least_seen:
                    plan = searcher.best_plan()
                    least_seen = timetable(relaxed, plan, timing)
                    if self._offer(relaxation.whole_plan(plan, timing)):
                        until = min(1.0, PHASES.relaxation_extension * used + PHASES.relaxation_trial)
                yield iterations
                if searcher.finished:
                    break

    def _offer(self, plan: Plan) -> bool:
        cost = timetable(self._shop, plan, self._timing)
        if cost >= self.best_cost:
            return False
        self.best_cost, self._best = cost, plan
        return True

    def _anneal(self, annealer: Annealer) -> Iterator[int]:
        self._annealer = annealer
        began = self._fraction
        while True:
            iterations = annealer.advance(self._used_since(began), self._iterations)
            self.best_cost = annealer.best_cost
            yield iterations
