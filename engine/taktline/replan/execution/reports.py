"""Writes progress reports over the plan. Reality wins, and what a report implies is taken as known too."""

from collections.abc import Sequence

from taktline.columnar.columns import ASSUMED, FINISHED, IMPLIED, PAUSED
from taktline.model.batches import Item
from taktline.model.bodies import has_count, report_of, says_finished, says_paused
from taktline.model.times import seconds_up
from taktline.model.wording import quoted
from taktline.replan.execution import runs
from taktline.replan.execution.counts import take_counts
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.implications import Implications
from taktline.replan.execution.lot_route import LotRoute
from taktline.shop.compiler.lots import WHOLE, part_of
from taktline.v1 import OperationReport


def take_reports(facts: Facts, items: Sequence[Item]) -> None:
    """The facts have a row for each."""
    listed = set[int]()
    reports = [_ProgressReport(facts, item, report, listed) for item in items if (report := report_of(item.event))]
    # Reports that were collected may be in any order, and a finish frees what a start at that time needs.
    for each in sorted(reports, key=lambda each: each.turn):
        each.take()


class _ProgressReport:
    def __init__(self, facts: Facts, item: Item, report: OperationReport, listed: set[int]) -> None:
        event, origin = item.event, facts.columns.floor.origin
        self._facts, self._event, self._report, self._is_listed = facts, event, report, item.is_listed
        self._row = row = facts.columns.row(report.order, report.lot, report.step)
        self._ops, self._entry, self._flow = facts.columns.ops, facts.columns.ops[row], LotRoute(facts, row)
        self._implied = Implications(facts, self._flow, row, event.id, listed)
        self._finishes, self._pauses = says_finished(event), says_paused(event)
        self._starts = event.HasField("operation_started")
        self._time = (report.end_time if report.HasField("end_time") else event.time).seconds - origin
        self._start: int | None = None
        if report.HasField("start_time") or self._starts:
            self._start = (report.start_time if report.HasField("start_time") else event.time).seconds - origin
        if item.is_listed:
            listed.add(row)
        if report.quantity and facts.is_new[row] and not facts.has_begun(row):
            self._entry["quantity"] = facts.planned.ops["quantity"][row] = report.quantity
            facts.is_sized[row] = True
        since = self._time if self._start is None or facts.started[row] else self._start
        begins = self._start is not None and not facts.started[row]
        since = max(since, event.time.seconds - origin) if report.correction else since
        step = self._flow.rows.index(row) * item.is_listed
        self.turn = since, report.correction, not self._finishes, begins, step

    def take(self) -> None:
        facts, row = self._facts, self._row
        if facts.finished[row] and self._opens_it():
            self._open_again()
        if self._entry["report"] == PAUSED:
            self._while_paused()
        elif facts.started[row] and self._is_of_an_earlier_run():
            self._of_an_earlier_run()
        elif facts.started[row]:
            self._after_start()
        elif not self._pauses or has_count(self._report) or self._start is not None:
            self._first()
        elif not self._is_listed:
            facts.note(self._event.id, f"{facts.name(row)} has not started, so there is nothing to pause")

    def _count(self) -> bool:
        return take_counts(self._facts, self._flow, self._row, self._event, self._report)

    def _is_of_an_earlier_run(self) -> bool:
        stop = runs.last_stop(self._facts, self._row)
        if stop is None or self._report.correction:
            return False
        time = self._time if self._start is None or self._finishes else min(self._time, self._start)
        return time < self._entry["start"] and time <= stop

    def _of_an_earlier_run(self) -> None:
        """It comes late, or gives where and when the operation first began. Only its counts are news."""
        if self._count() and self._facts.running[self._row]:
            self._reckon_left(max(self._time, int(self._entry["start"])))
        runs.fit_runs_to_count(self._facts, self._row)
        if self._time >= self._entry["start"]:
            self._end(is_first=False)

    def _opens_it(self) -> bool:
        entry, report = self._entry, self._report
        if self._finishes:
            return False
        if entry["report"] < ASSUMED:
            return report.correction and (self._starts or self._pauses)
        counts = max(report.good_quantity, entry["good"]) + max(report.scrap_quantity, entry["scrap"])
        if report.correction and has_count(report):
            counts = report.good_quantity + report.scrap_quantity
        if counts >= entry["quantity"]:
            return False
        is_after_its_end = self._starts and self._start is not None and self._start >= entry["end"]
        is_recount = has_count(report) and not (
            self._facts.is_counted(self._row) and counts == entry["good"] + entry["scrap"]
        )
        return is_after_its_end or is_recount or (self._pauses and not self._is_listed)

    def _open_again(self) -> None:
        facts, ops, row, entry = self._facts, self._ops, self._row, self._entry
        since = facts.started & (ops["channel"] == entry["channel"]) & (ops["start"] >= entry["end"])
        since &= not facts.shares_its_channel(row)
        since[row] = False
        if entry["report"] == FINISHED and not self._undo_finish():
            return
        if entry["report"] == IMPLIED and self._start is not None:
            runs.undo_start(facts, row)
        elif self._starts or since.any():
            if not self._starts:
                self._count()
            runs.pause(facts, row, int(entry["end"]))
        else:
            runs.resume(facts, row, int(entry["start"]))
            self._reckon_left(int(entry["start"]))
        if not facts.finished[row]:
            facts.recounted.add(int(entry["order"]))
            facts.note(self._event.id, f"{facts.name(row)} is open again")
            self._implied.open_later_steps()

    def _undo_finish(self) -> bool:
        """What its final count lacked was taken for scrap, and is still to be made. Tells whether anything is."""
        facts, row, entry, report = self._facts, self._row, self._entry, self._report
        if not has_count(report) and entry["good"] + entry["scrap"] >= entry["quantity"]:
            report = OperationReport(good_quantity=int(entry["good"]), correction=True)
        if report.good_quantity + report.scrap_quantity >= entry["quantity"]:
            facts.note(self._event.id, f"{facts.name(row)} stays finished, as its count is complete")
            return False
        facts.finished[row] = False
        take_counts(facts, self._flow, row, self._event, report)
        return True

    def _first(self) -> None:
        facts, row, entry, report = self._facts, self._row, self._entry, self._report
        if not entry["quantity"]:  # its lot was given up
            brought = [facts.made(link.before) for link in self._flow.links if link.after == row]
            usual = self._ops["quantity"][self._ops["order"] == entry["order"]].max() * (not self._is_final())
            entry["quantity"] = max(min(brought, default=0) or usual, report.good_quantity + report.scrap_quantity, 1)
            facts.recounted.add(int(entry["order"]))
        if facts.is_new[row] or facts.order(row).cancelled:
            facts.recounted.add(int(entry["order"]))
        facts.columns.set_earlier_runs(row, list(report.earlier_runs))
        self._run(self._channel(), self._count(), is_first=True)

    def _is_final(self) -> bool:
        return self._finishes and self._report.HasField("good_quantity")

    def _while_paused(self) -> None:
        facts, row, entry = self._facts, self._row, self._entry
        counts, stop = entry["good"] + entry["scrap"], runs.last_stop(facts, row) or 0
        is_recounted, channel = self._count(), self._channel()
        has_made_more = entry["good"] + entry["scrap"] > counts and not self._report.correction
        if self._start is not None and self._start < stop + self._is_listed:
            self._start = None
        if self._finishes:
            has_run = has_made_more or not self._report.HasField("good_quantity")
        else:
            has_run = has_made_more and not self._pauses and self._may_run_unannounced(channel)
        if self._time >= stop and (has_run or self._start is not None):
            self._run(channel, is_recounted, is_first=False)
        elif self._finishes or entry["good"] + entry["scrap"] >= entry["quantity"]:
            runs.finish_with_last_run(facts, row, self._how_finished() if self._finishes else ASSUMED)
            runs.fit_runs_to_count(facts, row)
        else:
            if is_recounted:
                entry["share"] = runs.share_left(facts, row)
                runs.fit_runs_to_count(facts, row)
            self._take_remaining()

    def _may_run_unannounced(self, channel: int) -> bool:
        """Otherwise a higher count is only the last word on the run before."""
        facts, floor = self._facts, self._facts.columns.floor
        machine, now = floor.machine_of(channel), floor.origin + facts.now
        is_down = any(down.start_time.seconds <= now < down.end_time.seconds for down in machine.downtimes)
        is_known = bool(self._report.machine) or machine.id == facts.columns.earlier_runs(self._row)[-1].machine
        is_taken = (facts.running & (self._ops["channel"] == channel)).any() and not facts.shares_its_channel(self._row)
        return is_known and not is_down and not is_taken

    def _run(self, channel: int, is_recounted: bool, is_first: bool) -> None:
        """A run of it begins, which this report may also end."""
        facts, row, entry = self._facts, self._row, self._entry
        share = int(entry["share"]) or WHOLE
        self._move_to(channel)
        to_do = 0 if self._finishes else self._to_do()
        start = self._start
        if start is None:
            self._time = self._latest_end() if self._is_history() else self._time
            start = self._implied.guess_start(row, part_of(facts.length(row), share) - to_do, self._time)
        runs.resume(facts, row, start)
        runs.fit_runs_to_count(facts, row)
        if is_recounted:
            self._reckon_left(self._time)
        else:
            facts.left[row] = max(part_of(facts.length(row), share) - self._worked_since(start), 1)
        if not self._is_history():
            self._implied.make_room(self._finishes or self._pauses)
        self._implied.take_copies()
        self._end(is_first)

    def _is_history(self) -> bool:
        """Work that a list gives as over interrupts nothing that is running."""
        return self._is_listed and (self._finishes or self._pauses)

    def _latest_end(self) -> int:
        """Before what is known to run on its channel, or to follow it in its lot."""
        if self._report.HasField("end_time"):
            return self._time
        facts, ops = self._facts, self._ops
        after = facts.running & (ops["channel"] == self._entry["channel"]) & (not facts.shares_its_channel(self._row))
        after[[row for row in self._flow.with_later([self._row]) if facts.started[row]]] = True
        return int(ops["start"][after].min(initial=self._time))

    def _after_start(self) -> None:
        facts, row, entry, report = self._facts, self._row, self._entry, self._report
        channel = self._channel()
        moves = channel != entry["channel"]
        has_made_some = entry["good"] + entry["scrap"] > 0 and facts.running[row]
        if moves and has_made_some and not report.correction and self._time > entry["start"]:
            runs.pause(facts, row, self._time if self._start is None else max(self._start, int(entry["start"])))
            if entry["report"] == PAUSED:
                self._start = runs.last_stop(facts, row)
                self._run(channel, self._count(), is_first=False)
                return
        self._move_to(channel)
        is_recounted = self._count()
        runs.fit_runs_to_count(facts, row)
        stop = runs.last_stop(facts, row)
        if self._start is not None and (stop is None or self._start >= stop):  # one that is sent twice doesn't move
            is_left_out = self._was_left_out_of_its_load(self._start)
            told = self._start if report.HasField("start_time") or is_left_out else min(self._start, entry["start"])
            is_recounted |= is_left_out
            entry["start"] = min(told, entry["end"]) if facts.finished[row] else told
        if facts.running[row]:
            runs.resume(facts, row, int(entry["start"]))
            if is_recounted or moves:
                self._reckon_left(self._time if runs.goes_by_count(facts, row) else int(entry["start"]))
        if entry["report"] == IMPLIED and not report.assumed:
            entry["report"] = ASSUMED
        elif not entry["report"]:
            entry["report"] = FINISHED
        if moves:
            self._implied.make_room(self._finishes or self._pauses)
            self._implied.take_copies()
        self._end(is_first=False)

    def _was_left_out_of_its_load(self, start: int) -> bool:
        """It was taken to have started with its load, and starts only when that would be over."""
        facts, row, entry = self._facts, self._row, self._entry
        if not (facts.running[row] and facts.columns.floor.machine_of(entry["channel"]).batch_capacity):
            return False
        return not facts.is_counted(row) and facts.has_had_its_time(row, start)

    def _end(self, is_first: bool) -> None:
        facts, row, entry = self._facts, self._row, self._entry
        was_open = not facts.finished[row]
        if self._finishes:
            corrects = self._report.HasField("end_time") or was_open
            runs.finish(facts, row, self._time if corrects else min(self._time, entry["end"]), self._how_finished())
        if is_first or (self._finishes and was_open):
            self._implied.follow_earlier_steps(is_first, self._finishes)
        if is_first and self._is_listed and not (facts.finished[row] or facts.is_sized[row]):
            self._implied.follow_later_steps()
        if self._pauses and facts.running[row] and self._time >= entry["start"]:
            runs.pause(facts, row, self._time)
        elif self._pauses and entry["report"] != PAUSED:
            why = "is finished" if facts.finished[row] else "has started again since"
            facts.note(self._event.id, f"{facts.name(row)} is not paused, as it {why}")
        self._take_remaining()

    def _how_finished(self) -> int:
        if not self._report.assumed or self._entry["report"] == FINISHED:
            return FINISHED
        return IMPLIED if self._start is None and self._entry["report"] != ASSUMED else ASSUMED

    def _channel(self) -> int:
        facts, floor, report, planned = (
            self._facts,
            self._facts.columns.floor,
            self._report,
            int(self._entry["channel"]),
        )
        machines = [floor.machines[report.machine] if report.machine else floor.channel_machines[planned]]
        if facts.is_new[self._row] and not (report.machine or report.channel or facts.has_begun(self._row)):
            machines += [floor.machines[machine.id] for machine, _ in facts.columns.recipes.places[self._entry["step"]]]
        channels = [channel for each in machines for channel in range(*floor.first_channels[each : each + 2])]
        if 0 < report.channel <= len(channels):
            return channels[report.channel - 1]
        if planned in channels and facts.started[self._row]:
            return planned
        busy = set(self._ops["channel"][facts.running].tolist())
        return min(channels, key=lambda each: (each in busy, each != planned))

    def _move_to(self, channel: int) -> None:
        facts, row = self._facts, self._row
        is_news = channel != self._entry["channel"] or not facts.started[row]
        if is_news and self._report.machine and not facts.has_option(row, channel):
            facts.note(
                self._event.id,
                f"{facts.name(row)} is recorded on {quoted(self._report.machine)}, where it has no option, "
                "at the pace of its planned machine",
            )
        self._entry["channel"] = channel

    def _to_do(self) -> int:
        """As of its last count, or else of the start of its run."""
        facts, row, entry = self._facts, self._row, self._entry
        if runs.goes_by_count(facts, row):
            quantity, counts = int(entry["quantity"]), int(entry["good"] + entry["scrap"])
            return max(-(-facts.length(row) * (quantity - counts) // quantity), 0)
        return part_of(facts.length(row), runs.share_left(facts, row))

    def _worked_since(self, time: int) -> int:
        return self._facts.working_time(self._entry["channel"], time, self._facts.now)

    def _reckon_left(self, since: int) -> None:
        self._facts.left[self._row] = max(self._to_do() - self._worked_since(since), 1)

    def _take_remaining(self) -> None:
        facts, row, entry, report = self._facts, self._row, self._entry, self._report
        if not report.HasField("remaining_duration"):
            return
        remaining = max(seconds_up(report.remaining_duration), 1)
        if facts.running[row]:
            facts.left[row] = max(remaining - self._worked_since(self._time), 1)
        elif entry["report"] == PAUSED:
            floor = facts.columns.floor
            length = facts.length(row, floor.channel(report.machine, 1) if report.machine else None)
            if part_of(length, int(entry["share"])) != remaining:
                entry["share"] = max(min(WHOLE * remaining // max(length, 1), WHOLE - 1), 1)
