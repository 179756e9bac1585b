"""Finds a table in a grid: its headings, whatever stands above them, and the cells of each row."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from taktline.errors import Fault
from taktline.formats.tables.grids import Grid, column_letters
from taktline.formats.tables.layout import SETTINGS, Column, Table, folded, is_for_people
from taktline.formats.tables.numbers import UNITS, shown
from taktline.model.wording import did_you_mean, quoted

_ROWS_ABOVE = 50


class Heading(NamedTuple):
    column: Column
    place: str
    unit: int | None


class Row(NamedTuple):
    place: str
    headings: dict[Column, Heading]
    cells: dict[Column, object]  # those that are not empty

    def at(self, column: Column) -> str:
        heading = self.headings.get(column)
        return f"{self.place}{heading.place if heading else f', column {quoted(column.names[0])}'}"


def rows_of(grid: Grid, table: Table, faults: list[Fault]) -> list[Row]:
    return list(_settings(grid, faults) if table is SETTINGS else _rows(grid, table, faults))


def _known(table: Table, cell: object) -> tuple[Column, int | None] | None:
    """With the unit that the heading gives, as in "Duration (min)" or "duration_h"."""
    if not isinstance(cell, str):
        return None
    if column := table.by_heading.get(folded(cell)):
        return column, None
    parts = re.fullmatch(r"(.+?)(?:\s*[(\[](.*)[)\]]|(?: in |[ _/,]+)(\w+))[\s*:]*", cell, re.DOTALL)
    if parts and (column := table.by_heading.get(folded(parts[1]))):
        kind, remark = column.field.message_type, folded(parts[2] or parts[3] or "")
        if kind and kind.name == "Duration":
            return (column, UNITS[remark]) if remark in UNITS else None
        if parts[2] is not None and not kind:  # such as "Quantity (pcs)". A remark on a time could be its zone
            return column, None
    return None


def _unknown(table: Table, cell: object, what: str) -> str:
    hint = did_you_mean(str(cell), (column.names[0] for column in table.columns))
    return f"{table.names[0]} has no {what} {shown(cell)}{hint or '.'} To have it left out, begin it with #"


def _rows(grid: Grid, table: Table, faults: list[Fault]) -> Iterator[Row]:
    scores = [sum(_known(table, cell) is not None for cell in row) for row in grid.rows[:_ROWS_ABOVE]]
    if not any(scores):
        if any(cell is not None for row in grid.rows for cell in row):
            expected = ", ".join(column.names[0] for column in table.columns)
            faults.append(Fault(grid.place, f"no row has the headings of {table.names[0]}, which are {expected}"))
        return
    top = scores.index(max(scores))
    labels, columns, headings = grid.rows[top], dict[int, Column](), dict[Column, Heading]()
    for index, label in enumerate(labels):
        if label is None or is_for_people(str(label)):
            continue
        place = f", column {column_letters(index)}"
        if not (known := _known(table, label)):
            faults.append(Fault(f"{grid.place} row {top + 1}{place}", _unknown(table, label, "column")))
        elif known[0] in headings:
            faults.append(
                Fault(f"{grid.place} row {top + 1}{place}", f"this is the second column for {known[0].names[0]}")
            )
        else:
            columns[index], headings[known[0]] = known[0], Heading(known[0], f"{place} ({label})", known[1])
    for number, row in enumerate(grid.rows[top + 1 :], top + 2):
        filled = {index: cell for index, cell in enumerate(row) if cell is not None}
        if stray := [index for index in filled if index >= len(labels) or labels[index] is None]:
            cause = f"{shown(filled[stray[0]])} is under no heading"
            faults.append(Fault(f"{grid.place} row {number}, column {column_letters(stray[0])}", cause))
        elif (cells := {columns[i]: cell for i, cell in filled.items() if i in columns}) and row != labels:
            yield Row(f"{grid.place} row {number}", headings, cells)


def _settings(grid: Grid, faults: list[Fault]) -> Iterator[Row]:
    """A name and its value in each row. The rows above the first that is known are a title."""
    seen, notes, has_begun = set[Column](), set[int](), False
    for number, row in enumerate(grid.rows, 1):
        filled = [(index, cell) for index, cell in enumerate(row) if cell is not None and index not in notes]
        if not filled or str(filled[0][1]).startswith("#"):
            continue
        (index, label), known, place = filled[0], _known(SETTINGS, filled[0][1]), f"{grid.place} row {number}"
        if {"setting", "value"} & {folded(str(cell)) for _, cell in filled} and not known:
            has_begun, notes = True, notes | {i for i, cell in filled if is_for_people(str(cell))}
        elif not known:
            if has_begun or len(filled) == 2:
                faults.append(Fault(f"{place}, column {column_letters(index)}", _unknown(SETTINGS, label, "setting")))
        elif known[0] in seen or len(filled) > 2:
            faults.append(
                Fault(
                    f"{place}, column {column_letters(filled[-1][0])}", f"{known[0].names[0]} has more than one value"
                )
            )
        else:
            has_begun, heading = (
                True,
                Heading(known[0], f", column {column_letters(max(filled[-1][0], index + 1))} ({label})", known[1]),
            )
            seen.add(known[0])
            yield Row(place, {known[0]: heading}, {known[0]: filled[1][1]} if filled[1:] else {})
