"""What a report shows of other work: that on its channel, and the other steps of its lot."""

import numpy as np

from taktline.columnar.columns import ASSUMED, FINISHED, IMPLIED, PAUSED
from taktline.replan.execution import runs
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.lot_route import LotRoute
from taktline.shop.tables import FOREVER, NONE


class Implications:
    """Of one report. `listed` has the rows that a list in the same batch tells of itself."""

    def __init__(self, facts: Facts, lot_route: LotRoute, row: int, event_id: str, listed: set[int]) -> None:
        self._facts, self._flow, self._row, self._event_id, self._listed = facts, lot_route, row, event_id, listed
        self._ops = facts.columns.ops

    def guess_start(self, row: int, worked: int, until: int) -> int:
        """As long ago as the work took by the plan, but after what is known to have come before it."""
        facts, ops = self._facts, self._ops
        before = (ops["channel"] == ops["channel"][row]) & (not facts.shares_its_channel(row))
        before[[link.before for link in self._flow.links if link.after == row]] = True
        before[row] = False
        before &= ~facts.running | (ops["start"] < until) | (row not in self._listed)
        known = np.where(facts.finished, ops["end"], ops["start"])[before & facts.started]
        floor = runs.last_stop(facts, row)
        if floor is None:
            floor = 0 if until > 0 else -FOREVER  # only work from before the plant went live starts before that
        return int(min(max(until - worked, known[known <= until].max(initial=floor)), until))

    def make_room(self, finishes: bool) -> None:
        """A channel does one thing at a time, so what was on it before has stopped."""
        facts, ops, row = self._facts, self._ops, self._row
        if facts.shares_its_channel(row):
            return
        start, here = int(ops["start"][row]), ops["channel"] == ops["channel"][row]
        others = facts.started & here & (ops["start"] <= start)
        others[row] = False
        for other in np.flatnonzero(others & (~facts.finished | (ops["leave"] > start))).tolist():
            self._give_way(other, start)
        ahead = facts.running & here & (ops["start"] > start)
        if ahead.any() and not (facts.finished[row] or finishes):
            self._give_way(row, int(ops["start"][ahead].min()))

    def _give_way(self, row: int, time: int) -> None:
        facts, reason = self._facts, "its channel went on to other work"
        if facts.running[row] and (runs.is_short(facts, row) or row in self._listed):
            runs.pause(facts, row, time)
            facts.note(self._event_id, f"{facts.name(row)} is taken as paused, as {reason}")
        else:
            self._assume_finished(row, time, reason)

    def take_copies(self) -> None:
        """It has the copies that were planned for it, unless running work holds them."""
        facts, floor, copies = self._facts, self._facts.columns.floor, self._facts.columns.copies
        if not (tools := facts.columns.recipes.tools_of(self._ops["step"][self._row])):
            return
        holders = facts.running
        holders[self._row] = False
        taken = set(copies[holders].ravel().tolist()) if facts.running[self._row] else set()
        for i, tool in enumerate(tools):
            own, copy = range(*floor.first_copies[tool : tool + 2]), int(copies[self._row, i])
            if copy == NONE or copy in taken:
                copies[self._row, i] = min(set(own) - taken, default=own[0] if copy == NONE else copy)

    def follow_earlier_steps(self, is_first: bool, finishes: bool) -> None:
        """They are finished, unless one has a count that is short and this step is still under way."""
        facts, ops, reason = self._facts, self._ops, "a later step of its lot has "
        reason += "finished" if finishes else "started"
        times = {self._row: int(ops["start"][self._row])}
        for before, after, stocked in reversed(self._flow.links):
            if after not in times or stocked:
                continue
            times[before] = time = times[after]
            has_the_word = before in self._listed and (
                facts.is_sized[before] or not (finishes and facts.has_begun(before))
            )
            if has_the_word or not (is_first or facts.has_begun(before)):
                continue
            is_paused = ops["report"][before] == PAUSED
            overlaps = facts.columns.recipes.steps.field(ops["step"][after], "transfer") and not facts.finished[after]
            overlaps = overlaps and ops["channel"][before] != ops["channel"][after]
            is_overlapped = is_paused or (facts.running[before] and (overlaps or runs.is_short(facts, before)))
            if is_overlapped and not finishes:
                continue
            if is_paused:
                runs.finish_with_last_run(facts, before, ASSUMED)
                facts.note(self._event_id, f"{facts.name(before)} is taken as finished, as {reason}")
            elif overlaps and not facts.started[before] and ops["quantity"][before]:
                self._assume_running(before, time)
            elif not facts.started[before]:
                ops["quantity"][before] = ops["quantity"][before] or ops["quantity"][after]
                runs.resume(facts, before, self.guess_start(before, facts.length(before), time))
                self._assume_finished(before, time, reason, IMPLIED)
                Implications(facts, self._flow, before, self._event_id, self._listed).take_copies()
            elif facts.running[before] and (is_overlapped or not is_first):
                self._assume_finished(before, int(ops["end"][self._row]), reason)
            elif is_first:
                self._assume_finished(before, time, reason)
            times[before] = int(ops["start"][before])

    def follow_later_steps(self) -> None:
        """A list may still have a step open whose lot has finished a later one."""
        reached = {self._row}
        for before, after, stocked in self._flow.links:
            reached |= {after} if before in reached and not stocked else set()
        if done := [int(self._ops["start"][row]) for row in reached if self._ops["report"][row] == FINISHED]:
            self._ops["start"][self._row] = min(self._ops["start"][self._row], *done)
            self._assume_finished(self._row, min(done), "a later step of its lot has finished")

    def _assume_running(self, row: int, until: int) -> None:
        """A step that overlaps it has started, so it has too. How far it has got is not known."""
        facts = self._facts
        runs.resume(facts, row, until)
        facts.left[row] = max(facts.length(row) - facts.working_time(self._ops["channel"][row], until, facts.now), 1)
        implied = Implications(facts, self._flow, row, self._event_id, self._listed)
        implied.make_room(finishes=False)
        implied.take_copies()
        facts.note(self._event_id, f"{facts.name(row)} is taken as started, as a step that overlaps it has")

    def _assume_finished(self, row: int, time: int, reason: str, report: int = ASSUMED) -> None:
        facts, entry = self._facts, self._ops[row]
        if not facts.finished[row]:
            runs.finish(facts, row, time, report)
            facts.note(self._event_id, f"{facts.name(row)} is taken as finished, as {reason}")
        entry["leave"] = max(min(entry["leave"], time), entry["end"])

    def open_later_steps(self) -> None:
        """Those that were only taken as finished."""
        facts, ops, later = self._facts, self._ops, self._flow.with_later([self._row])
        for row in self._flow.rows:
            if row == self._row or row not in later or ops["report"][row] < ASSUMED:
                continue
            if ops["report"][row] == IMPLIED:
                runs.undo_start(facts, row)
            else:
                runs.pause(facts, row, int(ops["end"][row]))
            if not facts.finished[row]:
                facts.recounted.add(int(ops["order"][row]))
                facts.note(self._event_id, f"{facts.name(row)} is open again, as a step before it is")
