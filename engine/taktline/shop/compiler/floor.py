"""The plant's channels, workers, work centres, tools and feeders as tables."""

import copy
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.model.calendars import Span, merged, shift_spans, without
from taktline.model.routes import is_fitted
from taktline.model.times import seconds_up
from taktline.shop.compiler.changeovers import Changeovers
from taktline.shop.compiler.hours import as_windows, pace_of, shifts, stops_of, without_stops
from taktline.shop.compiler.people import People
from taktline.shop.rows import joined, numbered, table
from taktline.shop.tables import CENTER, CHANNEL, COPY, FEEDER, FOREVER, NO_CREW, NONE, OUTAGE, TOOL, WINDOW, WORKER
from taktline.v1 import Calendar, Machine, Problem, WorkCenter, Worker


def channel_count(machine: Machine) -> int:
    """All outside work is on channel 1."""
    return 1 if machine.outside else machine.channels or 1


class Floor:
    """Numbers what stands in a plant. Machines with no work centre share a nameless one."""

    def __init__(self, problem: Problem) -> None:
        self.plant = plant = problem.plant
        self.origin = problem.start_time.seconds
        self.changeovers = Changeovers(plant)
        self.people = People(plant)
        tables = [self.changeovers.table_of(machine) for machine in plant.machines]
        self.has_changeovers = np.array([table.takes_time for table in tables], bool)
        self.machines = numbered(machine.id for machine in plant.machines)
        self.work_centers = [*plant.work_centers, WorkCenter()]
        self.centers = numbered(center.id for center in self.work_centers)
        self.bounded_buffers = {center.id for center in plant.work_centers if center.HasField("buffer_capacity")}
        self.stages = {name: (i, k) for i, line in enumerate(plant.lines) for k, name in enumerate(line.stages)}
        self.first_channels = [0, *accumulate(map(channel_count, plant.machines))]
        self.feeders = numbered(feeder.id for feeder in plant.feeders)
        self.tools = numbered(tool.id for tool in plant.tools)
        self.first_copies = [0, *accumulate(tool.count or 1 for tool in plant.tools)]
        self.fitted = {tool.id for tool in plant.tools if is_fitted(tool)}
        self.channel_names = [(m.id, n + 1) for m in plant.machines for n in range(channel_count(m))]
        self.channel_machines = np.repeat(np.arange(len(self.machines)), np.diff(self.first_channels))
        self.copy_names = [(tool.id, n + 1) for tool in plant.tools for n in range(tool.count or 1)]
        self._calendars = {calendar.id: calendar for calendar in plant.calendars}
        self._windows: dict[tuple[type, str], tuple[object, Table]] = {}

    def as_of(self, problem: Problem) -> "Floor":
        """The same floor, for a problem that differs only in its orders, working time, paces, outages and stock."""
        floor = copy.copy(self)
        floor.plant, floor._calendars = problem.plant, {calendar.id: calendar for calendar in problem.plant.calendars}
        return floor

    def without_last_dates(self) -> "Floor":
        """The same floor with only the shifts that go on for ever, for its `working_spans`."""
        floor = copy.copy(self)
        floor._calendars = {
            name: Calendar(shifts=[shift for shift in own.shifts if not shift.last_date], holidays=own.holidays)
            for name, own in self._calendars.items()
        }
        return floor

    def machine_of(self, channel: int) -> Machine:
        return self.plant.machines[int(self.channel_machines[channel])]

    def channel(self, machine: str, number: int) -> int:
        return self.first_channels[self.machines[machine]] + number - 1

    def copy(self, tool: str, number: int) -> int:
        return self.first_copies[self.tools[tool]] + number - 1

    def working_spans(self, owner: Machine | Worker, days: int) -> Ints:
        """Rows of start and end, in seconds since the epoch."""
        calendar = self._calendars[owner.calendar].SerializeToString() if owner.calendar else None
        return without_stops(shifts(calendar, self.plant.time_zone, self.origin, days), stops_of(owner))

    def working_time(self, channel: int, start: int, end: int) -> int:
        return sum(b - a for a, b in self.spans_between(self.machine_of(channel), start, end))

    def spans_between(self, owner: Machine | Worker, start: int, end: int) -> list[Span]:
        """Its working time, as a shop's times."""
        stops = stops_of(owner)
        if start >= end or not (owner.calendar or stops):
            return [(start, end)] if start < end else []
        start, end = int(start) + self.origin, int(end) + self.origin
        spans: Sequence[Span] = [(start, end)]
        if owner.calendar:
            spans = shift_spans(
                self._calendars[owner.calendar], self.plant.time_zone, start, (end - start) // 86_400 + 3
            )
        spans = without(spans, [(-FOREVER, start), *stops, (end, FOREVER)])
        return [(a - self.origin, b - self.origin) for a, b in spans]

    def working_tables(self, days: int) -> tuple[Table, Table, Table]:
        """The channels, the workers, and the windows of both. Those with the same hours share their windows."""
        windows = [np.zeros(0, WINDOW)]
        ranges: dict[tuple[str, tuple[Span, ...]], tuple[int, int, int]] = {("", ()): (0, 0, 1)}
        count = 0

        def range_of(owner: Machine | Worker) -> tuple[int, int, int]:
            nonlocal count
            hours = owner.calendar, stops_of(owner)
            if hours not in ranges:
                windows.append(own := self._windows_of(owner, (*hours, days)))
                ranges[hours] = count, count + len(own), pace_of(own)
                count += len(own)
            return ranges[hours]

        machines = [self._machine_row(i, machine, range_of(machine)) for i, machine in enumerate(self.plant.machines)]
        workers = [(*range_of(worker), 0, 0) for worker in self.plant.workers]
        return table(machines, CHANNEL).take(self.channel_machines), table(workers, WORKER), joined(windows)

    def _machine_row(self, i: int, machine: Machine, windows: tuple[int, int, int]) -> tuple[int, ...]:
        matrix, family = self.changeovers.table_of(machine), machine.initial_family
        first, last, center = *self.first_channels[i : i + 2], machine.work_center
        setup_crew = NO_CREW if machine.outside else self.people.crew(machine.setup_crew)
        return (
            *(i, self.centers[center], *windows, matrix.renewal, *self.stages.get(center, (NONE, NONE))),
            *(machine.carousel and last - first > 1, first, last, machine.pace_percent or 100),
            self.changeovers.families[family] if family else NONE,
            *(matrix.entry(family)[1] if family else matrix.initial_row, 0, False),
            *(setup_crew, machine.batch_capacity > 0, machine.outside),
        )

    def _windows_of(self, owner: Machine | Worker, hours: tuple[str, tuple[Span, ...], int]) -> Table:
        """Remembers each one's last, as most events leave them as they are."""
        key = type(owner), owner.id
        if (known := self._windows.get(key)) and known[0] == hours:
            return known[1]
        windows = as_windows(self.working_spans(owner, hours[-1]) - self.origin)
        self._windows[key] = hours, windows
        return windows

    def center_table(self, most_waiting: int) -> Table:
        """A buffer with room for all the lots that could ever wait counts as unlimited."""
        rows, places = [], 0
        for center in self.work_centers:
            bounded = center.id in self.bounded_buffers and center.buffer_capacity < most_waiting
            space = center.feeder_space if center.HasField("feeder_space") else FOREVER
            rows.append((center.buffer_capacity if bounded else FOREVER, places, space))
            places += center.buffer_capacity * bounded
        return table(rows, CENTER)

    def transport_table(self) -> Ints:
        lengths = np.zeros((len(self.centers) if self.plant.transports else 1,) * 2, np.int64)
        for way in self.plant.transports:
            lengths[self.centers[way.from_work_center], self.centers[way.to_work_center]] = seconds_up(way.duration)
        return lengths

    def tool_table(self) -> Table:
        return table(
            (
                (*self.first_copies[i : i + 2], seconds_up(tool.mount_duration), seconds_up(tool.unmount_duration))
                for i, tool in enumerate(self.plant.tools)
            ),
            TOOL,
        )

    def outages(self, now: int) -> dict[int, list[Span]]:
        """By copy, those that have yet to end, as a shop's times. One that is in force begins now."""
        spans = defaultdict(list)
        for tool in self.plant.tools:
            for outage in tool.outages:
                start = outage.start_time.seconds - self.origin if outage.HasField("start_time") else now
                spans[self.copy(tool.id, outage.copy)].append((max(start, now), outage.end_time.seconds - self.origin))
        return {copy: merged(own) for copy, own in spans.items()}

    def copies_and_outages(self, now: int) -> tuple[Table, Table]:
        copies, later = np.zeros(len(self.copy_names), COPY), list[Span]()
        copies["channel"] = NONE
        for number, spans in self.outages(now).items():
            if spans and spans[0][0] == now:
                copies["back_at"][number] = spans.pop(0)[1]
            copies[["first_outage", "last_outage"]][number] = len(later), len(later) + len(spans)
            later += spans
        return copies, table(later, OUTAGE)

    def feeder_table(self) -> Table:
        return table(((feeder.space, feeder.count or FOREVER) for feeder in self.plant.feeders), FEEDER)
