"""What the checker last read of a live plant. One version's schedule is the next one's `before`."""

from typing import NamedTuple

from taktline.checker._plan import Plan
from taktline.checker._reading import read_plan
from taktline.checker._shop import MasterData, Shop
from taktline.errors import Fault
from taktline.v1 import Problem, Schedule


class _Reading(NamedTuple):
    shop: Shop
    schedule: Schedule
    now: int | None
    plan: Plan


class Notes:
    """Any threads may share one, for problems and schedules that are never changed, but for their metrics."""

    def __init__(self) -> None:
        self._last: _Reading | None = None

    def shop(self, problem: Problem) -> Shop:
        if (last := self._last) and last.shop.problem == problem:
            return last.shop
        return Shop(problem, MasterData(problem.plant, last.shop.master if last else None))

    def read(self, shop: Shop, schedule: Schedule, now: int | None) -> tuple[Plan, list[Fault]]:
        if (last := self._last) and last.schedule is schedule and last.now == now and last.shop is shop:
            return last.plan, []
        plan, faults = read_plan(shop, schedule, now)
        self._last = None if faults else _Reading(shop, schedule, now, plan)
        return plan, faults
