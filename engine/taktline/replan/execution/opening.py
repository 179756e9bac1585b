"""How the work that has started leaves each channel, tool copy and stock."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from taktline.columnar import ScheduleColumns, listed
from taktline.columnar.columns import PARKED, made
from taktline.columnar.materials import net_effect
from taktline.jit.arrays import Ints
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.runs import runs_as_entries
from taktline.replan.state import State
from taktline.shop.compiler.floor import Floor
from taktline.shop.rows import joined
from taktline.shop.tables import CHANGEOVER, FOREVER, MOUNT, NONE, UNMOUNT, Shop
from taktline.v1 import Opening, Problem, ToolCopy

_OPERATION = 0
_TURNS = np.array([3, 2, 1, 0])
"""By kind. At one instant unmounts come first, then mounts, changeovers and operations."""


@dataclass(slots=True)
class Channel:
    family: int
    run: int = 0
    changed_over: bool = False
    copies: set[int] = field(default_factory=set)


def channels_after(
    problem: Problem, columns: ScheduleColumns, ops: Ints, setups: Ints, now: int, left: Ints, runs_until: int
) -> list[Channel]:
    """After the operations and setups in these masks, and the runs that were paused before `runs_until`.

    What has time `left`, which is beside both masks, comes last. An operation on record makes its channel ready for
    itself, whatever the setups before it.
    """
    floor, steps, families = columns.floor, columns.recipes.step_table(), columns.floor.changeovers.families
    paused = runs_as_entries(columns)
    entries = joined([columns.ops, paused])
    left = np.insert(left, len(ops), np.zeros(len(paused), np.int64))
    ops = np.concatenate([ops & (columns.ops["report"] != PARKED), paused["end"] < runs_until])
    (channels, since), under_way = _opening(problem, floor), left > 0
    rows = np.flatnonzero(np.concatenate([ops, setups]))
    start, end, place = (np.concatenate([entries[c], columns.setups[c]])[rows] for c in ("start", "end", "channel"))
    kinds = np.concatenate([np.full(len(ops), _OPERATION), columns.setups["kind"]])[rows]
    turns = np.concatenate([columns.ops["turn"], np.full(len(paused), FOREVER), columns.setups["copy"]])[rows]
    turns *= (kinds != _OPERATION) | (turns == FOREVER) | (start == end) & ~under_way[rows]
    sort_keys = left[rows], place, turns, _TURNS[kinds], end * ~under_way[rows], start, under_way[rows]
    in_time = np.lexsort(sort_keys)
    if np.logical_and.reduce([np.diff(key[in_time]) == 0 for key in sort_keys]).any():
        ranks = np.zeros(len(ops) + len(setups), np.int64)  # reports can tie, and then the schedule's order counts
        ranks[listed(columns, np.arange(len(columns.ops)))] = np.arange(len(columns.ops))
        in_time = np.lexsort((ranks[rows], *sort_keys))
    # What takes no time in an opening's last second may have been still to come then.
    in_time = in_time[((end + (start == end) >= since) | under_way[rows])[in_time]]
    if not floor.fitted and (steps["max_run"] == FOREVER).all():  # then only the last on each channel matters
        in_time = in_time[::-1][np.unique(place[in_time[::-1]], return_index=True)[1]]
    names, mounted = list(families), {copy: channel for channel in channels for copy in channel.copies}
    for row, kind, number in zip(*(column[in_time].tolist() for column in (rows, kinds, place)), strict=True):
        channel, copies = channels[number], None
        if kind == _OPERATION:
            family, max_run, *_, fitted = columns.recipes.steps[entries["step"][row]]
            quantity = int(entries["quantity"][row])
            goes_on = channel.family == family and channel.run + quantity <= max_run
            channel.family, channel.run, channel.changed_over = family, quantity + channel.run * goes_on, False
            if row < len(columns.ops) and (fitted or channel.copies):  # a run doesn't say what it held
                copies = set(columns.copies[row, :fitted].tolist())
        else:
            family, copy = columns.setups[["family", "copy"]][row - len(ops)].tolist()
            if kind == CHANGEOVER:
                # Only the changeover between two lots of one family lets the run go on.
                repeat = floor.changeovers.table_of(floor.machine_of(number)).entry(names[family])[2]
                goes_on = family == channel.family and repeat
                if not goes_on or _time_spent(problem, columns, row - len(ops), now) + left[row] != repeat:
                    channel.run = 0
                channel.family, channel.changed_over = family, True
            elif kind in (MOUNT, UNMOUNT):
                copies = channel.copies | {copy} if kind == MOUNT else channel.copies - {copy}
        if copies is not None and copies != channel.copies:
            for copy in copies & mounted.keys():
                mounted[copy].copies.discard(copy)
            channel.copies = copies
            mounted |= dict.fromkeys(copies, channel)
    return channels


def _time_spent(problem: Problem, columns: ScheduleColumns, row: int, now: int) -> int:
    """On a setup. Where progress is reported, it went on whether or not the plan had people for it."""
    setup = columns.setups[row]
    start, end = int(setup["start"]), min(int(setup["end"]), now)
    if problem.policy.reports_progress:
        return columns.floor.working_time(setup["channel"], start, end)
    return sum(last - first for first, last in columns.progress(setup, start, end))


def _opening(problem: Problem, floor: Floor) -> tuple[list[Channel], int]:
    families = floor.changeovers.families
    initial = [families[m.initial_family] if m.initial_family else NONE for m in problem.plant.machines]
    channels = [Channel(initial[machine]) for machine in floor.channel_machines.tolist()]
    for known in problem.opening.channels:
        copies = {floor.copy(held.tool, held.copy) for held in known.tools}
        family = families[known.family] if known.family else NONE
        channels[floor.channel(known.machine, known.channel)] = Channel(family, known.run, known.changed_over, copies)
    return channels, problem.opening.time.seconds - floor.origin if problem.HasField("opening") else -FOREVER


def stocks_after(problem: Problem, columns: ScheduleColumns, started: Ints, gone: Ints) -> Counter[str]:
    """What is in stock once these operations have taken their parts, and those that are gone have delivered theirs."""
    stocks = Counter({stock.part: stock.quantity for stock in problem.opening.stocks})
    stocks.update(_parts_moved(columns, started, gone))
    return stocks


def taken_at_once(columns: ScheduleColumns, starting: Ints, leaving: Ints) -> Counter[str]:
    """The parts that operations which start this second take from those that deliver in it."""
    nothing = np.zeros_like(starting)
    return -_parts_moved(columns, starting, nothing) & _parts_moved(columns, nothing, leaving)


def _parts_moved(columns: ScheduleColumns, started: Ints, gone: Ints) -> Counter[str]:
    stocks = Counter[str]()
    if not columns.recipes.parts or not (started.any() or gone.any()):
        return stocks
    ops, steps = columns.ops, columns.recipes.step_table()
    taken = np.bincount(ops["step"], ops["quantity"] * started, len(steps))
    delivered = np.bincount(ops["step"], made(ops) * (gone & (ops["report"] != PARKED)), len(steps))
    for row in np.unique(ops["step"]).tolist():
        stocks[columns.recipes.definitions[row].part] += int(delivered[row])
        for part in columns.recipes.parts_taken.get(row, ()):
            stocks[part] -= int(taken[row])
    del stocks[""]
    return stocks


def moved_so_far(facts: Facts, problem: Problem, until: int = FOREVER) -> dict[str, Fraction]:
    """What the work that has begun, before a time, has added to the base level of each of the problem's materials."""
    rows = np.flatnonzero(~facts.dropped | facts.paused)
    has_taken = facts.paused | facts.started & ((facts.columns.ops["start"] < until) | (facts.columns.runs != b""))
    return net_effect(problem, facts.columns.only(rows), has_taken[rows], facts.finished[rows])


def open_shop(
    shop: Shop, columns: ScheduleColumns, channels: list[Channel], stocks: Counter[str], owed: Counter[str]
) -> None:
    """What is `owed` has been taken from deliveries that the timetabler has yet to make."""
    floor, names, rows = columns.floor, list(columns.floor.changeovers.families), []
    tables = [floor.changeovers.table_of(machine) for machine in floor.plant.machines]
    for number, (channel, machine) in enumerate(zip(channels, floor.channel_machines.tolist(), strict=True)):
        row = tables[machine].initial_row if channel.family == NONE else tables[machine].entry(names[channel.family])[1]
        rows.append((channel.family, row, channel.run, channel.changed_over))
        for copy in channel.copies:
            shop.copies["channel"][copy] = number
    shop.channels[["initial_family", "initial_row", "initial_run", "initially_set_up"]] = rows
    most_assumed = np.zeros_like(shop.stock)
    for part, quantity in stocks.items():
        if (known := columns.recipes.parts.get(part, len(shop.stock))) < len(shop.stock):
            shop.stock[known], most_assumed[known] = quantity, -owed[part]
    if shop.features.parts:
        under_way = _under_way(shop)
        np.maximum(shop.stock, np.minimum(_shortage(shop, under_way), most_assumed), out=shop.stock)
        # What was taken can have come from work under way, but not from work that has yet to start.
        np.maximum(shop.stock, -under_way, out=shop.stock)


def _under_way(shop: Shop) -> Ints:
    """What the work that has started has yet to deliver of each part."""
    ops, parts = shop.ops, shop.steps["part"][shop.ops["step"]]
    delivers = (ops["started"] != 0) & (ops["departure"] == NONE) & (parts != NONE)
    return np.bincount(parts[delivers], ops["made"][delivers], len(shop.stock)).astype(np.int64)


def _shortage(shop: Shop, under_way: Ints) -> Ints:
    """What is still to be taken of each part, less what is still to be made.

    Reports that contradict each other can leave less than that in stock, and then the parts must be there after all.
    """
    ops, links, parts = shop.ops, shop.links[shop.links["stocked"] != 0], shop.steps["part"][shop.ops["step"]]
    sizes = shop.lots["size"][ops["lot"]] * (ops["started"] == 0)
    coming = under_way + np.bincount(parts[parts != NONE], sizes[parts != NONE], len(shop.stock))
    taken = np.bincount(parts[links["before"]], sizes[links["after"]], len(shop.stock))
    lacking: Ints = (taken - coming).astype(np.int64)
    return lacking


def opening_at(state: State, time: int, leaving: Ints) -> Opening:
    """The shop floor as the work that ended before a time leaves it, with the stocks of the rows that are `leaving`."""
    columns, floor, opening = state.columns, state.columns.floor, Opening()
    ops, setups, now, until = columns.ops, columns.setups, (state.now or 0) - floor.origin, time - floor.origin
    done = (ops["end"] < until) & ((ops["start"] < now) | (ops["report"] != 0))
    set_up = (setups["end"] < until) & (setups["start"] < now)
    nothing_left = np.zeros(len(ops) + len(setups), np.int64)
    channels = channels_after(state.problem, columns, done, set_up, now, nothing_left, until)
    opening.time.seconds, families = time, list(floor.changeovers.families)
    for (machine, number), channel in zip(floor.channel_names, channels, strict=True):
        opening.channels.add(
            machine=machine,
            channel=number,
            family="" if channel.family == NONE else families[channel.family],
            run=channel.run,
            changed_over=channel.changed_over,
            tools=[ToolCopy(tool=floor.copy_names[c][0], copy=floor.copy_names[c][1]) for c in sorted(channel.copies)],
        )
    for part, quantity in sorted(stocks_after(state.problem, columns, leaving, leaving).items()):
        if quantity:
            opening.stocks.add(part=part, quantity=quantity)
    return opening
