"""A plant between two batches of events."""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from taktline import columnar
from taktline.checker import Listing, ReadCache
from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import FINISHED, PARKED, PAUSED
from taktline.columnar.materials import shortages
from taktline.jit.arrays import Table
from taktline.model.events import now_of
from taktline.model.live_problem import without_progress
from taktline.model.planned import Placement
from taktline.replan.changes import copy_heading
from taktline.shop.tables import FOREVER
from taktline.v1 import Metrics, Notice, Order, Problem, Schedule, Shortage


class State:
    """A problem and its schedule, which is held as columns, as messages, or both. Never changed once it is shared.

    What comes of a state depends on those two alone, so one that is read back from a store goes on in the same way.
    `now` is in seconds since the epoch, or None before the plant's first event.
    """

    def __init__(
        self,
        problem: Problem,
        now: int | None,
        columns: ScheduleColumns | None,
        schedule: Schedule | None = None,
        read_cache: ReadCache | None = None,
        notices: Sequence[Notice] = (),
    ) -> None:
        self._problem, self.now, self._columns, self._schedule = problem, now, columns, schedule
        self._came_as_messages = schedule is not None
        self._metrics = schedule.metrics if schedule is not None and schedule.HasField("metrics") else None
        self.read_cache = read_cache or ReadCache()
        self.notices = notices
        """Those of the plan that it was made of."""

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> "State":
        """For a schedule that belongs to the problem."""
        if notices := list(schedule.notices):
            schedule = copy.deepcopy(schedule)
            schedule.ClearField("notices")
        return cls(without_progress(problem), now_of(schedule), None, schedule, notices=notices)

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def base(self) -> "State":
        """A state with the same plant, orders and rows, which can be read with no work. Only progress may differ."""
        return self

    @property
    def columns(self) -> ScheduleColumns:
        if self._columns is None:
            self._columns = columnar.read_columns(self.problem, self.schedule)
        return self._columns

    @property
    def schedule(self) -> Schedule:
        """It has metrics once the checker has accepted it."""
        if self._schedule is None:
            self._schedule = self._written()
        return self._schedule

    def _written(self) -> Schedule:
        schedule = columnar.written(self.columns)
        copy_heading(self.heading, schedule)
        return schedule

    @property
    def heading(self) -> Schedule:
        """Its schedule, for whoever needs neither the operations nor the setups."""
        if self._schedule is not None:
            return self._schedule
        heading = Schedule(unplanned=self.columns.unplanned, shortages=self._shortages, metrics=self._metrics)
        if self.now is not None:
            heading.as_of_time.FromSeconds(self.now)
        return heading

    @cached_property
    def _shortages(self) -> Sequence[Shortage]:
        return list(shortages(self.problem, self.columns))

    @cached_property
    def listing(self) -> Listing:
        """For the checker. A schedule that came as messages is judged by those."""
        if self._came_as_messages:
            return Listing.of(self.schedule)
        return columnar.listing_of(self.columns, self.heading)

    @property
    def is_checked(self) -> bool:
        return self._metrics is not None

    @property
    def metrics(self) -> Metrics:
        """Empty until it is checked."""
        return Metrics() if self._metrics is None else self._metrics

    def accept(self, metrics: Metrics) -> None:
        """Those that the checker gave it."""
        self._metrics = metrics
        if self._schedule is not None:
            self._schedule.metrics.CopyFrom(metrics)

    @property
    def size(self) -> int:
        base = self.base
        if base._columns is None:
            return len(base.schedule.operations) + len(base.schedule.unplanned)
        return len(base.columns.ops) + len(base.columns.unplanned)

    @cached_property
    def late_orders(self) -> frozenset[str]:
        """One that is on hold or has unplanned work has no end yet, and is not among them."""
        ends = self.order_ends()
        return frozenset(order.id for order, end in ends if order.HasField("due_time") and end > order.due_time.seconds)

    def order_ends(self) -> list[tuple[Order, int]]:
        """Of those that have one, in seconds since the epoch."""
        ends, origin = self.columns.order_ends().tolist(), self.columns.floor.origin
        pairs = zip(self.problem.orders, ends, strict=True)
        unplanned = {work.order for work in self.columns.unplanned}
        return [(o, end + origin) for o, end in pairs if end > -FOREVER and not o.held and o.id not in unplanned]

    def entries(self, rows: Sequence[int]) -> Table:
        """A copy of some rows of the operations."""
        return self.base.columns.ops.take(np.asarray(rows, np.int64))

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]:
        columns = self.base.columns
        steps, channels, origin = columns.recipes.step_names, columns.floor.channel_names, columns.floor.origin
        names = ["lot", "step", "channel", "start", "end", "quantity", "good", "scrap", "report"]
        entries = self.entries(columns.rows_of(order, lot))[names].tolist()
        found = [
            Placement(
                order=order,
                lot=number,
                step=steps[step],
                machine=channels[channel][0],
                start=origin + start,
                end=origin + end,
                quantity=quantity,
                made=max(quantity - scrap, good),
                is_reported=report != 0,
                is_paused=report in (PAUSED, PARKED),
                is_finished=report >= FINISHED,
            )
            for number, step, channel, start, end, quantity, good, scrap, report in entries
        ]
        unplanned = (work for work in columns.unplanned if work.order == order and lot in (None, work.lot))
        return found + [Placement.of_unplanned(work) for work in unplanned]
