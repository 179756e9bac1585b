"""A problem as rows."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, tzinfo
from functools import reduce
from operator import attrgetter
from typing import Any

from taktline.formats.tables.cells import cell_of, kind_of
from taktline.formats.tables.dates import zone_named
from taktline.formats.tables.labels import with_labels
from taktline.formats.tables.layout import ORDERS, SETTINGS, TABLES, Column, Table
from taktline.formats.tables.saving import Sheet
from taktline.formats.tables.texts import in_quotes, likeness, text
from taktline.v1 import Problem


def problem_sheets(problem: Problem) -> list[Sheet]:
    """The usual tables are there even if they are empty, to be filled in."""
    zone = zone_named(problem.plant.time_zone)
    values = {column: _cell(problem, column, zone) for column in SETTINGS.columns}
    settings = [[column.names[0], value] for column, value in values.items() if value or not column.is_rare]
    rows = {table: list(_rows(table, (problem,), zone)) for table in TABLES[1:]}
    _set_families_apart(rows)
    sheets = {table: _sheet(table, own) for table, own in rows.items() if own or not table.is_rare}
    sheets[ORDERS] = with_labels(sheets[ORDERS], [order.labels for order in problem.orders])
    return [Sheet(SETTINGS.names[0], {"Setting": "text", "Value": "any"}, settings), *sheets.values()]


def _sheet(table: Table, rows: list[list[object]]) -> Sheet:
    shown = {i: column for i, column in enumerate(table.columns) if not column.is_rare or any(row[i] for row in rows)}
    kinds = {column.names[0]: kind_of(column.field) for column in shown.values()}
    return Sheet(table.names[0], kinds, [[row[i] for i in shown] for row in rows])


def _set_families_apart(tables: dict[Table, list[list[object]]]) -> None:
    """Those that differ only in case would be taken for a slip."""
    cells = [
        (row, index, text(row[index]))
        for table, rows in tables.items()
        for index, column in enumerate(table.columns)
        if column.is_a_family
        for row in rows
        if row[index]
    ]
    alike = Counter(map(likeness, {family for _, _, family in cells}))
    for row, index, family in cells:
        if alike[likeness(family)] > 1:
            row[index] = in_quotes(family)


def _rows(table: Table, owners: tuple[Any, ...], zone: tzinfo, is_first: bool = True) -> Iterator[list[object]]:
    """What belongs to a step, and not to one of its options, stands only in its first row."""
    level = len(owners)
    if level <= len(table.lists):
        items = attrgetter(table.lists[level - 1])(owners[-1])
        is_implied = level in table.implied_levels
        alike = Counter(likeness(item.id) for item in items) if is_implied else {}
        for number, item in enumerate(items):
            for row in _rows(table, (*owners, item), zone, number == 0):
                if is_implied and alike[likeness(item.id)] > 1:
                    row[level - 1] = in_quotes(item.id)
                yield row
    elif isinstance(owners[-1], str):
        yield [_cell(owners[1], table.columns[0], zone), cell_of(owners[-1], table.columns[1].field, UTC)]
    else:
        yield [
            _cell(owners[column.level], column, zone)
            if is_first or column.level == len(table.lists) or column.path[0] in table.keys
            else None
            for column in table.columns
        ]


def _cell(item: Any, column: Column, zone: tzinfo) -> object:
    owner, field = reduce(getattr, column.path[:-1], item), column.field
    if not (owner.HasField(field.name) if field.has_presence else getattr(owner, field.name)):
        return None
    return cell_of(getattr(owner, field.name), field, zone)
