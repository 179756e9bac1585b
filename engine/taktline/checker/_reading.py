"""Indexes a schedule, and finds what it names that the problem doesn't have."""

from collections.abc import Iterator
from functools import cache
from itertools import starmap
from operator import attrgetter, itemgetter
from typing import Any

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints, Labels, combined, labelled, numbers
from taktline.checker._intervals import Intervals
from taktline.checker._listing import ListedOperations, ListedSetups, Listing
from taktline.checker._problem import IndexedProblem, MachineData, RouteStep
from taktline.checker._schedule import IndexedSchedule, OperationColumns
from taktline.checker._slots import CHANGEOVER, MOUNT, UNMOUNT, EarlierRun, PlannedSetup, key_text
from taktline.checker._staffing import Staffing
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.validation.limits import FIRST_INSTANT, LAST_INSTANT, MAX_LENGTH
from taktline.model.wording import quoted
from taktline.v1 import Operation, Schedule, Setup

_KINDS = CHANGEOVER, MOUNT, UNMOUNT
_LENGTH, _OWN_SETUP, _CREW = map(itemgetter, range(3))


def read_plan(shop: IndexedProblem, listing: Listing, now: int | None) -> tuple[IndexedSchedule, list[Fault]]:
    """The index is complete, and the rules can be put to it, only if there are no faults."""
    record_time, faults = -NEVER if now is None else min(shop.record_time, now), list[Fault]()
    heading, messages = listing.heading, cache(listing.messages)
    if now is not None and any(marks.progress for marks in listing.operations.marks.values):
        record_time = now  # what has progress is on record, and so then is all that came before it
    ops, staffing, flawed = _operations(shop, listing.operations, record_time, now)
    for index in np.flatnonzero(flawed).tolist():
        op = messages().operations[index]
        step = shop.step(op.order, op.step, tuple(sorted((held.tool, held.copy) for held in op.tools)))
        flaws = [
            *_flaws(op, op.order in shop.orders, step, shop.master.stations.get(op.machine)),
            *_run_flaws(shop, op),
        ]
        name = key_text((op.order, op.lot, op.step))
        faults += [Fault(f"operations[{index}]", f"{rule}: {name} {how}") for rule, how in flaws]
    setups, setup_staffing, flawed = _setups(shop, listing.setups, record_time, now)
    for index in np.flatnonzero(flawed).tolist():
        setup = messages().setups[index]
        flaws = list(_setup_flaws(setup, shop.master.stations.get(setup.machine)))
        faults += [Fault(f"setups[{index}]", f"{rule}: the setup {how}") for rule, how in flaws]
    unplanned = {(work.order, work.lot, work.step): work.quantity for work in heading.unplanned}
    plan = IndexedSchedule(ops, setups, unplanned, (staffing, setup_staffing), heading.shortages)
    faults += _unplanned_faults(shop, heading, plan)
    for first, last in sorted(plan.repeats(), key=lambda pair: pair[0].index):
        faults.append(first.breaks("lots", f"is listed again, as operations[{last.index}]"))
    return plan, faults


def _stations(shop: IndexedProblem, listed: ListedOperations | ListedSetups) -> tuple[Labels[MachineData], Bools]:
    """And the rows with no such channel, or with a bad time."""
    stations = Labels(listed.machine.places_in(list(shop.master.stations)), list(shop.master.stations.values()))
    channels = np.array([*map(attrgetter("channels"), stations.values), 0])[stations.ids]
    return stations, listed.mistimed | (listed.channel < 1) | (listed.channel > channels)


def _operations(
    shop: IndexedProblem, listed: ListedOperations, record_time: int, now: int | None
) -> tuple[OperationColumns, Staffing, Bools]:
    """Those that can be read, and which rows can't."""
    stations, flawed = _stations(shop, listed)
    tools = [listed.marks.regrouped(attrgetter("tools"))] if shop.former_steps else []
    named = combined(listed.order.regrouped(shop.first_with_its_steps), listed.step, *tools)
    steps: Labels[Any] = labelled(list(starmap(shop.step, named.values)))[named.ids]
    flawed |= ~steps.where(bool) | (listed.lot < 1) | (listed.quantity < 1)
    flawed |= listed.marks.where(lambda marks: not all(_is_run(shop, run) for run in marks.runs))
    flawed |= listed.marks.where(lambda marks: marks.progress and min(marks.progress[:2]) < 0)
    is_rest = listed.marks.where(attrgetter("is_paused")) & (listed.end > (now or 0))
    reported = listed.marks.where(attrgetter("progress")) & (now is not None) & ~is_rest
    shares = listed.marks.regrouped(
        lambda marks: marks.progress.share_left if marks.progress and marks.is_paused else 1
    )
    on_record, lengths = (listed.start < record_time) | reported, np.full(len(flawed), MISSING)
    planned, facts = np.flatnonzero(~flawed & ~on_record), np.flatnonzero(~flawed & on_record)
    staffing = Staffing.read(listed.stints, listed.start, listed.end, on_record, reported, now or 0)
    at_work = Labels(
        np.where(listed.start == listed.end, 0, staffing.at_work.ids + 1), [None, *staffing.at_work.values]
    )
    lots = steps, stations, numbers(listed.quantity), shares, at_work
    alike = combined(*(column[planned] for column in lots))
    terms = Labels(alike.ids, list(starmap(shop.master.terms, alike.values)))
    lengths[planned] = terms.ints(_LENGTH)
    flawed[planned] = lengths[planned] == MISSING
    own_setups, crew_ids, crews = np.full(len(flawed), MISSING), np.zeros(len(flawed), np.int64), terms.regrouped(_CREW)
    own_setups[planned], crew_ids[planned] = terms.ints(_OWN_SETUP), crews.ids + 1
    if len(facts):
        starts, ends = listed.start[facts], np.minimum(listed.end, listed.start + MAX_LENGTH)[facts]
        hours = shop.hours_of(stations[facts])
        lengths[facts] = Intervals(hours, starts, ends).lengths() - staffing.only(facts).lost(hours)
    place = listed.order, listed.lot, listed.step, steps, stations, listed.channel
    times = listed.start, listed.end, listed.leave, listed.promised
    work = listed.quantity, lengths, own_setups, Labels(crew_ids, [(), *crews.values])
    ops = OperationColumns(np.arange(len(flawed)), *place, *times, *work, listed.marks, on_record)
    rows = _in_turn(flawed, listed.start, listed.end, listed.leave)
    return ops.only(rows), staffing.only(rows), flawed


def _is_run(shop: IndexedProblem, run: EarlierRun) -> bool:
    station = shop.master.stations.get(run.channel[0])
    is_timed = FIRST_INSTANT <= run.start <= run.end <= min(LAST_INSTANT, run.start + MAX_LENGTH)
    return station is not None and 1 <= run.channel[1] <= station.channels and is_timed and run.good >= 0


def _run_flaws(shop: IndexedProblem, op: Operation) -> Iterator[tuple[str, str]]:
    for i, run in enumerate(op.earlier_runs):
        if not _is_run(shop, EarlierRun.of(run)):
            yield "references", f"has no real channel, times or count in earlierRuns[{i}]"


def _unplanned_faults(shop: IndexedProblem, schedule: Schedule, plan: IndexedSchedule) -> Iterator[Fault]:
    seen = set()
    for i, work in enumerate(schedule.unplanned):
        key, place = (work.order, work.lot, work.step), f"unplanned[{i}]"
        op = plan.get(key)
        if not (op or shop.step(work.order, work.step)):
            yield Fault(place, f"references: {key_text(key)} is no step of an order of the problem")
        elif key in seen or (op and not op.is_parked):
            yield Fault(place, f"lots: {key_text(key)} is unplanned, and is listed elsewhere too")
        elif work.lot < 1 or work.quantity < 1 or not work.reason:
            yield Fault(place, f"lots: {key_text(key)} lacks a lot number, a quantity or a reason")
        seen.add(key)


def _setups(
    shop: IndexedProblem, listed: ListedSetups, record_time: int, now: int | None
) -> tuple[list[PlannedSetup], Staffing, Bools]:
    stations, flawed = _stations(shop, listed)
    flawed |= ~np.isin(listed.kind, _KINDS)
    rows = _in_turn(flawed, listed.start, listed.end)
    # Nobody reports setups, so in a plant that reports progress their past is a guess, people and all.
    is_guessed = (listed.start < (-NEVER if now is None else now)) & shop.problem.policy.reports_progress
    is_fact = (listed.start < record_time) | is_guessed
    staffing = Staffing.read(listed.stints, listed.start, listed.end, is_fact, is_guessed, now or 0).only(rows)
    starts, ends, hours = listed.start[rows], listed.end[rows], shop.hours_of(stations[rows])
    times = Intervals(hours, starts, ends)
    lengths = times.lengths()
    is_tight = times.hold(lengths) & staffing.is_there_at_both_ends(starts, ends)
    counts = rows, listed.channel[rows], starts, ends, lengths - staffing.lost(hours), np.arange(len(rows)), is_tight
    names = stations[rows], listed.family[rows], listed.copy[rows]
    columns: list[Any] = [*(column.listed() for column in names), *(c.tolist() for c in (*counts, listed.kind[rows]))]
    setups = [
        PlannedSetup(
            index, at, (at.id, number), start, end, end, start < record_time, length, row, tight, kind, family, copy
        )
        for at, family, copy, index, number, start, end, length, row, tight, kind in zip(*columns, strict=True)
    ]
    return setups, staffing, flawed


def _in_turn(flawed: Bools, *times: Ints) -> Ints:
    rows = np.lexsort(times[::-1])
    return rows[~flawed[rows]]


def _setup_flaws(setup: Setup, station: MachineData | None) -> Iterator[tuple[str, str]]:
    yield from _channel_flaws(setup, station)
    yield from _time_flaws(setup)
    if setup.kind not in _KINDS:
        yield "references", "is not a changeover, a mount or an unmount"


def _flaws(
    op: Operation, ordered: bool, step: RouteStep | None, station: MachineData | None
) -> Iterator[tuple[str, str]]:
    if not step:
        yield "references", "is no step of the order's product" if ordered else "belongs to no order of the problem"
    elif station and not step.options_on(station):
        yield "machine options", f"has no option to run on {quoted(station.id)}"
    if op.lot < 1:
        yield "lots", "has a lot number below 1"
    if min(op.progress.good_quantity, op.progress.scrap_quantity) < 0:
        yield "lots", "has a negative count"
    if op.quantity < 1:
        yield "lots", f"has a quantity of {op.quantity}"
    yield from _channel_flaws(op, station)
    yield from _time_flaws(op)


def _channel_flaws(item: Operation | Setup, station: MachineData | None) -> Iterator[tuple[str, str]]:
    if not station:
        yield "references", f"is on the machine {quoted(item.machine)}, which doesn't exist"
    elif not 1 <= item.channel <= station.channels:
        yield "references", f"is on channel {item.channel} of {quoted(station.id)}, which has 1 to {station.channels}"


def _time_flaws(item: Operation | Setup) -> Iterator[tuple[str, str]]:
    if not (item.HasField("start_time") and item.HasField("end_time")):
        yield "times", "lacks a startTime or an endTime"
    if not all(stint.HasField("start_time") and stint.HasField("end_time") for stint in item.crew):
        yield "times", "has a stint that lacks a startTime or an endTime"
    times = [("startTime", item.start_time), ("endTime", item.end_time)]
    times += [("time in its crew", time) for stint in item.crew for time in (stint.start_time, stint.end_time)]
    if isinstance(item, Operation):
        times += [("leaveTime", item.leave_time), ("promisedStartTime", item.promised_start_time)]
    for name, time in times:
        if time.nanos or not FIRST_INSTANT <= time.seconds <= LAST_INSTANT:
            yield "times", f"has a {name} that is not a whole second in the years 1 to 9999"
