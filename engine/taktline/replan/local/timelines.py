"""What comes before and after an operation in a whole state, and when its work first becomes overdue."""

from collections.abc import Container
from functools import cached_property
from typing import NamedTuple

import numpy as np

from taktline.columnar.columns import FINISHED, PARKED, PAUSED
from taktline.jit.arrays import Ints
from taktline.model.downtimes import first_lapse
from taktline.replan.state import State
from taktline.shop.tables import CHANGEOVER, FOREVER, NONE


class Around(NamedTuple):
    """An operation."""

    queues: list[tuple[int, int]]
    """The rows before and after it, or NONE, on its channel and then on each of its tool copies."""
    setups_end: int
    """Of those before it on its channel."""
    setups_start: int
    """Of those after it."""
    last_tool_change: int
    """The start of the last mount or unmount before it."""


class Neighbours:
    """Each is looked up when it is first asked for. Local rounds change no order in them. Times are a shop's."""

    def __init__(self, state: State) -> None:
        assert state.now is not None
        self.state, self._columns = state, state.columns
        self._now = state.now - state.columns.floor.origin
        self._queues: dict[tuple[str, int], Ints] = {}
        self._around: dict[int, Around] = {}
        self._shortest: dict[int, int] = {}

    @cached_property
    def last_quiet_time(self) -> int:
        """After it, a round has more to do than to take note of the time, whatever is reported."""
        problem, columns = self.state.problem, self._columns
        has_old_reports = not problem.policy.reports_progress and columns.ops["report"].any()
        is_short = problem.plant.materials and self.state.heading.shortages  # which stay a lead time away
        if problem.lots or columns.unplanned or has_old_reports or is_short:
            return -FOREVER
        lapse = first_lapse(problem.plant)
        return min(FOREVER if lapse is None else lapse - columns.floor.origin - 1, self._first_doubtful_changeover())

    def _first_doubtful_changeover(self) -> int:
        """Its start. On record, one that was to pause for its crew is longer, and so is taken to end a limited run."""
        columns, setups = self._columns, self._columns.setups
        if not self.state.problem.policy.reports_progress or (columns.recipes.step_table()["max_run"] == FOREVER).all():
            return FOREVER
        has_crew = (setups["kind"] == CHANGEOVER) & (setups["staffing"] != 0) & (setups["end"] > self._now)
        return int(setups["start"][has_crew].min(initial=FOREVER))

    @cached_property
    def deadlines(self) -> tuple[list[int], Ints]:
        """The last time until which each row can stay as it is with no report, from the earliest, and those rows."""
        ops = self._columns.ops
        has_started = ((ops["start"] < self._now) | (ops["report"] != 0)) & (ops["report"] != PAUSED)
        times = np.where(has_started, ops["end"] - 1, ops["start"])
        if self.state.problem.policy.reports_progress:
            is_over = has_started & ((ops["end"] <= self._now) | (ops["report"] >= FINISHED))
            rows = np.flatnonzero(~is_over & (ops["report"] != PARKED))
        else:
            rows = np.flatnonzero(ops["pins"])  # a start takes the pins off
        rows = rows[np.argsort(times[rows], kind="stable")]
        return times[rows].tolist(), rows

    def around(self, row: int) -> Around:
        if row not in self._around:
            entry, setups = self._columns.ops[row], self._columns.setups
            setups = setups[setups["channel"] == entry["channel"]]
            is_after = setups["start"] >= entry["end"]
            is_tool_change = ~is_after & (setups["kind"] != CHANGEOVER)
            self._around[row] = Around(
                queues=self._in_queues(row),
                setups_end=int(setups["end"][~is_after].max(initial=-FOREVER)),
                setups_start=int(setups["start"][is_after].min(initial=FOREVER)),
                last_tool_change=int(setups["start"][is_tool_change].max(initial=-FOREVER)),
            )
        return self._around[row]

    def _in_queues(self, row: int) -> list[tuple[int, int]]:
        columns = self._columns
        resources = [("channel", int(columns.ops["channel"][row]))]
        resources += [("copy", copy) for copy in columns.copies[row].tolist() if copy != NONE]
        found = []
        for queue in map(self._queue, resources):
            place = int(np.flatnonzero(queue == row)[0])
            found.append((int(queue[place - 1]), int(queue[place + 1])))
        return found

    def _queue(self, resource: tuple[str, int]) -> Ints:
        """With NONE at both ends. What is under way comes after what has ended."""
        if resource not in self._queues:
            (kind, number), columns = resource, self._columns
            uses = columns.ops["channel"] == number if kind == "channel" else (columns.copies == number).any(axis=1)
            rows = np.flatnonzero(uses)
            ops = columns.ops.take(rows)
            rows = rows[np.lexsort((ops["turn"], ops["start"], ops["end"]))]
            self._queues[resource] = np.concatenate([[NONE], rows, [NONE]])
        return self._queues[resource]

    @cached_property
    def leaders(self) -> set[str]:
        """The orders that others wait for, by name or for what they make."""
        problem = self.state.problem
        makers = {product.id for product in problem.plant.products if product.makes}
        named = {name for order in problem.orders for name in order.after}
        return named | {order.id for order in problem.orders if order.product in makers}

    def shortest_late_work(self, machine: int) -> int:
        """Of the waiting operations of late orders that could run on a machine."""
        if machine not in self._shortest:
            name, places = self._columns.floor.plant.machines[machine].id, self._columns.recipes.places
            there = (length for step, length in self._late_steps if any(each.id == name for each, _ in places[step]))
            self._shortest[machine] = min(there, default=FOREVER)
        return self._shortest[machine]

    @cached_property
    def _late_steps(self) -> list[tuple[int, int]]:
        """Each with its least length."""
        columns = self._columns
        is_late = np.zeros(len(columns.orders), bool)
        is_late[[columns.order_places[name] for name in self.state.late_orders]] = True
        ops = columns.ops[is_late[columns.ops["order"]] & (columns.ops["start"] >= self._now)]
        steps, members = np.unique(ops["step"], return_inverse=True)
        lengths = np.full(len(steps), FOREVER)
        np.minimum.at(lengths, members, ops["end"] - ops["start"])
        return list(zip(steps.tolist(), lengths.tolist(), strict=True))


class ReportDeadlines(NamedTuple):
    """Those of a patched state."""

    passed: int
    """So many of the base's earliest belong to rows that have been patched."""
    running: dict[int, int]
    """By row, those of the patched rows that are not finished."""

    def after(self, neighbours: Neighbours, patches: Container[int], changed: dict[int, np.void]) -> "ReportDeadlines":
        """`patches` includes what has just `changed`."""
        _, rows = neighbours.deadlines
        passed = self.passed
        while passed < len(rows) and rows[passed] in patches:
            passed += 1
        running = {row: time for row, time in self.running.items() if row not in changed}
        running |= {row: int(entry["end"]) - 1 for row, entry in changed.items() if entry["report"] < FINISHED}
        return ReportDeadlines(passed, running)

    def first(self, neighbours: Neighbours) -> int:
        times, _ = neighbours.deadlines
        return min([FOREVER, *times[self.passed : self.passed + 1], *self.running.values()])
