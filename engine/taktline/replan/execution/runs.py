"""How an operation pauses, goes on, ends and starts over, and what is then left of it."""

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import ASSUMED, ENTRY, PARKED, PAUSED, STARTED
from taktline.jit.arrays import Table
from taktline.replan.execution.facts import Facts
from taktline.shop.compiler.lots import WHOLE, part_of
from taktline.v1 import Run


def is_short(facts: Facts, row: int) -> bool:
    """Whether its last count was short of its lot."""
    entry = facts.columns.ops[row]
    return bool(facts.is_counted(row) and entry["good"] + entry["scrap"] < entry["quantity"])


def goes_by_count(facts: Facts, row: int) -> bool:
    """A count of 0 says nothing of how far a single unit has got."""
    entry = facts.columns.ops[row]
    return facts.is_counted(row) and bool(entry["quantity"] > 1 or entry["good"] or entry["scrap"])


def share_left(facts: Facts, row: int) -> int:
    """By its counts, or else by the time worked in its earlier runs."""
    entry, floor = facts.columns.ops[row], facts.columns.floor
    if goes_by_count(facts, row):
        quantity = int(entry["quantity"])
        return min(max(WHOLE * (quantity - int(entry["good"] + entry["scrap"])) // quantity, 1), WHOLE - 1)
    share = WHOLE
    for run in facts.columns.earlier_runs(row):
        channel = floor.channel(run.machine, run.channel)
        worked = facts.working_time(channel, run.start_time.seconds - floor.origin, run.end_time.seconds - floor.origin)
        share -= WHOLE * worked // max(facts.length(row, channel), 1)
    return min(max(share, 1), WHOLE - 1)  # so that the rest takes a second, even of a step that takes none


def last_stop(facts: Facts, row: int) -> int | None:
    """When it was last paused, if ever."""
    runs = facts.columns.earlier_runs(row)
    return runs[-1].end_time.seconds - facts.columns.floor.origin if runs else None


def finish(facts: Facts, row: int, time: int, report: int) -> None:
    entry = facts.columns.ops[row]
    if not facts.finished[row] or entry["end"] != time:
        entry["end"] = entry["leave"] = max(time, entry["start"])
    entry["report"] = report
    facts.finished[row] = True
    facts.left[row] = 0


def finish_with_last_run(facts: Facts, row: int, report: int) -> None:
    """For one that is paused."""
    _back_to_last_run(facts.columns, row)
    resume(facts, row, int(facts.columns.ops["start"][row]))
    finish(facts, row, int(facts.columns.ops["end"][row]), report)


def pause(facts: Facts, row: int, time: int) -> None:
    """The rest is next on its channel, until a repair finds it a better place."""
    entry = facts.columns.ops[row]
    counts, end = entry["good"] + entry["scrap"], max(time, int(entry["start"]))
    if counts >= entry["quantity"]:
        finish(facts, row, end, ASSUMED)
        return
    if counts or end > entry["start"]:
        _close_run(facts.columns, row, end)
    if not facts.columns.runs[row]:
        undo_start(facts, row)
        return
    entry["report"] = PAUSED
    entry["share"] = share_left(facts, row)
    _wait_from_now(facts, row)


def resume(facts: Facts, row: int, start: int) -> None:
    """Also for the first run. How much is left is for the caller to say."""
    entry = facts.columns.ops[row]
    entry["start"] = start
    entry["report"] = STARTED
    entry["share"] = 0
    facts.started[row] = True
    facts.finished[row] = facts.unplaced[row] = facts.just_paused[row] = facts.dropped[row] = False


def undo_start(facts: Facts, row: int) -> None:
    entry = facts.columns.ops[row]
    entry["report"] = entry["counted"] = entry["share"] = 0
    _wait_from_now(facts, row)


def start_again(facts: Facts, row: int) -> None:
    """The run that is under way is spoilt."""
    entry = facts.columns.ops[row]
    if entry["scrap"] >= entry["quantity"]:
        return
    if runs := facts.columns.earlier_runs(row):
        entry["good"] = min(sum(run.good_quantity for run in runs), entry["good"])
        entry["report"] = PAUSED
        entry["share"] = share_left(facts, row)
        _wait_from_now(facts, row)
    else:
        entry["quantity"] -= entry["scrap"]
        entry["report"] = entry["good"] = entry["scrap"] = entry["counted"] = facts.left[row] = 0
        facts.started[row] = False
    facts.recounted.add(int(entry["order"]))


def resize(facts: Facts, row: int, quantity: int) -> None:
    """What is left to do of it grows or shrinks too."""
    entry = facts.columns.ops[row]
    if quantity == entry["quantity"]:
        return
    length = facts.length(row) if facts.running[row] else 0
    entry["quantity"] = quantity
    is_complete = entry["good"] + entry["scrap"] >= quantity
    if facts.running[row]:
        facts.left[row] = 1 if is_complete else max(facts.left[row] + facts.length(row) - length, 1)
        entry["report"] = STARTED  # which puts it on record, as it no longer takes its planned time
    elif entry["report"] == PAUSED and is_complete:
        finish_with_last_run(facts, row, ASSUMED)
    elif entry["report"] == PAUSED:
        entry["share"] = share_left(facts, row)


def _wait_from_now(facts: Facts, row: int) -> None:
    entry = facts.columns.ops[row]
    entry["start"] = entry["promised"] = facts.now
    entry["end"] = entry["leave"] = facts.now + part_of(facts.length(row), int(entry["share"]) or WHOLE)
    facts.started[row] = facts.finished[row] = False
    facts.left[row] = 0
    facts.just_paused[row] = True


def _close_run(columns: ScheduleColumns, row: int, end: int) -> None:
    entry, runs, origin = columns.ops[row], columns.earlier_runs(row), columns.floor.origin
    machine, channel = columns.floor.channel_names[entry["channel"]]
    good = max(int(entry["good"]) - sum(run.good_quantity for run in runs), 0)
    runs.append(Run(machine=machine, channel=channel, good_quantity=good))
    runs[-1].start_time.FromSeconds(int(entry["start"]) + origin)
    runs[-1].end_time.FromSeconds(end + origin)
    columns.set_earlier_runs(row, runs)


def fit_runs_to_count(facts: Facts, row: int) -> None:
    """Its earlier runs made no more than it has, and all of that while it is paused."""
    if not (runs := facts.columns.earlier_runs(row)):
        return
    left = int(facts.columns.ops["good"][row])
    for run in runs:
        run.good_quantity = min(run.good_quantity, left)
        left -= run.good_quantity
    if facts.columns.ops["report"][row] == PAUSED:
        runs[-1].good_quantity += left
    facts.columns.set_earlier_runs(row, runs)


def _back_to_last_run(columns: ScheduleColumns, row: int) -> None:
    *runs, last = columns.earlier_runs(row)
    entry, origin = columns.ops[row], columns.floor.origin
    entry["channel"] = columns.floor.channel(last.machine, last.channel)
    entry["start"] = entry["promised"] = last.start_time.seconds - origin
    entry["end"] = entry["leave"] = last.end_time.seconds - origin
    columns.set_earlier_runs(row, runs)


def park(columns: ScheduleColumns, row: int) -> None:
    """A paused operation whose rest has no place is listed with its last run."""
    _back_to_last_run(columns, row)
    columns.ops["report"][row] = PARKED
    columns.ops["pins"][row] = 0


def unpark(facts: Facts) -> None:
    """Each such operation is paused like any other, and dropped until its order is looked at."""
    for row in np.flatnonzero(facts.columns.ops["report"] == PARKED).tolist():
        _close_run(facts.columns, row, int(facts.columns.ops["end"][row]))
        facts.columns.ops["report"][row] = PAUSED
        _wait_from_now(facts, row)
        facts.just_paused[row] = False
        facts.is_new[row] = facts.unplaced[row] = facts.dropped[row] = True


def runs_as_entries(columns: ScheduleColumns) -> Table:
    """Each run that ended in a pause, with the good units made in it for its quantity."""
    rows = np.flatnonzero((columns.runs != b"") | (columns.ops["report"] == PARKED))
    own, floor, entries = columns.only(rows), columns.floor, []
    for row in range(len(rows)):
        if own.ops["report"][row] == PARKED:
            _close_run(own, row, int(own.ops["end"][row]))
        for run in own.earlier_runs(row):
            entry = own.ops[row : row + 1].copy()
            entry["channel"] = floor.channel(run.machine, run.channel)
            entry["start"] = run.start_time.seconds - floor.origin
            entry["end"] = entry["leave"] = run.end_time.seconds - floor.origin
            entry["quantity"] = run.good_quantity
            entries.append(entry)
    return np.concatenate([np.zeros(0, ENTRY), *entries])
