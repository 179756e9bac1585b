"""From columns to the checker's listing: what it would read in their messages, with no messages made."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from taktline.checker import (
    NO_STINTS,
    EarlierRun,
    Labels,
    ListedOperations,
    ListedSetups,
    Listing,
    Marks,
    ReportedProgress,
    Stints,
    are_off_the_calendar,
    labelled,
)
from taktline.columnar.columns import ASSUMED, FINISHED, MACHINE_PIN, PARKED, PAUSED, START_PIN, ScheduleColumns
from taktline.columnar.stints import unpacked
from taktline.columnar.writing import listed, listed_setups, written
from taktline.jit.arrays import Ints, Table
from taktline.shop.compiler.lots import WHOLE
from taktline.shop.tables import NONE
from taktline.v1 import Schedule

Name = TypeVar("Name", bound=Hashable)

_PROGRESS = "report", "good", "scrap", "share"


def listing_of(columns: ScheduleColumns, heading: Schedule) -> Listing:
    """`heading` has the schedule's other fields."""
    return Listing(_operations(columns), _setups(columns), heading, partial(written, columns))


def _operations(columns: ScheduleColumns) -> ListedOperations:
    rows = listed(columns, np.arange(len(columns.ops)))
    ops = columns.ops.take(rows)
    start, end, leave, promised = (ops[name] + columns.floor.origin for name in ("start", "end", "leave", "promised"))
    machine, channel = _places(columns, ops)
    stints = _stints(columns, ops)
    return ListedOperations(
        order=_labels(ops["order"], columns.orders),
        lot=ops["lot"].copy(),
        step=_labels(ops["step"], columns.recipes.step_names),
        quantity=ops["quantity"].copy(),
        machine=machine,
        channel=channel,
        start=start,
        end=end,
        leave=leave,
        promised=promised,
        marks=_marks(columns)[rows],
        stints=stints,
        mistimed=_mistimed(stints, start, end, leave, promised),
    )


def _setups(columns: ScheduleColumns) -> ListedSetups:
    floor, setups = columns.floor, listed_setups(columns, columns.setups)
    start, end = setups["start"] + floor.origin, setups["end"] + floor.origin
    machine, channel = _places(columns, setups)
    stints = _stints(columns, setups)
    return ListedSetups(
        kind=setups["kind"].copy(),
        machine=machine,
        channel=channel,
        start=start,
        end=end,
        family=_labels(setups["family"] - NONE, ["", *floor.changeovers.families]),
        copy=_labels(setups["copy"] - NONE, [("", 0), *floor.copy_names]),
        stints=stints,
        mistimed=_mistimed(stints, start, end),
    )


def _labels(ids: Ints, names: Sequence[Name]) -> Labels[Name]:
    """With only the names in use, and each once."""
    is_used = np.bincount(ids) > 0
    used = labelled([names[each] for each in np.flatnonzero(is_used).tolist()])
    return used[(np.cumsum(is_used) - 1)[ids]]


def _places(columns: ScheduleColumns, entries: Table) -> tuple[Labels[str], Ints]:
    """The machines, and the channels' numbers."""
    floor = columns.floor
    machines = floor.channel_machines[entries["channel"]]
    numbers = entries["channel"] - np.array(floor.first_channels)[machines] + 1
    return _labels(machines, list(floor.machines)), numbers


def _stints(columns: ScheduleColumns, entries: Table) -> Stints:
    if not entries["staffing"].any():
        return NO_STINTS
    people, origin = columns.floor.people, columns.floor.origin
    owners, stints = unpacked(columns.staffings[entries["staffing"]])
    workers, skills = _labels(stints["worker"], people.worker_names), _labels(stints["skill"], list(people.skills))
    return Stints(owners, workers, skills, stints["start"] + origin, stints["end"] + origin)


def _mistimed(stints: Stints, *times: Ints) -> Ints:
    mistimed: Ints = np.logical_or.reduce(are_off_the_calendar(np.stack(times)))
    mistimed[stints.owner[are_off_the_calendar(stints.start) | are_off_the_calendar(stints.end)]] = True
    return mistimed


def _marks(columns: ScheduleColumns) -> Labels[Marks]:
    """Beside the rows. They are made once for all the rows that are alike in them."""
    ops, own_runs = columns.ops, np.zeros(len(columns.ops), np.int64)
    reported = np.flatnonzero(ops["report"])
    resumed = reported[np.flatnonzero(columns.runs[reported])]
    own_runs[resumed] = resumed + 1
    kinds = np.zeros(len(ops), np.int64)
    for column in (*(columns.copies.T - NONE), *(ops[name] for name in (*_PROGRESS, "pins")), own_runs):
        if column.any():
            kinds = _paired(kinds, column)
    examples = np.zeros(kinds.max(initial=NONE) + 1, np.int64)
    examples[kinds] = np.arange(len(ops))
    fields = ops[[*_PROGRESS, "pins"]][examples].tolist()
    marks = []
    for row, copies, (*progress, pins) in zip(
        examples.tolist(), columns.copies[examples].tolist(), fields, strict=True
    ):
        tools = tuple(sorted({columns.floor.copy_names[copy] for copy in copies if copy != NONE}))
        pinned = bool(pins & MACHINE_PIN), bool(pins & START_PIN)
        marks.append(Marks(tools, _progress(*progress), pinned, _earlier_runs(columns, row) if own_runs[row] else ()))
    return labelled(marks)[kinds]


def _paired(kinds: Ints, column: Ints) -> Ints:
    """Numbers from 0, which are equal for the rows that are equal in both. Most rows have 0 in the column."""
    rows, paired = np.flatnonzero(column), kinds.copy()
    values = np.unique(column[rows], return_inverse=True)[1]
    pairs = np.unique(kinds[rows] * len(rows) + values, return_inverse=True)[1]
    paired[rows] = kinds.max() + 1 + pairs
    numbers: Ints = (np.cumsum(np.bincount(paired) > 0) - 1)[paired]
    return numbers


def _progress(report: int, good: int, scrap: int, share: int) -> ReportedProgress | None:
    if not report:
        return None
    return ReportedProgress(
        good_quantity=good,
        scrap_quantity=scrap,
        finished=report >= FINISHED,
        paused=report in (PAUSED, PARKED),
        assumed=report >= ASSUMED,
        share_left=share / WHOLE,
    )


def _earlier_runs(columns: ScheduleColumns, row: int) -> tuple[EarlierRun, ...]:
    return tuple(map(EarlierRun.of, columns.earlier_runs(row)))
