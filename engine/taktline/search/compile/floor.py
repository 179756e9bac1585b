"""The plant's channels, work centres, tools and feeders as tables."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from taktline.model.calendars import Span, shift_spans, without
from taktline.model.times import seconds_up
from taktline.search.compile.changeovers import Changeovers
from taktline.search.kernel import Ints, Table
from taktline.search.shop import CENTER, CHANNEL, FEEDER, FOREVER, NONE, TOOL, WINDOW
from taktline.v1 import Machine, Problem, WorkCenter


def table(rows: Iterable[tuple[Any, ...]], kind: np.dtype[Any]) -> Table:
    return np.array(list(rows), kind)


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(names)}


def _downtimes(machine: Machine) -> list[Span]:
    return [(down.start_time.seconds, down.end_time.seconds) for down in machine.downtimes]


class Floor:
    """Numbers what stands in a plant. Machines with no work centre share a nameless one."""

    def __init__(self, problem: Problem) -> None:
        self.plant = plant = problem.plant
        self.origin = problem.start_time.seconds
        self.changeovers = Changeovers(plant)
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
        self._calendars = {calendar.id: calendar for calendar in plant.calendars}

    def channel(self, machine: str, number: int) -> int:
        return self.first_channels[self.machines[machine]] + number - 1

    def copy(self, tool: str, number: int) -> int:
        return self.first_copies[self.tools[tool]] + number - 1

    def working_spans(self, machine: Machine, days: int) -> list[Span]:
        """In seconds since the epoch."""
        shifts: Sequence[Span] = [(self.origin, self.origin + FOREVER)]
        if machine.calendar:
            shifts = shift_spans(self._calendars[machine.calendar], self.plant.time_zone, self.origin, days)
        return without(shifts, [(-FOREVER, self.origin), *_downtimes(machine)])

    def working_time(self, machine: Machine, start: int, end: int) -> int:
        """Between two instants since the epoch. The machine need not be as this plant has it."""
        spans: Sequence[Span] = [(start, end)]
        if machine.calendar:
            spans = shift_spans(
                self._calendars[machine.calendar], self.plant.time_zone, start, (end - start) // 86_400 + 2
            )
        return sum(b - a for a, b in without(spans, [(-FOREVER, start), *_downtimes(machine), (end, FOREVER)]))

    def channels_and_windows(self, days: int) -> tuple[Table, Table]:
        channels: list[tuple[int, ...]] = []
        windows = [np.zeros(0, WINDOW)]
        ranges, count = {("", NONE): (0, 0, 1)}, 0
        for i, machine in enumerate(self.plant.machines):
            hours = machine.calendar, i if machine.downtimes else NONE
            if hours not in ranges:
                windows.append(self._windows(machine, days))
                starts = windows[-1]["start"][:-1]
                ranges[hours] = count, count + len(windows[-1]), starts.max(initial=0) // max(len(starts) - 1, 1) + 1
                count += len(windows[-1])
            matrix, family = self.changeovers.tables[machine.changeover_table], machine.initial_family
            first, last = self.first_channels[i : i + 2]
            row = (
                *(i, self.centers[machine.work_center], *ranges[hours], matrix.renewal),
                *self.stages.get(machine.work_center, (NONE, NONE)),
                *(machine.carousel and last - first > 1, first, last),
                *(
                    (self.changeovers.families[family], matrix.entry(family)[1])
                    if family
                    else (NONE, matrix.initial_row)
                ),
            )
            channels += [row] * (last - first)
        return table(channels, CHANNEL), np.concatenate(windows, dtype=WINDOW)

    def _windows(self, machine: Machine, days: int) -> Table:
        spans = np.array(self.working_spans(machine, days), np.int64).reshape(-1, 2) - self.origin
        windows = np.zeros(len(spans) + 1, WINDOW)
        windows["start"], windows["end"] = np.append(spans[:, 0], FOREVER), np.append(spans[:, 1], 64 * FOREVER)
        windows["worked"][1:] = np.cumsum(spans[:, 1] - spans[:, 0])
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

    def feeder_table(self) -> Table:
        return table(((feeder.space, feeder.count or FOREVER) for feeder in self.plant.feeders), FEEDER)
