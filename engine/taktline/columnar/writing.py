"""From columns to messages, in the order in which a schedule lists them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from taktline.columnar.columns import (
    ASSUMED,
    FINISHED,
    IMPLIED,
    MACHINE_PIN,
    PARKED,
    PAUSED,
    START_PIN,
    ScheduleColumns,
)
from taktline.columnar.stints import unpacked
from taktline.columnar.wire import WireField, encoded, instant, nested, number, piece
from taktline.jit.arrays import Ints, Table
from taktline.shop.compiler.lots import WHOLE
from taktline.shop.tables import NONE
from taktline.v1 import Operation, OperationProgress, Schedule, Setup, Stint, ToolCopy


def written(columns: ScheduleColumns) -> Schedule:
    """Only its operations and setups."""
    return Schedule.FromString(
        operations_field(Schedule.OPERATIONS_FIELD_NUMBER, columns, listed(columns, np.arange(len(columns.ops))))
        + setups_field(Schedule.SETUPS_FIELD_NUMBER, columns, columns.setups)
    )


def operations(columns: ScheduleColumns, rows: Ints) -> Sequence[Operation]:
    """In the order of `rows`."""
    return Schedule.FromString(operations_field(Schedule.OPERATIONS_FIELD_NUMBER, columns, rows)).operations


def setups(columns: ScheduleColumns, entries: Table) -> Sequence[Setup]:
    return Schedule.FromString(setups_field(Schedule.SETUPS_FIELD_NUMBER, columns, entries)).setups


def listed(columns: ScheduleColumns, rows: Ints) -> Ints:
    ops = columns.ops.take(rows)
    names = _ranks(ops["step"], columns.recipes.step_names), ops["lot"], _ranks(ops["order"], columns.orders)
    return rows[np.lexsort((*names, ops["turn"], ops["end"], ops["start"]))]


def _ranks(ids: Ints, names: Sequence[Any]) -> Ints:
    """Numbers that sort as the ids' names do, with NONE first."""
    used = np.flatnonzero(np.bincount(ids[ids != NONE])).tolist()
    ranks = np.zeros(max(used, default=0) + 2, np.int64)
    ranks[sorted(used, key=names.__getitem__)] = np.arange(1, len(used) + 1)
    return ranks[ids]


def keys_field(field: int, columns: ScheduleColumns, rows: Ints) -> bytes:
    """An operation's key has the same field numbers as the operation."""
    return encoded(field, _key_fields(columns, columns.ops.take(rows))) if len(rows) else b""


def _key_fields(columns: ScheduleColumns, ops: Table) -> list[WireField]:
    return [
        piece(ops["order"], lambda order: Operation(order=columns.orders[order])),
        number(Operation.LOT_FIELD_NUMBER, ops["lot"]),
        piece(ops["step"], lambda step: Operation(step=columns.recipes.step_names[step])),
    ]


def operations_field(field: int, columns: ScheduleColumns, rows: Ints) -> bytes:
    if not len(rows):
        return b""
    ops, floor = columns.ops.take(rows), columns.floor

    def place(channel: int) -> Operation:
        return Operation(machine=floor.channel_names[channel][0], channel=floor.channel_names[channel][1])

    def held(copy: int) -> Operation:
        tool, which = floor.copy_names[copy]
        return Operation(tools=[ToolCopy(tool=tool, copy=which)] if copy != NONE else [])

    fields = [
        *_key_fields(columns, ops),
        number(Operation.QUANTITY_FIELD_NUMBER, ops["quantity"]),
        piece(ops["channel"], place),
        instant(Operation.START_TIME_FIELD_NUMBER, ops["start"] + floor.origin),
        instant(Operation.END_TIME_FIELD_NUMBER, ops["end"] + floor.origin),
        instant(Operation.LEAVE_TIME_FIELD_NUMBER, ops["leave"] + floor.origin),
        *(piece(copies, held) for copies in columns.copies[rows].T if (copies != NONE).any()),
        instant(Operation.PROMISED_START_TIME_FIELD_NUMBER, ops["promised"] + floor.origin),
        number(Operation.TURN_FIELD_NUMBER, ops["turn"]),
    ]
    if ops["report"].any():
        fields.append(piece(np.where(ops["report"], ops["good"] << 31 | ops["scrap"], NONE), _counts))
        fields.append(piece(ops["share"] << 4 | ops["counted"] << 3 | ops["report"], _state))
        if len(resumed := np.flatnonzero(columns.runs[rows])):
            ids = np.full(len(rows), NONE)
            ids[resumed] = rows[resumed]
            fields.append(piece(ids, lambda row: Operation.FromString(b"" if row == NONE else columns.runs[row])))
    if ops["pins"].any():
        fields.append(piece(ops["pins"], _pins))
    return encoded(field, fields + _crew_fields(Operation.CREW_FIELD_NUMBER, columns, ops))


def _crew_fields(field: int, columns: ScheduleColumns, entries: Table) -> list[WireField]:
    if not entries["staffing"].any():
        return []
    owners, stints = unpacked(columns.staffings[entries["staffing"]])
    people, skills = columns.floor.people, list(columns.floor.people.skills)
    fields = [
        piece(stints["worker"], lambda worker: Stint(worker=people.worker_names[worker])),
        piece(stints["skill"], lambda skill: Stint(skill=skills[skill])),
        instant(Stint.START_TIME_FIELD_NUMBER, stints["start"] + columns.floor.origin),
        instant(Stint.END_TIME_FIELD_NUMBER, stints["end"] + columns.floor.origin),
    ]
    return [nested(field, fields, np.bincount(owners, minlength=len(entries)))]


def _counts(both: int) -> Operation:
    good, scrap = divmod(both, 2**31)
    return Operation(progress=None if both == NONE else OperationProgress(good_quantity=good, scrap_quantity=scrap))


def _state(packed: int) -> Operation:
    report = packed & 7
    progress = OperationProgress(
        finished=report >= FINISHED,
        paused=report in (PAUSED, PARKED),
        assumed=report >= ASSUMED,
        implied=report == IMPLIED,
        counted=bool(packed & 8),
        share_left=(packed >> 4) / WHOLE,
    )
    return Operation(progress=progress if report else None)


def _pins(pins: int) -> Operation:
    return Operation(pinned_machine=bool(pins & MACHINE_PIN), pinned_start=bool(pins & START_PIN))


def listed_setups(columns: ScheduleColumns, entries: Table) -> Table:
    floor, families = columns.floor, list(columns.floor.changeovers.families)
    what = _ranks(entries["family"], families), _ranks(entries["copy"], floor.copy_names), entries["kind"]
    place = _ranks(entries["channel"], floor.channel_names)
    return entries.take(np.lexsort((*what, place, entries["end"], entries["start"])))


def setups_field(field: int, columns: ScheduleColumns, entries: Table) -> bytes:
    if not len(entries):
        return b""
    floor, families = columns.floor, list(columns.floor.changeovers.families)
    entries = listed_setups(columns, entries)

    def moved(copy: int) -> Setup:
        return Setup() if copy == NONE else Setup(tool=floor.copy_names[copy][0], copy=floor.copy_names[copy][1])

    fields = [
        number(Setup.KIND_FIELD_NUMBER, entries["kind"]),
        piece(
            entries["channel"], lambda c: Setup(machine=floor.channel_names[c][0], channel=floor.channel_names[c][1])
        ),
        instant(Setup.START_TIME_FIELD_NUMBER, entries["start"] + floor.origin),
        instant(Setup.END_TIME_FIELD_NUMBER, entries["end"] + floor.origin),
        piece(entries["family"], lambda family: Setup(family="" if family == NONE else families[family])),
        piece(entries["copy"], moved),
    ]
    return encoded(field, fields + _crew_fields(Setup.CREW_FIELD_NUMBER, columns, entries))
