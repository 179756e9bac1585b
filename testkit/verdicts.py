"""Reads the checker's verdict as the names of the rules that are broken."""

from collections.abc import Iterable

from taktline.checker import check
from taktline.v1 import Event, Operation, Problem, Schedule, Setup
from testkit.shop_floor import schedule


def broken_rules(
    problem: Problem, *work: Operation | Setup, before: Schedule | None = None, events: Iterable[Event] = ()
) -> set[str]:
    return {fault.cause.partition(":")[0] for fault in check(problem, schedule(*work), before, events).faults}
