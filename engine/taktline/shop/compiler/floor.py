"""The plant's channels, work centres, tools and feeders as tables."""

import copy
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.model.calendars import Span, shift_spans, without
from taktline.model.times import seconds_up
from taktline.shop.compiler.changeovers import Changeovers
from taktline.shop.rows import joined, numbered, table
from taktline.shop.tables import CENTER, CHANNEL, COPY, FEEDER, FOREVER, NONE, TOOL, WINDOW
from taktline.v1 import Calendar, Machine, Problem, WorkCenter


def _downtimes(machine: Machine) -> tuple[Span, ...]:
    return tuple((down.start_time.seconds, down.end_time.seconds) for down in machine.downtimes)


@lru_cache(maxsize=64)
def _shifts(calendar: bytes | None, time_zone: str, origin: int, days: int) -> Ints:
    spans: Sequence[Span] = [(origin, origin + FOREVER)]
    if calendar is not None:
        spans = without(shift_spans(Calendar.FromString(calendar), time_zone, origin, days), [(-FOREVER, origin)])
    return np.array(spans, np.int64).reshape(-1, 2)


def _without(spans: Ints, holes: Sequence[Span]) -> Ints:
    """Looks only at the spans among the holes, as a calendar covers years."""
    if not holes:
        return spans
    first = np.searchsorted(spans[:, 1], min(start for start, _ in holes))
    last = max(first, np.searchsorted(spans[:, 0], max(end for _, end in holes)))
    among = np.array(without(spans[first:last].tolist(), holes), np.int64).reshape(-1, 2)
    return np.concatenate([spans[:first], among, spans[last:]])


class Floor:
    """Numbers what stands in a plant. Machines with no work centre share a nameless one."""

    def __init__(self, problem: Problem) -> None:
        self.plant = plant = problem.plant
        self.origin = problem.start_time.seconds
        self.changeovers = Changeovers(plant)
        tables = [self.changeovers.tables[machine.changeover_table] for machine in plant.machines]
        self.has_changeovers = np.array([table.takes_time for table in tables], bool)
        self.machines = numbered(machine.id for machine in plant.machines)
        self.work_centers = [*plant.work_centers, WorkCenter()]
        self.centers = numbered(center.id for center in self.work_centers)
        self.bounded_buffers = {center.id for center in plant.work_centers if center.HasField("buffer_capacity")}
        self.stages = {name: (i, k) for i, line in enumerate(plant.lines) for k, name in enumerate(line.stages)}
        self.first_channels = [0, *accumulate(machine.channels or 1 for machine in plant.machines)]
        self.feeders = numbered(feeder.id for feeder in plant.feeders)
        self.tools = numbered(tool.id for tool in plant.tools)
        self.first_copies = [0, *accumulate(tool.count or 1 for tool in plant.tools)]
        self.fitted = {t.id for t in plant.tools if seconds_up(t.mount_duration) or seconds_up(t.unmount_duration)}
        self.channel_names = [(m.id, n + 1) for m in plant.machines for n in range(m.channels or 1)]
        self.channel_machines = np.repeat(np.arange(len(self.machines)), np.diff(self.first_channels))
        self.copy_names = [(tool.id, n + 1) for tool in plant.tools for n in range(tool.count or 1)]
        self._calendars = {calendar.id: calendar for calendar in plant.calendars}
        self._windows: dict[str, tuple[object, Table]] = {}

    def as_of(self, problem: Problem) -> "Floor":
        """The same floor, for a problem that differs only in its orders, working time, paces and outages."""
        floor = copy.copy(self)
        floor.plant, floor._calendars = problem.plant, {calendar.id: calendar for calendar in problem.plant.calendars}
        return floor

    def machine_of(self, channel: int) -> Machine:
        return self.plant.machines[int(self.channel_machines[channel])]

    def channel(self, machine: str, number: int) -> int:
        return self.first_channels[self.machines[machine]] + number - 1

    def copy(self, tool: str, number: int) -> int:
        return self.first_copies[self.tools[tool]] + number - 1

    def working_spans(self, machine: Machine, days: int) -> Ints:
        """Rows of start and end, in seconds since the epoch."""
        calendar = self._calendars[machine.calendar].SerializeToString() if machine.calendar else None
        return _without(_shifts(calendar, self.plant.time_zone, self.origin, days), _downtimes(machine))

    def working_time(self, channel: int, start: int, end: int) -> int:
        machine = self.machine_of(channel)
        if start >= end or not (machine.calendar or machine.downtimes):
            return max(end - start, 0)
        start, end = start + self.origin, end + self.origin
        spans: Sequence[Span] = [(start, end)]
        if machine.calendar:
            spans = shift_spans(
                self._calendars[machine.calendar], self.plant.time_zone, start, (end - start) // 86_400 + 3
            )
        return sum(b - a for a, b in without(spans, [(-FOREVER, start), *_downtimes(machine), (end, FOREVER)]))

    def channels_and_windows(self, days: int) -> tuple[Table, Table]:
        machines: list[tuple[int, ...]] = []
        windows = [np.zeros(0, WINDOW)]
        ranges: dict[tuple[str, tuple[Span, ...]], tuple[int, int, int]] = {("", ()): (0, 0, 1)}
        count = 0
        for i, machine in enumerate(self.plant.machines):
            hours = machine.calendar, _downtimes(machine)
            if hours not in ranges:
                windows.append(own := self._windows_of(machine, (*hours, days)))
                pace = own["start"][-2] // max(len(own) - 2, 1) + 1 if len(own) > 1 else 1
                ranges[hours], count = (count, count + len(own), pace), count + len(own)
            matrix, family = self.changeovers.tables[machine.changeover_table], machine.initial_family
            first, last, center = *self.first_channels[i : i + 2], machine.work_center
            machines.append(
                (
                    *(i, self.centers[center], *ranges[hours], matrix.renewal, *self.stages.get(center, (NONE, NONE))),
                    *(machine.carousel and last - first > 1, first, last, machine.pace_percent or 100),
                    self.changeovers.families[family] if family else NONE,
                    *(matrix.entry(family)[1] if family else matrix.initial_row, 0, False),
                )
            )
        return table(machines, CHANNEL).take(self.channel_machines), joined(windows)

    def _windows_of(self, machine: Machine, hours: tuple[str, tuple[Span, ...], int]) -> Table:
        """Remembers each machine's last, as most events leave them as they are."""
        if (known := self._windows.get(machine.id)) and known[0] == hours:
            return known[1]
        spans = self.working_spans(machine, hours[-1]) - self.origin
        windows = np.zeros(len(spans) + 1, WINDOW)
        windows["start"], windows["end"] = np.append(spans[:, 0], FOREVER), np.append(spans[:, 1], 64 * FOREVER)
        windows["worked"][1:] = np.cumsum(spans[:, 1] - spans[:, 0])
        self._windows[machine.id] = hours, windows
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

    def copy_table(self) -> Table:
        copies = np.zeros(len(self.copy_names), COPY)
        copies["channel"] = NONE
        for tool in self.plant.tools:
            for outage in tool.outages:
                row = copies[self.copy(tool.id, outage.copy)]
                row["back_at"] = max(row["back_at"], outage.end_time.seconds - self.origin)
        return copies

    def feeder_table(self) -> Table:
        return table(((feeder.space, feeder.count or FOREVER) for feeder in self.plant.feeders), FEEDER)
