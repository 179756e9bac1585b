"""What has happened on the shop floor by now: as planned, or as reported."""

from collections.abc import Iterator

import numpy as np

from taktline.search.compile.floor import Floor
from taktline.search.compile.recipes import Route
from taktline.search.kernel import Ints
from taktline.sheets import Sheet
from taktline.v1 import Notice, Problem


class Facts:
    """`sheet` is the schedule `planned` with what is known written over it. Times are as in a shop.

    What is under way needs `left` more working time, and its end in the sheet is out of date.
    """

    def __init__(self, planned: Sheet, old_floor: Floor, problem: Problem, now: int, as_planned_until: int) -> None:
        self.planned, self.sheet, self.problem, self.now = planned, planned.copy(), problem, now
        self.old_hours = _with_old_hours(planned.floor, old_floor)
        """The floor as it is now, with the working time that it had before these events."""
        self.notices: list[Notice] = []
        ops, setups = self.sheet.ops, self.sheet.setups
        self.started: Ints = (ops["start"] < as_planned_until) | (ops["report"] != 0)
        self.finished: Ints = self.started & (ops["end"] <= as_planned_until)
        self.begun: Ints = setups["start"] < as_planned_until
        self.left, self.setups_left = np.zeros(len(ops), np.int64), np.zeros(len(setups), np.int64)
        for row in np.flatnonzero(self.running).tolist():
            self.left[row] = max(self._running_time(*ops[["channel", "end"]][row].tolist()), 1)
        for row in np.flatnonzero(self.begun & (setups["end"] > now)).tolist():
            self.setups_left[row] = self.working_time(setups["channel"][row], now, setups["end"][row])

    @property
    def running(self) -> Ints:
        running: Ints = self.started & ~self.finished
        return running

    def working_time(self, channel: int, start: int, end: int) -> int:
        return self.old_hours.working_time(channel, int(start), int(end))

    def _running_time(self, channel: int, end: int) -> int:
        floor, setups = self.sheet.floor, self.planned.setups
        time = self.working_time(channel, self.now, end)
        if floor.machine_of(channel).carousel:
            there = floor.channel_machines[setups["channel"]] == floor.channel_machines[channel]
            stops = setups[there & (setups["end"] > self.now) & (setups["start"] < end)][["start", "end"]]
            time -= sum(self.working_time(channel, max(start, self.now), stop) for start, stop in stops.tolist())
        return time

    def route(self, row: int) -> Route:
        return self.sheet.recipes.route(self.problem.orders[self.sheet.ops["order"][row]].product)

    def lot_of(self, row: int) -> range:
        order, lot = self.sheet.ops[["order", "lot"]][row].tolist()
        return self.sheet.rows_of(self.sheet.orders[order], lot)

    def links(self, row: int, route: Route) -> Iterator[tuple[int, int, bool]]:
        """Those of a row's lot, in the order of the later step: two rows, and whether a stock is between them."""
        steps = {other: route.steps[self.sheet.ops["step"][other] - route.first_step] for other in self.lot_of(row)}
        rows = {step.id: other for other, step in steps.items()}
        for after, step in steps.items():
            for before in (rows[name] for name in route.before[step.id] if name in rows):
                yield before, after, bool(steps[before].part)

    def with_earlier(self, rows: set[int], route: Route) -> set[int]:
        """Some rows of one lot, and all that they come after."""
        found = set(rows)
        for before, after, _ in reversed(list(self.links(min(rows), route))) if rows else ():
            if after in found:
                found.add(before)
        return found

    def start_again(self, row: int) -> None:
        entry = self.sheet.ops[row]
        if entry["scrap"] < entry["quantity"]:
            entry["quantity"] -= entry["scrap"]
            entry["report"] = entry["good"] = entry["scrap"] = self.left[row] = 0
            self.started[row] = False


def _with_old_hours(floor: Floor, old: Floor) -> Floor:
    if floor.changeovers is old.changeovers:
        return old
    problem = Problem(plant=floor.plant)
    problem.start_time.seconds, plant = floor.origin, problem.plant
    plant.time_zone = old.plant.time_zone
    for calendar, was in zip(plant.calendars, old.plant.calendars, strict=False):
        calendar.CopyFrom(was)
    for machine, old_machine in zip(plant.machines, old.plant.machines, strict=False):
        machine.calendar = old_machine.calendar
        del machine.downtimes[:]
        machine.downtimes.extend(old_machine.downtimes)
    return floor.as_of(problem)
