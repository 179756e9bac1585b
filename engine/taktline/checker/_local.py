"""Judges a tick, or reports that change only their own operations, by those and their neighbours alone.

It accepts nothing that the whole check would refuse. Where it can't tell, it leaves the verdict to that one.
"""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from taktline.checker._cache import ReadCache
from taktline.checker._columns import Ints
from taktline.checker._listing import Listing
from taktline.checker._neighbours import Surroundings
from taktline.checker._slots import PlannedOperation, ReportedProgress
from taktline.checker._terms import SUMS, order_terms, with_objective
from taktline.checker._working_time import NEVER
from taktline.model.bodies import NEWS_OF_PROGRESS, report_of, says_finished, says_paused
from taktline.model.events import now_of
from taktline.model.ordering import operation_key
from taktline.v1 import Event, Metrics, Operation, Problem

_progress = attrgetter(*ReportedProgress._fields)


@dataclass(frozen=True)
class LocalCheck:
    """A schedule that the checker has accepted: one that it read whole, and the operations that have changed since."""

    _around: Surroundings
    _changed: Mapping[int, PlannedOperation]
    """By row."""
    _running: Mapping[int, int]
    """By row, the end of each of those that is not finished."""
    _passed: int
    """So many of the earliest deadlines are of operations that have changed."""
    _order_ends: Ints
    now: int
    metrics: Metrics

    @classmethod
    def of(cls, problem: Problem, schedule: Listing, metrics: Metrics, read_cache: ReadCache) -> "LocalCheck | None":
        """For a schedule that has been accepted, with these metrics."""
        shop, now = read_cache.shop(problem), now_of(schedule.heading)
        plan, faults = read_cache.read(shop, schedule, now)
        if faults or now is None:
            return None
        around = Surroundings(shop, plan, now)
        return cls(around, {}, {}, 0, around.order_ends, now, metrics)

    def after(self, changed: Sequence[Operation], events: Sequence[Event], now: int) -> "LocalCheck | None":
        """With these operations in place of their former selves, after valid events that are spelled out."""
        reports = [(event, report) for event in events if (report := report_of(event))]
        is_routine = all(event.WhichOneof("body") in NEWS_OF_PROGRESS for event in events)
        is_each_reported = {operation_key(report) for _, report in reports} == set(map(operation_key, changed))
        if not (is_routine and is_each_reported and self.now <= now <= self._around.last_quiet_time):
            return None
        pairs = {}
        for message in changed:
            if not (pair := self._read(message, now)):
                return None
            pairs[pair[0].key] = pair
        result = self._with([op for _, op in pairs.values()], now)
        is_valid = (
            result._first_deadline() >= now
            and all(_follows(event, *pairs[operation_key(report)]) for event, report in reports)
            and all(result._has_room(was, op) for was, op in pairs.values())
        )
        return result._measured(self, list(pairs.values())) if is_valid else None

    def _latest(self, op: PlannedOperation) -> PlannedOperation:
        return self._changed.get(op.row, op)

    def _read(self, message: Operation, now: int) -> tuple[PlannedOperation, PlannedOperation] | None:
        """It as it was and as it is. None unless only its times and counts differ, and make sense."""
        if not (known := self._around.plan.get(operation_key(message))):
            return None
        was, progress = self._latest(known), ReportedProgress(*_progress(message.progress))
        start, end = message.start_time.seconds, message.end_time.seconds
        is_the_same_work = (
            (message.machine, message.channel) == was.channel
            and message.quantity == was.quantity
            and tuple(sorted((held.tool, held.copy) for held in message.tools)) == was.tools
            and self._around.has_its_crew(was, message)
            and not (message.earlier_runs or was.runs or was.is_paused)
        )
        is_plain_progress = (
            message.HasField("progress")
            and not (progress.paused or progress.assumed or (was.progress and was.progress.finished))
            and progress.scrap_quantity == (was.progress.scrap_quantity if was.progress else 0)
            and 0 <= progress.good_quantity <= was.made
        )
        has_sound_times = (
            self._around.shop.start <= start < end == message.leave_time.seconds
            and start <= now
            and (end <= now) == progress.finished
            and was.start < was.end == was.leave
            and not (message.pinned_machine or message.pinned_start)
            and not any(time.nanos for time in (message.start_time, message.end_time, message.leave_time))
        )
        if not (is_the_same_work and is_plain_progress and has_sound_times):
            return None
        is_as_planned = (start, end) == (was.start, was.end)
        length = was.length if is_as_planned else self._around.shop.working[was.station.id].between(start, end)
        timed = replace(was, start=start, end=end, leave=end, length=length)
        return was, replace(timed, progress=progress, pins=(False, False), on_record=True)

    def _with(self, ops: Sequence[PlannedOperation], now: int) -> "LocalCheck":
        if not ops:
            return replace(self, now=now)
        changed = {**self._changed, **{op.row: op for op in ops}}
        running = {**self._running, **{op.row: op.end for op in ops}}
        for op in ops:
            if op.progress and op.progress.finished:
                del running[op.row]
        passed, rows = self._passed, self._around.deadlines[1]
        while passed < len(rows) and rows[passed] in changed:
            passed += 1
        return replace(self, _changed=changed, _running=running, _passed=passed, now=now)

    def _first_deadline(self) -> int:
        """After it, work would be placed in the past, or would be running after its end."""
        unchanged = self._around.deadlines[0][self._passed : self._passed + 1]
        return min([NEVER, *unchanged, *(end - 1 for end in self._running.values())])

    def _has_room(self, was: PlannedOperation, op: PlannedOperation) -> bool:
        """It keeps its turn on its channel, its tools and its route."""
        around, station = self._around, op.station
        if station.carousel or station.capacity or station.is_outside or around.has_odd_route(op):
            return False
        if around.has_tool_change_to_come(op, self.now):
            return False
        for earlier in around.before(op):
            if isinstance(earlier, PlannedOperation):
                earlier = self._latest(earlier)
                if not (earlier.progress and earlier.progress.finished):
                    return False
            if earlier.leave > op.start:
                return False
        if (was.start, was.end) == (op.start, op.end):
            return True
        if around.has_wider_rules(op) or (station.channels > 1 and was.start != op.start):
            return False
        return all(op.end + wait <= start for start, wait in self._next_starts(op))

    def _next_starts(self, op: PlannedOperation) -> Iterator[tuple[int, int]]:
        """Each with how long before it the operation must end."""
        for later, wait in self._around.after(op):
            yield (self._latest(later) if isinstance(later, PlannedOperation) else later).start, wait

    def _measured(self, before: "LocalCheck", pairs: list[tuple[PlannedOperation, PlannedOperation]]) -> "LocalCheck":
        around, order_ends = self._around, self._order_ends
        metrics = copy.deepcopy(before.metrics)
        metrics.machine_changes = metrics.disturbed = 0
        metrics.start_shift = sum(abs(op.start - was.start) for was, op in pairs)
        metrics.processing_time += sum(op.length - was.length for was, op in pairs)
        if names := sorted({op.key[0] for was, op in pairs if op.end != was.end}):
            order_ends = order_ends.copy()
            for name in names:
                old_lots, lots = (around.lots_of(name, each._changed) for each in (before, self))
                order_ends[around.order_places[name]] = max(lots)[0]
                old, new = (order_terms(around.shop, name, each) for each in (old_lots, lots))
                for term in SUMS:
                    setattr(metrics, term, getattr(metrics, term) + (new.get(term, 0) - old.get(term, 0)))
            metrics.makespan, metrics.max_lateness = around.peaks(order_ends)
        return replace(self, _order_ends=order_ends, metrics=with_objective(around.shop.problem, metrics))


def _follows(event: Event, was: PlannedOperation, op: PlannedOperation) -> bool:
    """Whether an operation shows what a report says. Of two counts in one batch, it is left in doubt which stands."""
    report, progress = report_of(event), op.progress
    assert report is not None and progress is not None
    known = was.progress.good_quantity if was.progress else 0
    has_its_count = not report.HasField("good_quantity") or known <= report.good_quantity == progress.good_quantity
    is_plain = not (says_paused(event) or report.correction) and report.scrap_quantity <= progress.scrap_quantity
    is_finished_if_told = progress.finished or not says_finished(event)
    return has_its_count and is_plain and is_finished_if_told and report.machine in ("", op.station.id)
