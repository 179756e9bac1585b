"""Finds a table in a grid: its headings, whatever stands above them, and the cells of each row."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from taktline.errors import Fault
from taktline.formats.tables.grids import ROWS_ABOVE, Grid, column_letters
from taktline.formats.tables.heading_words import Meaning, meaning_of, with_own_remark
from taktline.formats.tables.layout import (
    FAMILIES,
    ORDERS,
    PROGRESS,
    SETTINGS,
    Column,
    Table,
    folded,
    is_for_people,
    table_named,
)
from taktline.formats.tables.numbers import shown
from taktline.formats.tables.own_names import SKIP, line_to_add, section_of
from taktline.model.wording import did_you_mean, quoted

_NAMES_OF_SETTINGS = {"setting", "name", "key", "parameter"}
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}


class Heading(NamedTuple):
    column: Column
    place: str
    says: dict[str, Any]  # of how its cells are written, as fields of `Notation`


class Row(NamedTuple):
    place: str
    headings: dict[Column, Heading]
    cells: dict[Column, object]  # those that are not empty

    def at(self, column: Column) -> str:
        heading = self.headings.get(column)
        return f"{self.place}{heading.place if heading else f', column {quoted(column.names[0])}'}"


def rows_of(grid: Grid, table: Table, faults: list[Fault]) -> list[Row]:
    return list(_settings(grid, faults) if table is SETTINGS else _rows(grid, table, faults))


def is_a_table(grid: Grid) -> bool:
    """Of a hidden sheet or a .txt file, which may be there for something else."""
    table = table_named(grid.name)
    return table is not None and (not table.needs_headings or has_headings(grid, table))


def has_headings(grid: Grid, table: Table) -> bool:
    """Whether a row has several of the table's headings, and no others."""
    names = ([_mapped(grid, table, cell) for cell in row if cell] for row in grid.rows[:ROWS_ABOVE])
    rows = ([name for name in row if not is_for_people(str(name))] for row in names)
    return any(len(names) > 1 and all(meaning_of(table, name) for name in names) for names in rows)


def _mapped(grid: Grid, table: Table, cell: object) -> object:
    name = grid.own_names.heading(table.names[0], cell)
    is_skipped = cell is not None and grid.own_names.skips(table.names[0], cell) and not meaning_of(table, name)
    return "#" if is_skipped else name


def _known(grid: Grid, table: Table, cell: object) -> Meaning | None:
    meaning = meaning_of(table, name := _mapped(grid, table, cell))
    return with_own_remark(meaning, cell) if meaning and name != cell else meaning


def _unknown(table: Table, cell: object, what: str) -> str:
    names = [column.names[0] for column in table.columns]
    hint = did_you_mean(str(cell), names) or "."
    if table is ORDERS and folded(str(cell)).startswith("weight"):
        hint = ". Weight is an order's priority, and has no unit."
    cause = f"{table.names[0]} has no {what} {shown(cell)}{hint} To have it left out, begin it with #"
    target = SKIP
    if table is ORDERS:
        target = f"Label: {cell}"
        cause += f". To keep it with the order, call it {shown(target)}"
    elif table is FAMILIES:
        target = f"Attribute: {cell}"
        cause += f". To make it an attribute, call it {shown(target)}"
    elif table.lists[:2] == ("plant.products", "steps") and meaning_of(ORDERS, cell) == (ORDERS.columns[0], {}):
        own = "Order uses" if table.lists[-1] == "uses" else "Order operations"
        cause += f". An order's own steps go in a table called {own}"
    line = line_to_add(section_of(table.names[0]), cell, target)
    return f"{cause}. Or, in a --mapping file, {line}, or give the {what} that it stands for"


def _no_headings(grid: Grid, table: Table) -> str:
    expected = ", ".join(column.names[0] for column in table.columns)
    cause = f"no row has the headings of {table.names[0]}, which are {expected}"
    if table.needs_headings:
        cause += ". To have it left out, begin its name with #"
    widest = max(grid.rows[:ROWS_ABOVE], key=lambda row: sum(isinstance(cell, str) for cell in row))
    if first := next((cell for cell in widest if isinstance(cell, str)), None):
        line = line_to_add(section_of(table.names[0]), first, table.columns[0].names[0])
        cause += f". A --mapping file can give your own, each in a line: for one, {line}"
    return cause


def _rows(grid: Grid, table: Table, faults: list[Fault]) -> Iterator[Row]:
    scores = [sum(_known(grid, table, cell) is not None for cell in row) for row in grid.rows[:ROWS_ABOVE]]
    if not any(scores):
        if not grid.is_empty:
            faults.append(Fault(grid.place, _no_headings(grid, table)))
        return
    top = scores.index(max(scores))
    labels, columns, headings = grid.rows[top], dict[int, Column](), dict[Column, Heading]()
    for index, label in enumerate(labels):
        if label is None or is_for_people(str(_mapped(grid, table, label))):
            continue
        place = f", column {column_letters(index)}"
        if not (known := _known(grid, table, label)):
            faults.append(Fault(f"{grid.place} row {top + 1}{place}", _unknown(table, label, "column")))
        elif any(column.names == known[0].names for column in headings):
            faults.append(
                Fault(f"{grid.place} row {top + 1}{place}", f"this is the second column for {known[0].names[0]}")
            )
        else:
            columns[index], headings[known[0]] = known[0], Heading(known[0], f"{place} ({label})", known[1])
    last = max(number for number, row in enumerate(grid.rows, 1) if any(cell is not None for cell in row))
    for number, row in enumerate(grid.rows[top + 1 :], top + 2):
        filled = {index: cell for index, cell in enumerate(row) if cell is not None}
        if stray := [index for index in filled if index >= len(labels) or labels[index] is None]:
            cause = f"{shown(filled[stray[0]])} is under no heading"
            faults.append(Fault(f"{grid.place} row {number}, column {column_letters(stray[0])}", cause))
            continue
        cells = {columns[index]: cell for index, cell in filled.items() if index in columns}
        if cells and row != labels and not (table in (ORDERS, PROGRESS) and _is_total(cells, number == last)):
            yield Row(f"{grid.place} row {number}", headings, cells)


def _is_total(cells: dict[Column, object], is_last: bool) -> bool:
    """A real order has an id and a product, and a real report an order and a step."""
    names, sums = ("id", "product", "order", "step"), ("quantity", "weight", "good_quantity", "scrap_quantity")
    words = [folded(str(cell)) for column, cell in cells.items() if column.field.name in names]
    if words:
        return len(words) == 1 and words[0] in _TOTALS
    return is_last and all(column.field.name in sums for column in cells)


def _settings(grid: Grid, faults: list[Fault]) -> Iterator[Row]:
    """A name and its value in each row. What is above the headings, or else above the first name, is a title."""
    cells = [{index: cell for index, cell in enumerate(row) if cell is not None} for row in grid.rows]
    known_at = Counter(index for row in cells for index, cell in row.items() if _known(grid, SETTINGS, cell))
    names = max(known_at, key=known_at.__getitem__, default=0)
    top = next(
        (
            n
            for n, row in enumerate(cells, 1)
            if folded(str(_mapped(grid, SETTINGS, row.get(names)))) in _NAMES_OF_SETTINGS
        ),
        0,
    )
    notes = {index for index, cell in cells[top - 1].items() if is_for_people(str(cell))} if top else set()
    seen = set[Column]()
    for number, row in enumerate(cells[top:], top + 1):
        label, place = row.pop(names, None), f"{grid.place} row {number}"
        values = {index: cell for index, cell in row.items() if index not in notes}
        if str(_mapped(grid, SETTINGS, label)).startswith("#") or (label is None and not values):
            continue
        if known := _known(grid, SETTINGS, label):
            column, says = known
            heading = Heading(column, f", column {column_letters(max(values, default=names + 1))} ({label})", says)
            if column in seen or len(values) > 1:
                faults.append(Fault(place + heading.place, f"{column.names[0]} has more than one value"))
            seen.add(column)
            yield Row(place, {column: heading}, {column: values[min(values)]} if values else {})
        elif top or seen or (label is not None and len(values) == 1):
            cause = "this row names no setting" if label is None else _unknown(SETTINGS, label, "setting")
            faults.append(Fault(f"{place}, column {column_letters(names)}", cause))
