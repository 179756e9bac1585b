"""The rule on a step that begins on the first units of the step before it."""

from collections.abc import Iterator
from operator import attrgetter

from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation
from taktline.checker._working_time import WorkingTime
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text


def overlapping_steps_have_their_units(
    shop: IndexedProblem, plan: IndexedSchedule, history: History
) -> Iterator[Fault]:
    earlier, later = plan.route_rows
    overlaps = (plan.ops.step.where(attrgetter("transfer")) & (plan.ops.end >= history.now))[later]
    if not overlaps.any():
        return
    running = plan.running(shop.working)
    for before, op in zip(plan.at(earlier[overlaps]), plan.at(later[overlaps]), strict=True):
        if not history.has_begun(op):
            yield from _first_units(shop, plan.progress(before, running), before, op)
            yield from _last_units(shop, plan.progress(op, running), before, op)
        elif history.now < op.end < before.leave and history.has_run[before.row]:
            yield op.breaks("overlap", f"ends before its lot has left {before}")


def _lag(shop: IndexedProblem, before: PlannedOperation, op: PlannedOperation) -> int:
    return max(op.step.min_wait, shop.master.travel(before.station, op.station))


def _first_units(
    shop: IndexedProblem, progress: WorkingTime, before: PlannedOperation, op: PlannedOperation
) -> Iterator[Fault]:
    if before.on_record or before.runs:  # nobody knows when it made them
        if op.start < before.first_start:
            yield op.breaks("overlap", f"starts before {before} does")
        return
    count = min(op.step.transfer, op.quantity)
    length, _, _ = shop.master.terms(before.step, before.station, count, 1, before.crew)
    made = min(progress.fit(before.start, length, before.end)[1], before.end)
    if op.start < (there := made + _lag(shop, before, op)):
        yield op.breaks("overlap", f"starts before its first {count} are there from {before}, at {instant_text(there)}")


def _last_units(
    shop: IndexedProblem, progress: WorkingTime, before: PlannedOperation, op: PlannedOperation
) -> Iterator[Fault]:
    count, there = min(op.step.transfer, op.quantity), before.leave + _lag(shop, before, op)
    if there <= op.start:
        return
    length = op.step.last_units(op.station, count, op.crew)
    if progress.fit(there, length, op.end)[1] > op.end:
        yield op.breaks(
            "overlap",
            f"ends too soon: its last {count} are there from {before} at {instant_text(there)}, "
            f"and take {length_text(length)}",
        )
