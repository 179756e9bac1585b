"""A plant between two batches of events."""

from collections.abc import Sequence

from taktline import sheets
from taktline.checker import Notes
from taktline.model.validation import Placement
from taktline.replan.events import now_of
from taktline.sheets import Sheet
from taktline.v1 import Problem, Schedule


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
    ) -> None:
        self.problem, self.now, self._sheet, self._schedule = problem, now, sheet, schedule
        self.notes = notes or Notes()

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> "State":
        """For a schedule that belongs to the problem."""
        return cls(problem, now_of(schedule), None, schedule)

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
        return len(self.sheet.ops)

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]:
        sheet, rows = self.sheet, self.sheet.rows_of(order, lot)
        steps, channels, origin = sheet.recipes.step_names, sheet.floor.channel_names, sheet.floor.origin
        names = "lot", "step", "channel", "start", "quantity", "scrap", "report"
        columns = (sheet.ops[name][rows.start : rows.stop].tolist() for name in names)
        return [
            Placement(order, number, steps[step], channels[at][0], origin + start, size, size - scrap, report != 0)
            for number, step, at, start, size, scrap, report in zip(*columns, strict=True)
        ]
