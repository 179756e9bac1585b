"""A plant between two batches of events."""

import copy
from collections.abc import Sequence

from taktline import sheets
from taktline.checker import Notes
from taktline.model.live_problem import without_progress
from taktline.model.planned import Placement
from taktline.replan.events import now_of
from taktline.sheets import Sheet
from taktline.sheets.sheet import FINISHED, PARKED, PAUSED
from taktline.v1 import Notice, Problem, Schedule


class State:
    """A problem and its schedule, which is held as a sheet, as messages, or both. Never changed once it is shared.

    What comes of a state depends on those two alone, so one that is read back from a store goes on in the same way.
    `now` is in seconds since the epoch, or None before the plant's first event.
    """

    def __init__(
        self,
        problem: Problem,
        now: int | None,
        sheet: Sheet | None,
        schedule: Schedule | None = None,
        notes: Notes | None = None,
        notices: Sequence[Notice] = (),
    ) -> None:
        self.problem, self.now, self._sheet, self._schedule = problem, now, sheet, schedule
        self.notes = notes or Notes()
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
    def sheet(self) -> Sheet:
        if self._sheet is None:
            self._sheet = sheets.read_sheet(self.problem, self.schedule)
        return self._sheet

    @property
    def schedule(self) -> Schedule:
        """It has metrics once the checker has accepted it."""
        if self._schedule is None:
            schedule = sheets.written(self.sheet)
            if self.now is not None:
                schedule.as_of_time.FromSeconds(self.now)
            self._schedule = schedule
        return self._schedule

    @property
    def size(self) -> int:
        return len(self.sheet.ops) + len(self.sheet.unplanned)

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]:
        sheet, rows = self.sheet, self.sheet.rows_of(order, lot)
        steps, channels, origin = sheet.recipes.step_names, sheet.floor.channel_names, sheet.floor.origin
        names = ["lot", "step", "channel", "start", "end", "quantity", "good", "scrap", "report"]
        entries = sheet.ops[rows.start : rows.stop][names].tolist()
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
        unplanned = (work for work in sheet.unplanned if work.order == order and lot in (None, work.lot))
        return found + [Placement.of_unplanned(work) for work in unplanned]
