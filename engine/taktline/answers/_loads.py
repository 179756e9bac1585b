"""What is the bottleneck."""

from collections import Counter, defaultdict

from taktline.answers._people import Crew, crew_in
from taktline.answers._stretches import in_both, seconds_in
from taktline.answers._timelines import Timelines
from taktline.model.calendars import Span, merged, without
from taktline.runtime.cancellation import cancellable
from taktline.v1 import Load, Machine

Resource = tuple[str, str]
"""A field of `Load`, and an id."""


def loads(lines: Timelines) -> list[Load]:
    """The busiest first."""
    tally = _Tally(lines)
    found = []
    for resource, seconds in tally.available.items():
        work, setup = tally.work[resource], tally.setup[resource]
        found.append(load := Load(utilisation=min((work + setup) / (seconds or 1), 1)))
        setattr(load, *resource)
        load.work.FromSeconds(work)
        load.setup.FromSeconds(setup)
    return sorted(found, key=lambda load: -load.utilisation)


class _Tally:
    """Seconds from now on. A tool or a skill counts as there only while a machine that uses it works."""

    def __init__(self, lines: Timelines) -> None:
        self.work, self.setup, self.available = (Counter[Resource]() for _ in range(3))
        self._lines = lines
        self._machines = {name: machine for name, machine in lines.machines.items() if not machine.removed}
        self._open = {name: lines.working_spans(own, lines.now, lines.last) for name, own in self._machines.items()}
        self._users = defaultdict[Resource, set[str]](set)
        for machine in (own for own in self._machines.values() if not own.outside):
            self.available[_home(machine)] += seconds_in(self._open[machine.id]) * (machine.channels or 1)
        self._add_operations()
        self._add_setups()
        self._add_tools()
        self._add_skills()

    def _add_operations(self) -> None:
        lines, in_loads = self._lines, defaultdict[tuple[str, int], list[Span]](list)
        for op in (op for op in cancellable(lines.work) if op.end > lines.now and op.machine in self._machines):
            machine, span = self._machines[op.machine], (max(op.start, lines.now), op.end)
            spans = lines.progress(machine, op.crew, *span)
            if machine.carousel:
                spans = without(spans, lines.setups_that_stop(op).spans(*span))
            if machine.batch_capacity:
                in_loads[op.machine, op.channel] += spans
            elif not machine.outside:
                self.work[_home(machine)] += seconds_in(spans)
            for tool, _ in op.tools:
                self.work["tool", tool] += seconds_in(spans)
                self._users["tool", tool].add(op.machine)
            self._add_stints(self.work, op.machine, op.crew)
        for (name, _), spans in in_loads.items():
            self.work[_home(self._machines[name])] += seconds_in(merged(spans))

    def _add_setups(self) -> None:
        for own in (own for own in self._lines.schedule.setups if own.machine in self._machines):
            machine, crew = self._machines[own.machine], crew_in(own)
            start = max(own.start_time.seconds, self._lines.now)
            seconds = seconds_in(self._lines.progress(machine, crew, start, own.end_time.seconds))
            self.setup[_home(machine)] += seconds * (machine.channels or 1 if machine.carousel else 1)
            self.setup["tool", own.tool] += seconds
            self._add_stints(self.setup, own.machine, crew)

    def _add_stints(self, total: Counter[Resource], machine: str, crew: Crew) -> None:
        for stint in (own for own in crew if own.end > self._lines.now):
            total["skill", stint.skill] += stint.end - max(stint.start, self._lines.now)
            self._users["skill", stint.skill].add(machine)

    def _add_tools(self) -> None:
        lines = self._lines
        for tool in sorted((own for own in lines.problem.plant.tools if not own.removed), key=lambda own: own.id):
            resource, copies = ("tool", tool.id), range(1, (tool.count or 1) + 1)
            for name in self._users[resource]:
                outages = (lines.outages[tool.id, copy].spans(lines.now, lines.last) for copy in copies)
                seconds = sum(seconds_in(without(self._open[name], own)) for own in outages)
                self.available[resource] = max(self.available[resource], seconds)

    def _add_skills(self) -> None:
        """What its people do with their other skills is not there for this one."""
        lines, staff = self._lines, self._lines.staff
        for resource in sorted(own for own, users in self._users.items() if own[0] == "skill" and users):
            working = merged(span for name in self._users[resource] for span in self._open[name])
            self.available[resource] = self.work[resource] + self.setup[resource]
            for worker in staff.holders[resource[1]]:
                present = in_both(staff.present(worker, lines.now, lines.last), working)
                self.available[resource] += seconds_in(without(present, staff.at_work(worker, lines.now, lines.last)))


def _home(machine: Machine) -> Resource:
    return ("work_center", machine.work_center) if machine.work_center else ("machine", machine.id)
