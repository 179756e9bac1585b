"""A problem as rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, tzinfo
from functools import reduce
from operator import attrgetter
from typing import Any

from taktline.formats.tables import texts
from taktline.formats.tables.amounts import quantity_cell
from taktline.formats.tables.cells import cell_of, kind_of
from taktline.formats.tables.dates import zone_named
from taktline.formats.tables.labels import with_labels
from taktline.formats.tables.layout import FAMILIES, ORDERS, SETTINGS, TABLES, Column, Table, attribute_column
from taktline.formats.tables.saving import Sheet
from taktline.formats.tables.texts import in_quotes, likeness, text
from taktline.v1 import Order, Problem, Product


class _Products:
    """Finds the product whose quantities a row has."""

    def __init__(self, problem: Problem) -> None:
        self._by_id = {product.id: product for product in problem.plant.products if product.unit or product.decimals}
        self._of_orders = {order.id: order.product for order in problem.orders} if self._by_id else {}

    def of(self, top: Any) -> Product | None:
        if isinstance(top, Product):
            return top
        return self._by_id.get(top.product if isinstance(top, Order) else self._of_orders.get(top.order, ""))


def problem_sheets(problem: Problem) -> list[Sheet]:
    """The usual tables are there even if they are empty, to be filled in."""
    zone = zone_named(problem.plant.time_zone)
    values = {column: _cell(problem, column, zone) for column in SETTINGS.columns}
    settings = [[column.names[0], value] for column, value in values.items() if value or not column.is_rare]
    products = _Products(problem)
    rows = {table: list(_rows(table, (problem,), zone, products)) for table in TABLES[1:]}
    attributes = [family.attributes for family in problem.plant.families]
    _set_words_apart(rows, "family", ())
    _set_words_apart(rows, "attribute", (name for own in attributes for name in own))
    alike = _set_words_apart(rows, "value", (value for own in attributes for value in own.values()))
    sheets = {table: _sheet(table, own) for table, own in rows.items() if own or not table.is_rare}
    sheets[ORDERS] = with_labels(sheets[ORDERS], [order.labels for order in problem.orders])
    sheets[FAMILIES] = with_labels(
        sheets[FAMILIES],
        attributes,
        attribute_column,
        lambda value: (in_quotes if value in alike else texts.cell_of)(value),
    )
    return [Sheet(SETTINGS.names[0], {"Setting": "text", "Value": "any"}, settings), *sheets.values()]


def _sheet(table: Table, rows: list[list[object]]) -> Sheet:
    shown = {i: column for i, column in enumerate(table.columns) if not column.is_rare or any(row[i] for row in rows)}
    kinds = {column.names[0]: kind_of(column.field) for column in shown.values()}
    return Sheet(table.names[0], kinds, [[row[i] for i in shown] for row in rows])


def _set_words_apart(tables: dict[Table, list[list[object]]], word: str, others: Iterable[str]) -> set[str]:
    """Quotes those that differ only in case, which would be taken for a slip. Returns them, with such `others`."""
    cells = [
        (row, index, text(row[index]))
        for table, rows in tables.items()
        for index, column in enumerate(table.columns)
        if column.free_word == word
        for row in rows
        if row[index]
    ]
    names = {*others, *(name for _, _, name in cells)}
    alike = Counter(map(likeness, names))
    for row, index, name in cells:
        if alike[likeness(name)] > 1:
            row[index] = in_quotes(name)
    return {name for name in names if alike[likeness(name)] > 1}


def _rows(
    table: Table, owners: tuple[Any, ...], zone: tzinfo, products: _Products, is_first: bool = True
) -> Iterator[list[object]]:
    """What belongs to a step, and not to one of its options, stands only in its first row."""
    level = len(owners)
    if level <= len(table.lists):
        items = attrgetter(table.lists[level - 1])(owners[-1])
        is_implied = level in table.implied_levels
        alike = Counter(likeness(item.id) for item in items) if is_implied else {}
        for number, item in enumerate(items):
            for row in _rows(table, (*owners, item), zone, products, number == 0):
                if is_implied and alike[likeness(item.id)] > 1:
                    row[level - 1] = in_quotes(item.id)
                yield row
    elif isinstance(owners[-1], str):
        yield [_cell(owners[1], table.columns[0], zone), cell_of(owners[-1], table.columns[1].field, UTC)]
    else:
        yield [
            _cell(owners[column.level], column, zone, products.of(owners[1]) if column.is_of_a_product else None)
            if is_first or column.level == len(table.lists) or column.path[0] in table.keys
            else None
            for column in table.columns
        ]


def _cell(item: Any, column: Column, zone: tzinfo, product: Product | None = None) -> object:
    owner, field = reduce(getattr, column.path[:-1], item), column.field
    if not (owner.HasField(field.name) if field.has_presence else column.is_needed or getattr(owner, field.name)):
        return None
    value = getattr(owner, field.name)
    return cell_of(value, field, zone) if product is None else quantity_cell(value, product)
