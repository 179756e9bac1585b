"""What has happened on the shop floor by now: as planned, or as reported."""

from collections.abc import Sequence

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import ENTRY, FINISHED, PARKED, PAUSED, STARTED, made, no_runs, number_turns
from taktline.jit.arrays import Ints
from taktline.model.routes import crew_of
from taktline.model.times import at_pace, processing_time
from taktline.model.wording import quoted
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.recipes import Route
from taktline.shop.rows import copied
from taktline.shop.tables import NONE
from taktline.v1 import Notice, Option, Order, Problem

NewRow = tuple[int, int, int, int]
"""An order's place, a lot's number, a step's row and a quantity."""


class Facts:
    """`columns` is the schedule `planned` with what is known written over it. Times are as in a shop.

    Both also have rows for work that the schedule lacks. What is under way needs `left` more working time, and its
    end in the columns is out of date. What is paused has not `started`.
    """

    _BESIDE_ROWS = (
        "started",
        "finished",
        "left",
        "had_begun",
        "is_new",
        "unplaced",
        "just_paused",
        "dropped",
        "is_sized",
    )

    def __init__(
        self, planned: ScheduleColumns, old_floor: Floor, problem: Problem, now: int, as_planned_until: int
    ) -> None:
        self.planned, self.columns, self.problem, self.now = planned, planned.copy(), problem, now
        self.old_hours = _with_old_hours(planned.floor, old_floor)
        """The floor as it is now, with the working time that it had before these events."""
        self.notices: list[Notice] = []
        self.recounted: set[int] = set()
        """The orders of which some operation now passes on another quantity."""
        ops, setups, report = self.columns.ops, self.columns.setups, self.columns.ops["report"]
        self.had_begun: Ints = (ops["start"] < as_planned_until) | (report != 0)
        self.started: Ints = np.where(
            report == PAUSED, ops["start"] < as_planned_until, self.had_begun & (report != PARKED)
        )
        self.finished: Ints = self.started & ((ops["end"] <= as_planned_until) | (report >= FINISHED))
        self.is_new: Ints = np.zeros(len(ops), bool)
        """The schedule before lacks it."""
        self.unplaced: Ints = np.zeros(len(ops), bool)
        """It has no place that it could keep."""
        self.just_paused: Ints = np.zeros(len(ops), bool)
        self.dropped: Ints = np.zeros(len(ops), bool)
        self.is_sized: Ints = np.zeros(len(ops), bool)
        """A list of progress gives its quantity, which then doesn't follow the steps before it."""
        self.begun: Ints = setups["start"] < as_planned_until
        self.left, self.setups_left = np.zeros(len(ops), np.int64), np.zeros(len(setups), np.int64)
        for row in np.flatnonzero(self.running).tolist():
            self.left[row] = max(self._running_time(row), 1)
        for row in np.flatnonzero(self.begun & (setups["end"] > now)).tolist():
            self.setups_left[row] = self.progress(setups[row], now, setups["end"][row])
        # Where nothing is reported, work with progress goes on as planned too.
        went_on = self.started & (report != 0) & (report < FINISHED)
        report[went_on] = np.where(self.finished[went_on], FINISHED, STARTED)
        ops["share"][went_on] = 0

    @property
    def running(self) -> Ints:
        running: Ints = self.started & ~self.finished
        return running

    @property
    def paused(self) -> Ints:
        paused: Ints = self.columns.ops["report"] == PAUSED
        return paused

    def has_begun(self, row: int) -> bool:
        return bool(self.started[row] or self.columns.ops["report"][row] == PAUSED)

    def is_counted(self, row: int) -> bool:
        """Earlier releases kept the counts, and not that they were given."""
        entry = self.columns.ops[row]
        return bool(entry["counted"] or entry["good"] or entry["scrap"])

    def made(self, row: int) -> int:
        return int(made(self.columns.ops[row]))

    def working_time(self, channel: int, start: int, end: int) -> int:
        return self.old_hours.working_time(channel, int(start), int(end))

    def progress(self, entry: np.void, start: int, end: int) -> int:
        """What the plan has an operation or a setup make between two times."""
        return sum(last - first for first, last in self.columns.progress(entry, start, end, self.old_hours))

    def _running_time(self, row: int) -> int:
        floor, setups, entry = self.columns.floor, self.planned.setups, self.columns.ops[row]
        channel, end = int(entry["channel"]), int(entry["end"])
        time = self.progress(entry, self.now, end)
        if self.columns.recipes.steps.field(entry["step"], "transfer") and not self._is_on_record(row):
            # It may have been stretched to wait for units, which is worked out again.
            return min(time, self.length(row) - self.progress(entry, entry["start"], self.now))
        if floor.machine_of(channel).carousel:
            there = floor.channel_machines[setups["channel"]] == floor.channel_machines[channel]
            stops = setups[there & (setups["end"] > self.now) & (setups["start"] < end)][["start", "end"]]
            time -= sum(self.progress(entry, max(start, self.now), stop) for start, stop in stops.tolist())
        return time

    def _is_on_record(self, row: int) -> bool:
        entry, problem = self.columns.ops[row], self.problem
        is_early = self.columns.floor.origin + entry["start"] < problem.record_time.seconds
        return bool(entry["report"] or (problem.HasField("record_time") and is_early))

    def shares_its_channel(self, row: int) -> bool:
        """On such a machine, work that starts says nothing of other work."""
        machine = self.columns.floor.machine_of(self.columns.ops["channel"][row])
        return bool(machine.outside or machine.batch_capacity)

    def order(self, row: int) -> Order:
        return self.problem.orders[int(self.columns.ops["order"][row])]

    def route(self, row: int) -> Route:
        return self.columns.recipes.route(self.order(row))

    def has_option(self, row: int, channel: int) -> bool:
        name = self.columns.floor.channel_names[channel][0]
        return any(machine.id == name for machine, _ in self.columns.recipes.places[self.columns.ops["step"][row]])

    def has_had_its_time(self, row: int, until: int) -> bool:
        """Whether its machine has worked for its whole length between its start and then."""
        entry = self.columns.ops[row]
        return self.working_time(entry["channel"], entry["start"], until) >= self.length(row)

    def length(self, row: int, channel: int | None = None, quantity: int | None = None) -> int:
        """Its processing time there, whole or for a quantity.

        Where it has no option, that on its planned machine, or else its first.
        """
        entry, floor = self.columns.ops[row], self.columns.floor
        recipes, options = self.columns.recipes, dict[str, Option]()
        for machine, option in recipes.places[entry["step"]]:
            crew = floor.people.crew(crew_of(recipes.definitions[entry["step"]], option))
            if machine.id not in options or crew == entry["crew"]:
                options[machine.id] = option
        channels = entry["channel"] if channel is None else channel, self.planned.ops["channel"][row]
        for name in [*(floor.channel_names[each][0] for each in channels), *options]:
            if name in options:
                machine = floor.plant.machines[floor.machines[name]]
                length = processing_time(
                    options[name], machine, quantity or int(entry["quantity"]), recipes.decimals[entry["step"]]
                )
                return at_pace(length, machine)
        return 0

    def name(self, row: int) -> str:
        order, lot, step = self.columns.ops[["order", "lot", "step"]][row].tolist()
        step_name, order_name = self.columns.recipes.step_names[step], self.columns.orders[order]
        return f"step {quoted(step_name)} of lot {lot} of order {quoted(order_name)}"

    def note(self, event_id: str, text: str) -> None:
        self.notices.append(Notice(event_id=event_id, text=text))

    def excuse_from_line(self, lot: list[int]) -> None:
        """A lot has lost its turn, which on a line only work on record may."""
        report = self.columns.ops["report"]
        for row in (row for row in lot if self.columns.floor.stages and self.started[row] and not report[row]):
            report[row] = FINISHED if self.finished[row] else STARTED

    def number_turns(self) -> None:
        """What has just been found to end as it began takes its turn after all else that did so at that instant."""
        ops, planned = self.columns.ops, self.planned.ops
        rows = np.flatnonzero(self.finished & (ops["start"] == ops["end"]))
        is_news = (planned["start"][rows] != ops["start"][rows]) | (planned["end"][rows] != ops["end"][rows])
        if (is_news := is_news | ~self.had_begun[rows]).any():
            done = ops[rows]
            number_turns(done, np.where(is_news, len(ops), done["turn"]))
            ops["turn"][rows] = done["turn"]

    def add_rows(self, rows: Sequence[NewRow]) -> None:
        """Each is put on its step's first machine, and at now. All rows get new numbers."""
        if not rows:
            return
        floor, recipes, ops = self.columns.floor, self.columns.recipes, np.zeros(len(rows), ENTRY)
        ops["order"], ops["lot"], ops["step"], ops["quantity"] = np.array(rows, np.int64).T
        steps, members = np.unique(ops["step"], return_inverse=True)
        firsts = [floor.channel(places[0][0].id, 1) if (places := recipes.places[step]) else 0 for step in steps]
        ops["channel"] = np.array(firsts)[members]
        ops["start"] = ops["end"] = ops["leave"] = ops["promised"] = self.now
        copies = np.full((len(ops), max(len(recipes.tools_of(step)) for step in steps)), NONE, np.int64)
        self.planned, _ = self.planned.with_rows(copied(ops), copies, no_runs(len(ops)))
        self.columns, sources = self.columns.with_rows(ops, copies, no_runs(len(ops)))
        for name in self._BESIDE_ROWS:
            old = getattr(self, name)
            new = np.full(len(ops), name in ("is_new", "unplaced"), old.dtype)
            setattr(self, name, np.concatenate([old, new])[sources])


def _with_old_hours(floor: Floor, old: Floor) -> Floor:
    if floor.changeovers is old.changeovers:
        return old
    problem = Problem(plant=floor.plant)
    problem.start_time.seconds, plant = floor.origin, problem.plant
    plant.time_zone = old.plant.time_zone
    old_calendars = {calendar.id for calendar in old.plant.calendars}
    del plant.calendars[:]
    plant.calendars.extend(old.plant.calendars)
    plant.calendars.extend(calendar for calendar in floor.plant.calendars if calendar.id not in old_calendars)
    for machine, old_machine in zip(plant.machines, old.plant.machines, strict=False):
        machine.calendar = old_machine.calendar
        del machine.downtimes[:]
        machine.downtimes.extend(old_machine.downtimes)
    return floor.as_of(problem)
