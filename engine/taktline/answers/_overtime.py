"""Overtime that is worth a trial: on which day, on which machines, and with whom."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import NamedTuple

from taktline.answers._extra_shifts import dated_shift, with_extra_shift
from taktline.answers._holdups import Holdups
from taktline.answers._people import places_of
from taktline.answers._proposals import Proposal
from taktline.answers._stretches import in_both, seconds_in
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.answers._wording import listed, on_the_clock
from taktline.model.calendars import Span, is_overtime, merged, shift_spans
from taktline.v1 import (
    Calendar,
    Event,
    Operation,
    PlantChanged,
    Schedule,
    Setup,
    WaitCause,
)

_LONGER_DAY = 4 * 3600
_FREE_DAY = 8 * 3600
_MOST_OF_A_KIND = 2
_DAYS_LOOKED_AT = 7
"""Of one closed time."""


class _Hours(NamedTuple):
    """Time in which an operation waits as its machine is closed, or its people have gone home."""

    span: Span
    work: ScheduledOperation
    rank: tuple[int, ...]
    """The lowest is tried first."""


def overtimes(holdups: Holdups) -> Iterator[Proposal]:
    """Work on a free day, and a day that goes on for longer."""
    free_days, longer_days = _hours(holdups)
    for hours in (*_best(free_days), *_best(longer_days)):
        if (overtime := _Overtime.of(holdups, hours)).machines or overtime.workers:
            yield overtime.proposal()


def _best(candidates: list[_Hours]) -> list[_Hours]:
    by_span = {own.span: own for own in sorted(candidates, key=lambda own: own.rank, reverse=True)}
    return sorted(by_span.values(), key=lambda own: own.rank)[:_MOST_OF_A_KIND]


def _hours(holdups: Holdups) -> tuple[list[_Hours], list[_Hours]]:
    """Hours before the due time come first. So does each operation's first longer day, the longest wait's first."""
    lines, due = holdups.lines, holdups.order.due_time.seconds
    waits, skills = defaultdict[ScheduledOperation, list[Span]](list), defaultdict[ScheduledOperation, set[str]](set)
    for holdup in holdups.of(WaitCause.WAIT_CAUSE_SHIFT, WaitCause.WAIT_CAUSE_WORKER):
        waits[holdup.work] += holdup.spans
        skills[holdup.work].update(holdup.reason.skills)
    free_days, longer_days = list[_Hours](), list[_Hours]()
    for work, spans in waits.items():
        lost, turn = merged(spans), 0
        for start, end in _closed_times(holdups, work, skills[work]):
            for n, day in enumerate(_free_days(lines, work, start, end)):
                if in_both(lost, [day]):
                    free_days.append(_Hours(day, work, (day[0] >= due, n, day[0])))
            longer = start + -start % 60, min(start + -start % 60 + _LONGER_DAY, end - end % 60)
            if longer[0] < longer[1] and in_both(lost, [longer]):
                longer_days.append(_Hours(longer, work, (start >= due, turn, -seconds_in(lost), start)))
                turn += 1
    return free_days, longer_days


def _closed_times(holdups: Holdups, work: ScheduledOperation, skills: set[str]) -> list[Span]:
    lines, machine, span = holdups.lines, holdups.lines.machines[work.machine], (holdups.now, work.end)
    places = places_of(work.crew) | Counter(skill for skill in machine.setup_crew if skill in skills)
    return merged([*lines.closed[machine.calendar].spans(*span), *lines.staff.too_few_present(places, *span)])


def _free_days(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Span]:
    """The hours of the day's first shift, on each day that lies in a closed time."""
    plant = lines.problem.plant
    names = [lines.machines[work.machine].calendar, *(lines.staff.workers[own.worker].calendar for own in work.crew)]
    shifts = [shift for own in plant.calendars if own.id in names for shift in own.shifts if not is_overtime(shift)]
    if not shifts:
        return
    usual, first = min(shifts, key=lambda shift: shift.start), on_the_clock(plant.time_zone, start).date()
    for day in (first + timedelta(days=n) for n in range(_DAYS_LOOKED_AT)):
        calendar = Calendar(shifts=[dated_shift(day, usual.start, usual.end)])
        for opens, closes in shift_spans(calendar, plant.time_zone, start, _DAYS_LOOKED_AT + 1):
            if start <= opens and closes <= end:
                yield opens, min(closes, opens + _FREE_DAY)


@dataclass(frozen=True)
class _Overtime:
    holdups: Holdups
    hours: _Hours
    machines: list[str]
    workers: list[str]

    @classmethod
    def of(cls, holdups: Holdups, hours: _Hours) -> "_Overtime":
        """For all that is then left of the order."""
        lines, machines, workers = holdups.lines, dict[str, None](), list[str]()
        for work in (hours.work, *holdups.work_after(hours.span[0])):
            if not (machine := lines.machines[work.machine]).outside and not machine.removed:
                if lines.closed[machine.calendar].spans(*hours.span):
                    machines[machine.id] = None
                workers += _crew_for(lines, work, hours.span, workers)
        return cls(holdups, hours, list(machines), workers)

    def proposal(self) -> Proposal:
        start, end = (on_the_clock(self.holdups.lines.problem.plant.time_zone, time) for time in self.hours.span)
        text = f"work overtime on {start:%a %Y-%m-%d} from {start:%H:%M} to {end:%H:%M}"
        for word, names in (("on", self.machines), ("with", self.workers)):
            text += f", {word} {listed(names, len(names))}" * bool(names)
        shift = dated_shift(start.date(), f"{start:%H:%M}", f"{end:%H:%M}")
        plant = with_extra_shift(self.holdups.lines.problem.plant, shift, self.machines, self.workers)
        return Proposal(text, [Event(plant_changed=PlantChanged(plant=plant))], self._is_used, self._leaner)

    def _work_in(self, schedule: Schedule) -> list[Operation | Setup]:
        start, end = self.hours.span
        work: list[Operation | Setup] = [*schedule.operations, *schedule.setups]
        return [own for own in work if own.start_time.seconds < end and own.end_time.seconds > start]

    def _at_work(self, work: list[Operation | Setup]) -> "_Overtime":
        """Only the machines and people that this work takes."""
        start, end = self.hours.span
        machines, workers = set[str](), set[str]()
        for own in work:
            crew = [s.worker for s in own.crew if s.start_time.seconds < end and s.end_time.seconds > start]
            if crew or not own.crew:
                machines.add(own.machine)
                workers.update(crew)
        return replace(
            self,
            machines=[name for name in self.machines if name in machines],
            workers=[name for name in self.workers if name in workers],
        )

    def _is_used(self, schedule: Schedule) -> bool:
        used = self._at_work(self._work_in(schedule))
        return bool(used.machines or used.workers)

    def _leaner(self, schedule: Schedule) -> list[Proposal]:
        """Only the machines that work on the order or its queue then, or else all that work on anything."""
        work = self._work_in(schedule)
        own = {op.machine for op in work if isinstance(op, Operation) and op.order in self.holdups.orders}
        lean = self._at_work([each for each in work if each.machine in (*own, self.hours.work.machine)])
        used = self._at_work(work)
        choices = [lean] if lean == used else [lean, used]
        return [each.proposal() for each in choices if each != self and (each.machines or each.workers)]


def _crew_for(lines: Timelines, work: ScheduledOperation, span: Span, asked: list[str]) -> list[str]:
    """Who else is to come in. Best are those whose shift ends just then, and next those who are planned for it."""
    staff, planned, chosen = lines.staff, {stint.worker for stint in work.crew}, list[str]()
    for skill, count in (places_of(work.crew) | Counter(lines.machines[work.machine].setup_crew)).items():
        able = [name for name in staff.holders[skill] if staff.off_shift(name, *span) and not staff.absent(name, *span)]
        staying = [name for name in able if staff.present(name, span[0] - 1, span[0])]
        able.sort(key=lambda name: (name in chosen, name not in staying, name not in asked, name not in planned))
        chosen += able[:count]
    return [name for name in dict.fromkeys(chosen) if name not in asked]
