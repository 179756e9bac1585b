"""What the checker last read of a live plant. One version's schedule is the next one's `before`."""

from typing import NamedTuple

from taktline.checker._problem import MasterData, ReadProblem
from taktline.checker._reading import read_plan
from taktline.checker._schedule import ReadSchedule
from taktline.errors import Fault
from taktline.v1 import Problem, Schedule


class _CacheEntry(NamedTuple):
    shop: ReadProblem
    schedule: Schedule
    now: int | None
    plan: ReadSchedule


class ReadCache:
    """Any threads may share one, for problems and schedules that are never changed, but for their metrics."""

    def __init__(self) -> None:
        self._last: _CacheEntry | None = None

    def shop(self, problem: Problem) -> ReadProblem:
        if (last := self._last) and last.shop.problem == problem:
            return last.shop
        return ReadProblem(problem, MasterData(problem.plant, last.shop.master if last else None))

    def read(self, shop: ReadProblem, schedule: Schedule, now: int | None) -> tuple[ReadSchedule, list[Fault]]:
        if (last := self._last) and last.schedule is schedule and last.now == now and last.shop is shop:
            return last.plan, []
        plan, faults = read_plan(shop, schedule, now)
        self._last = None if faults else _CacheEntry(shop, schedule, now, plan)
        return plan, faults
