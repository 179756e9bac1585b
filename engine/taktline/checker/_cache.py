"""What the checker last read of a live plant. One version's schedule is the next one's `before`."""

from typing import NamedTuple

from taktline.checker._listing import Listing
from taktline.checker._problem import IndexedProblem, MasterData
from taktline.checker._reading import read_plan
from taktline.checker._schedule import IndexedSchedule
from taktline.errors import Fault
from taktline.v1 import Problem, Schedule


class _CacheEntry(NamedTuple):
    shop: IndexedProblem
    schedule: Schedule | Listing
    now: int | None
    plan: IndexedSchedule


class ReadCache:
    """Any threads may share one, for problems and schedules that are never changed, but for their metrics."""

    def __init__(self) -> None:
        self._last: _CacheEntry | None = None

    def shop(self, problem: Problem) -> IndexedProblem:
        if (last := self._last) and last.shop.problem == problem:
            return last.shop
        return IndexedProblem(problem, MasterData(problem.plant, last.shop.master if last else None))

    def read(
        self, shop: IndexedProblem, schedule: Schedule | Listing, now: int | None
    ) -> tuple[IndexedSchedule, list[Fault]]:
        if (last := self._last) and last.schedule is schedule and last.now == now and last.shop is shop:
            return last.plan, []
        plan, faults = read_plan(shop, Listing.of(schedule), now)
        self._last = None if faults else _CacheEntry(shop, schedule, now, plan)
        return plan, faults
