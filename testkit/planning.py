"""Searches that always end the same way, and schedules read back in the minutes that `shop_floor` writes."""

from typing import Any

import taktline
from taktline import Replan, Search
from taktline.v1 import Event, Operation, Problem, Schedule
from testkit.shop_floor import START


def brief(iterations: int = 500, **settings: Any) -> Search:
    return Search(time_limit=None, iterations=iterations, workers=1, **settings)


def repaired(problem: Problem, before: Schedule, *batch: Event, search: Search | None = None) -> Replan:
    """The replan after one batch, which the checker accepts."""
    replan = taktline.reschedule(problem, before, batch, search)
    assert taktline.check(problem, replan.schedule, before, batch).faults == ()
    return replan


def find(schedule: Schedule, order: str, step: str | None = None) -> Operation:
    (found,) = (op for op in schedule.operations if op.order == order and step in (None, op.step))
    return found


def minute(instant: Any) -> float:
    return (instant.seconds - START.timestamp()) / 60


def place(schedule: Schedule, order: str, step: str | None = None) -> tuple[str, float, float]:
    """The machine, start and end of an order's only operation, or of its only one of that step."""
    operation = find(schedule, order, step)
    return operation.machine, minute(operation.start_time), minute(operation.end_time)


def places(schedule: Schedule) -> dict[str, tuple[str, float, float]]:
    """For orders of one operation each."""
    return {operation.order: place(schedule, operation.order) for operation in schedule.operations}


def in_turn(problem: Problem, schedule: Schedule, *events: Event) -> Replan:
    """The replan after each of the events alone, all of which the checker accepts."""
    for event in events:
        replan = repaired(problem, schedule, event)
        problem, schedule = replan.problem, replan.schedule
    return replan
