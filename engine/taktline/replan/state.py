"""A plant between two batches of events."""

import copy
from collections.abc import Sequence

from taktline import columnar
from taktline.checker import ReadCache
from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import FINISHED, PARKED, PAUSED
from taktline.columnar.materials import shortages
from taktline.model.events import now_of
from taktline.model.live_problem import without_progress
from taktline.model.planned import Placement
from taktline.v1 import Notice, Problem, Schedule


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
        self.problem, self.now, self._columns, self._schedule = problem, now, columns, schedule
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
    def columns(self) -> ScheduleColumns:
        if self._columns is None:
            self._columns = columnar.read_columns(self.problem, self.schedule)
        return self._columns

    @property
    def schedule(self) -> Schedule:
        """It has metrics once the checker has accepted it."""
        if self._schedule is None:
            schedule = columnar.written(self.columns)
            schedule.shortages.extend(shortages(self.problem, self.columns))
            if self.now is not None:
                schedule.as_of_time.FromSeconds(self.now)
            self._schedule = schedule
        return self._schedule

    @property
    def size(self) -> int:
        return len(self.columns.ops) + len(self.columns.unplanned)

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]:
        columns, rows = self.columns, self.columns.rows_of(order, lot)
        steps, channels, origin = columns.recipes.step_names, columns.floor.channel_names, columns.floor.origin
        names = ["lot", "step", "channel", "start", "end", "quantity", "good", "scrap", "report"]
        entries = columns.ops[rows.start : rows.stop][names].tolist()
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
