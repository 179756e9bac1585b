"""Writes progress reports over the plan. Reality wins, and what a report implies is taken as known too."""

from collections.abc import Sequence

import numpy as np

from taktline.model.bodies import report_of
from taktline.model.times import at_pace, processing_time
from taktline.model.wording import quoted
from taktline.replan.facts import Facts
from taktline.search.shop import FOREVER, NONE
from taktline.sheets.sheet import FINISHED, STARTED
from taktline.v1 import Event, Notice, OperationReport


def take_reports(facts: Facts, batch: Sequence[Event]) -> None:
    reports = [_Report(facts, event, report) for event in batch if (report := report_of(event))]
    # Reports that were collected may be in any order, and a finish frees what a start at that time needs.
    for each in sorted(reports, key=lambda each: (each.since, not each.finishes)):
        each.take()
    _follow_setups(facts)


class _Report:
    def __init__(self, facts: Facts, event: Event, report: OperationReport) -> None:
        self._facts, self._event, self._report, self._ops = facts, event, report, facts.sheet.ops
        self._row = facts.sheet.row(report.order, report.lot, report.step)
        self._entry, self._route = self._ops[self._row], facts.route(self._row)
        self._links = list(facts.links(self._row, self._route))
        self.finishes, origin = event.HasField("operation_finished"), facts.sheet.floor.origin
        self._time = (report.end_time if report.HasField("end_time") else event.time).seconds - origin
        self._start: int | None = None
        if report.HasField("start_time") or event.HasField("operation_started"):
            self._start = (report.start_time if report.HasField("start_time") else event.time).seconds - origin
        self.since = self._time if self._start is None or facts.started[self._row] else self._start

    def take(self) -> None:
        facts, row, entry = self._facts, self._row, self._entry
        is_first, counted = not facts.started[row], entry["good"] + entry["scrap"]
        moves = self._place(is_first)
        self._count()
        length, made = self._length(row), entry["good"] + entry["scrap"]
        to_do = 0 if self.finishes else -(-length * (entry["quantity"] - made) // entry["quantity"])
        if is_first:
            entry["start"] = self._start if self._start is not None else self._guess_start(row, length - to_do)
            entry["report"], facts.started[row] = STARTED, True
        elif self._start is not None:  # a start that is sent twice doesn't move
            told = self._start if self._report.HasField("start_time") else min(self._start, entry["start"])
            entry["start"] = min(told, entry["end"]) if facts.finished[row] else told
        if is_first or moves:
            self._make_room()
        if is_first:
            self._finish_earlier_steps()
        if self.finishes:
            corrects = self._report.HasField("end_time") or not facts.finished[row]
            _finish(facts, row, self._time if corrects else min(self._time, entry["end"]))
        elif not facts.finished[row] and (is_first or moves or made > counted):
            done = facts.working_time(entry["channel"], self._time if made else entry["start"], facts.now)
            entry["report"], facts.left[row] = STARTED, max(to_do - done, 1)
        entry["report"] = FINISHED if facts.finished[row] else STARTED

    def _place(self, is_first: bool) -> bool:
        """Gives whether it moves to another channel."""
        facts, floor, report, planned = self._facts, self._facts.sheet.floor, self._report, int(self._entry["channel"])
        machine = floor.machines[report.machine] if report.machine else floor.channel_machines[planned]
        channels = range(*floor.first_channels[machine : machine + 2])
        if report.channel:
            channel = channels[report.channel - 1]
        elif planned in channels and not is_first:
            channel = planned
        else:
            busy = set(self._ops["channel"][facts.running].tolist())
            channel = min(channels, key=lambda each: (each in busy, each != planned))
        self._entry["channel"] = channel
        return channel != planned

    def _count(self) -> None:
        """Counts never fall, so a report that comes twice or late takes nothing off twice."""
        entry, report = self._entry, self._report
        scrap = max(report.scrap_quantity, entry["scrap"])
        good = max(report.good_quantity, entry["good"])
        if self.finishes and report.HasField("good_quantity"):
            scrap = max(scrap, entry["quantity"] - good)
        scrap = min(scrap, entry["quantity"])
        later = {self._row}
        for before, after, _ in self._links if scrap > entry["scrap"] else ():
            if before in later and after not in later:
                later.add(after)
                other = self._ops[after]
                other["quantity"] = max(other["quantity"] - scrap + entry["scrap"], other["scrap"], 1)
                other["good"] = min(other["good"], other["quantity"] - other["scrap"])
        entry["scrap"], entry["good"] = scrap, min(good, entry["quantity"] - scrap)

    def _length(self, row: int) -> int:
        entry, route = self._ops[row], self._route
        machine = self._facts.sheet.floor.machine_of(entry["channel"])
        for place, option in route.places[entry["step"] - route.first_step]:
            if place.id == machine.id:
                return at_pace(processing_time(option, machine, int(entry["quantity"])), machine)
        return 0

    def _guess_start(self, row: int, worked: int, until: int | None = None) -> int:
        """As long ago as the work took by the plan, but after what is known to have come before it."""
        facts, ops, until = self._facts, self._ops, self._time if until is None else until
        before = ops["channel"] == ops["channel"][row]
        before[[earlier for earlier, later, _ in self._links if later == row]] = True
        known = np.where(facts.finished, ops["end"], ops["start"])[before & facts.started]
        return int(max(until - worked, known[known <= until].max(initial=0)))

    def _make_room(self) -> None:
        """A channel does one thing at a time, so what was on it before is over."""
        facts, ops, entry, copies = self._facts, self._ops, self._entry, self._facts.sheet.copies
        others = facts.started & (ops["channel"] == entry["channel"]) & (ops["start"] <= entry["start"])
        others[self._row] = False
        for other in np.flatnonzero(others & (~facts.finished | (ops["leave"] > entry["start"]))).tolist():
            self._imply_finish(other, entry["start"], "its channel went on to other work")
        ahead = facts.running & (ops["channel"] == entry["channel"]) & (ops["start"] > entry["start"])
        if ahead.any() and not facts.finished[self._row] and not self.finishes:
            self._imply_finish(self._row, ops["start"][ahead].min(), "its channel went on to other work")
        if self.finishes or facts.finished[self._row]:
            return
        holders = facts.running
        holders[self._row] = False
        taken, floor = set(copies[holders].ravel().tolist()) - {NONE}, facts.sheet.floor
        for i, copy in enumerate(copies[self._row].tolist()):
            if copy in taken:
                tool = floor.tools[floor.copy_names[copy][0]]
                copies[self._row, i] = min(set(range(*floor.first_copies[tool : tool + 2])) - taken, default=copy)

    def _finish_earlier_steps(self) -> None:
        facts, ops, known = self._facts, self._ops, {self._row}
        for before, after, stocked in reversed(self._links):
            if after in known and not stocked:
                known.add(before)
                if not facts.started[before]:
                    ops["start"][before] = self._guess_start(before, self._length(before), ops["start"][after])
                    facts.started[before] = True
                self._imply_finish(before, ops["start"][after], "a later step of its lot has started")

    def _imply_finish(self, row: int, time: int, reason: str) -> None:
        facts, entry = self._facts, self._ops[row]
        if not facts.finished[row]:
            _finish(facts, row, time)
            name = f"step {quoted(facts.sheet.recipes.step_names[entry['step']])} of lot {entry['lot']}"
            text = f"{name} of order {quoted(facts.sheet.orders[entry['order']])} is taken as finished, as {reason}"
            facts.notices.append(Notice(event_id=self._event.id, text=text))
        entry["leave"] = max(min(entry["leave"], time), entry["end"])


def _finish(facts: Facts, row: int, time: int) -> None:
    entry = facts.sheet.ops[row]
    if not facts.finished[row] or entry["end"] != time:
        entry["end"] = entry["leave"] = max(time, entry["start"])
    entry["report"], facts.finished[row], facts.left[row] = FINISHED, True, 0


def _follow_setups(facts: Facts) -> None:
    """Nobody reports setups. Each begins as planned or when its channel and copy are free, until other work starts."""
    ops, planned, setups, floor = facts.sheet.ops, facts.planned.ops, facts.sheet.setups, facts.sheet.floor
    leaves, free = np.where(facts.finished, ops["leave"], FOREVER), dict[tuple[str, int], int]()
    rows = np.flatnonzero(np.where(facts.begun, facts.setups_left > 0, setups["start"] < facts.now))
    for row in rows[np.lexsort((-setups["kind"][rows], setups["end"][rows], setups["start"][rows]))].tolist():
        setup = setups[row]
        _, channel, start, end, _, copy = setup.tolist()
        needs = [("channel", channel), *[("copy", copy)] * (copy != NONE)]
        needs += [("carousel", floor.channel_machines[channel])] * floor.machine_of(channel).carousel
        ahead = (planned["start"] < start) | (planned["start"] == start) & (planned["end"] < end)
        here = ops["channel"] == channel
        if not facts.begun[row]:
            holders = here | (facts.sheet.copies == copy).any(axis=1) if copy != NONE else here
            waits = holders & (ahead | facts.started & (ops["start"] <= start))
            begins = max(start, leaves[waits].max(initial=0), *(free.get(need, 0) for need in needs))
            if begins >= facts.now or (holders & facts.started & ~waits & (ops["start"] <= begins)).any():
                free |= dict.fromkeys(needs, FOREVER)
                continue
            length = facts.working_time(channel, start, end)
            setup["start"], setup["end"] = begins, min(max(end, begins + length), facts.now)
            facts.begun[row] = True
            facts.setups_left[row] = max(length - facts.working_time(channel, begins, facts.now), 0)
        later = ops["start"][here & facts.started & ~(facts.finished & (ops["end"] <= setup["start"]))]
        if len(later):
            setup["end"] = max(min(facts.now if facts.setups_left[row] else setup["end"], later.min()), setup["start"])
            facts.setups_left[row] = 0
        free |= dict.fromkeys(needs, FOREVER if facts.setups_left[row] else int(setup["end"]))
