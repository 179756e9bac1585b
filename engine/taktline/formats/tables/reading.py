"""From grids to a problem, with the cell that each of its fields came from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, time, tzinfo
from functools import reduce
from operator import attrgetter
from typing import Any, NamedTuple

from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from taktline.errors import Fault, InputError
from taktline.formats._files import within
from taktline.formats.tables.cells import Notation, is_blank, value_of
from taktline.formats.tables.conventions import Conventions
from taktline.formats.tables.dates import local_time, zone_named
from taktline.formats.tables.doubts import Doubts
from taktline.formats.tables.grids import Grid
from taktline.formats.tables.headings import Row, rows_of
from taktline.formats.tables.layout import PRODUCTS, SETTINGS, TABLES, WORK_CENTERS, Column, Table, table_named
from taktline.formats.tables.own_names import SKIP, line_to_add
from taktline.formats.tables.sequences import in_sequence
from taktline.formats.tables.texts import likeness
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import Order, Problem, Product

_MOST_HINTS = 100
_IN_ORDER = tuple(dict.fromkeys((SETTINGS, PRODUCTS, *TABLES)))
"""The products come early, as they give the other tables' quantities their units."""
_MEASURED = re.compile(r"[0-9]+[.,][0-9]+|[0-9][0-9.,]* ?[^\W\d]+")
_ITEM = re.compile(r"\b(?:plant\.)?[a-zA-Z]+\[[0-9]+\](?:\.[a-zA-Z]+\[[0-9]+\])*")


def _json(path: str | tuple[str, ...]) -> str:
    return re.sub(r"_(.)", lambda letter: letter[1].upper(), path if isinstance(path, str) else ".".join(path))


def _is_midnight(instant: Timestamp, zone: tzinfo) -> bool:
    local = local_time(instant.ToNanoseconds(), zone)
    return isinstance(local, datetime) and local.time() == time()


def _no_such_table(name: str) -> str:
    hint = did_you_mean(name, (table.names[0] for table in TABLES)) or "."
    pattern = re.sub(r"[0-9][-_.0-9]{4,}[0-9]", "*", name)  # its date
    return (
        f"there is no such table{hint} To have it left out, begin its name with #. "
        f"Or, in a --mapping file, {line_to_add('sheets', pattern, SKIP)}, or give the table that it stands for"
    )


class _Quantity(NamedTuple):
    """A cell that can be read only once the row's product is known."""

    cell: object
    notation: Notation


class Reading:
    """Raises InputError with every cell that can't be read. Whether it makes sense is for validation to say."""

    def __init__(
        self,
        source: str,
        grids: Iterable[Grid],
        conventions: Conventions,
        time_zone: str = "",
        products: Iterable[Product] = (),
    ) -> None:
        """`time_zone` is for tables whose settings give none, and `products` are those of the plant that they go to."""
        self._live_products = {product.id: product for product in products}
        self.problem, self._source, self._faults = Problem(), source, list[Fault]()
        self.problem.plant.SetInParent()
        self.doubts, self._time_zone = Doubts(), time_zone
        self._items: dict[tuple[object, ...], tuple[Any, str]] = {}
        self._spellings: dict[tuple[str, str], str] = {}
        self._rows: dict[str, list[tuple[Row, Table, int]]] = {}
        found = self._tables(grids)
        self.tables = [table for table, (_, rows) in found.items() if any(row.cells for row in rows)]
        notation = {kind: Notation.of(found.values(), conventions, kind) for kind in (False, True)}
        for table in (table for table in _IN_ORDER if table in found):
            (grid, rows), above = found[table], dict[Column, Any]()
            if table is SETTINGS:  # its times are in its zone
                rows.sort(key=lambda row: table.by_heading["timezone"] not in row.cells)
            read: Iterable[tuple[Row, dict[Column, Any]]] = self._read(rows, notation[grid.has_commas_between])
            if table.has_routes:
                read = in_sequence(table, read, self._faults, self.doubts)
            for row, values in read:
                self._add(table, row, values, above)
                self._check_has_effect(table, row, values)
                self.doubts.check_row(table, row, values)
        if WORK_CENTERS not in found:
            for name in dict.fromkeys(filter(None, (machine.work_center for machine in self.problem.plant.machines))):
                self.problem.plant.work_centers.add(id=name)
        if self._faults:
            raise InputError(self._faults)

    @property
    def _zone(self) -> tzinfo:
        return zone_named(self.problem.plant.time_zone or self._time_zone)

    def _read(self, rows: list[Row], notation: Notation) -> Iterator[tuple[Row, dict[Column, Any]]]:
        """One at a time, as a row of the settings can change the zone."""
        for row in rows:
            if values := self._values(row, replace(notation, zone=self._zone)):
                yield row, values

    def _tables(self, grids: Iterable[Grid]) -> dict[Table, tuple[Grid, list[Row]]]:
        found: dict[Table, tuple[Grid, list[Row]]] = {}
        for grid in grids:
            table = table_named(grid.name)
            if grid.is_empty:
                if table:
                    cause = "it is empty, as a failed export leaves it. A table with no rows still has its headings"
                    self.doubts.add(grid.place, grid.place, cause)
            elif not table:
                self._faults.append(Fault(grid.place, _no_such_table(grid.name)))
            elif table in found:
                self._faults.append(Fault(grid.place, f"{found[table][0].place} has the {table.names[0]} already"))
            else:
                found[table] = grid, rows_of(grid, table, self._faults)
                for row in found[table][1][:1]:
                    self.doubts.check_mapped_columns(grid, table, row)
        if not (found or self._faults):
            self._faults.append(Fault(self._source, "it has no tables. `taktline init` writes some to start from"))
        return found

    def _values(self, row: Row, notation: Notation) -> dict[Column, Any] | None:
        values, known = {}, len(self._faults)
        for column, cell in row.cells.items():
            try:
                said = row.headings[column].says
                own = replace(notation, **said) if said else notation
                if column.is_of_a_product:
                    if not is_blank(cell):
                        values[column] = _Quantity(cell, own)
                elif (value := value_of(cell, column, own)) is not None:
                    values[column] = value
                    self.doubts.check_cell(row, column, value, own)
                    if column.free_word:
                        self._note_spelling(row, column, column.free_word, value, is_implied=True)
                    if column.path == ("attributes",) and column.label:
                        self._note_spelling(row, column, "attribute", column.label, is_implied=False)
            except ValueError as error:
                self._faults.append(Fault(row.at(column), str(error)))
        return values if len(self._faults) == known or any(c.path == ("id",) for c in values) else None

    def _add(self, table: Table, row: Row, values: dict[Column, Any], above: dict[Column, Any]) -> None:
        """`above` has the keys of the row before, which stand for empty ones, as under a merged cell."""
        item, path, top = self.problem, "", None
        for level, name in enumerate(table.lists, 1):
            items, path = attrgetter(name)(item), f"{path}.{_json(name)}".lstrip(".")
            if name == "holidays":
                self._rows.setdefault(f"{path}[{len(items)}]", []).append((row, table, level))
                items.extend(values.get(table.columns[-1], ()))
                return
            keys = [column for column in table.columns if column.level == level and column.path[0] in table.keys]
            if level < len(table.lists):
                if any(above.get(key) != values[key] for key in keys if key in values):
                    for deeper in [column for column in above if column.level > level]:
                        del above[deeper]
                above |= {key: values[key] for key in keys if key in values}
                values |= {key: above[key] for key in keys if key in above}
            name_of_item = (path, *(values.get(key) for key in keys))
            if level == len(table.lists) or name_of_item not in self._items:
                is_implied = level in table.implied_levels and all(key in values for key in keys)
                if level < len(table.lists) and not is_implied:
                    self._faults.append(Fault(row.at(keys[0]), self._no_owner(keys[0], values.get(keys[0]), items)))
                    return
                if len(keys) == 1 and isinstance(own := values.get(keys[0]), str):
                    self._note_spelling(row, keys[0], path, own, is_implied)
                self._items[name_of_item] = items.add(), f"{path}[{len(items) - 1}]"
            item, path = self._items[name_of_item]
            top = item if top is None else top
            self._fill(item, path, (row, table, level), values, top)
        if not table.lists:
            self._fill(item, path, (row, table, 0), values, item)

    def _check_has_effect(self, table: Table, row: Row, values: dict[Column, Any]) -> None:
        for column in table.needed:
            if column not in row.cells or is_blank(row.cells[column]):
                self._faults.append(Fault(row.at(column), "this row needs a number here"))
        if table.lists[-1:] == ("absences",):
            first, last = table.by_heading["start"], table.by_heading["end"]
            if first in values and values[first] == values.get(last) and _is_midnight(values[first], self._zone):
                cause = "a date alone is the start of that day. For a whole day off, give the day after it"
                cause += ", or --date-alone end"
                self._faults.append(Fault(row.at(last), cause))

    def _note_spelling(self, row: Row, key: Column, path: str, name: str, is_implied: bool) -> None:
        """A slip of the shift key would otherwise take a step out of its route, or a family out of its rules."""
        first = self._spellings.setdefault((path, likeness(name)), name)
        if is_implied and first != name and not str(row.cells.get(key)).startswith('"'):
            cause = f"{quoted(name)} is spelt {quoted(first)} elsewhere. If it is another, put it in double quotes"
            self._faults.append(Fault(row.at(key), cause))

    def _no_owner(self, key: Column, name: str | None, items: Iterable[Any]) -> str:
        what = key.names[0].lower()
        if name is None:
            return f"this row names no {what}"
        if what == "calendar":
            return (
                f"calendar {quoted(name)} has holidays, but no row in Shifts{did_you_mean(name, (c.id for c in items))}"
            )
        if key.path == ("order",):
            return f"Progress has no row for this lot and step of order {quoted(name)}"
        hint = (
            did_you_mean(name, (getattr(item, key.path[0]) for item in items))
            if len(self._faults) < _MOST_HINTS
            else ""
        )
        return f"there is no {what} {quoted(name)}{hint}"

    def _product_of(self, top: Any) -> tuple[str, Product | None]:
        """Its id too, which may be all that there is."""
        if isinstance(top, Product):
            return top.id, top
        order = top if isinstance(top, Order) else self._items.get(("orders", top.order), (Order(),))[0]
        own = self._items.get(("plant.products", order.product), (None,))[0]
        return order.product, self._live_products.get(order.product, own)

    def _quantity(self, row: Row, column: Column, given: _Quantity, top: Any) -> int | None:
        name, product = self._product_of(top)
        try:
            return int(value_of(given.cell, column, given.notation, product))
        except ValueError as error:
            hint = self._unit_hint(name, product) if _MEASURED.fullmatch(str(given.cell)) else ""
            self._faults.append(Fault(row.at(column), f"{error}{hint}"))
            return None

    def _unit_hint(self, name: str, product: Product | None) -> str:
        if not name or (product and (product.unit or product.decimals)):
            return ""
        others = (other.id for other in (*self._live_products.values(), *self.problem.plant.products))
        hint = did_you_mean(name, others) if product is None and len(self._faults) < _MOST_HINTS else ""
        return f". For that, product {quoted(name)} needs a Unit or Decimals{hint}"

    def _fill(
        self, item: Message, path: str, source: tuple[Row, Table, int], values: dict[Column, Any], top: Any
    ) -> None:
        """`top` is the row's item of the first level, such as the product of a step."""
        row, table, level = source
        self._rows.setdefault(path, []).append(source)
        for column, value in sorted(values.items(), key=lambda pair: pair[0].is_of_a_product):
            if column.level != level or column.field.name == "holidays":
                continue
            if column.is_of_a_product and (value := self._quantity(row, column, value, top)) is None:
                continue
            if column.label is not None:
                getattr(item, column.path[0])[column.label] = value
                continue
            owner, field = reduce(getattr, column.path[:-1], item), column.field
            rival = owner.WhichOneof(field.containing_oneof.name) if field.containing_oneof else None
            if rival not in (None, field.name):
                other = next(own for own in table.columns if own.field.name == rival)
                self._faults.append(
                    Fault(row.at(column), f"give either {other.names[0]} or {column.names[0]}, not both")
                )
            elif any(known is field for known, _ in owner.ListFields()):
                if getattr(owner, field.name) != value:
                    hint = ". For the crew of one row alone, use Option crew" * (field.name == "crew")
                    self._faults.append(
                        Fault(row.at(column), f"an earlier row of this step has something else here{hint}")
                    )
            elif field.is_repeated:
                getattr(owner, field.name).extend(value)
            elif field.message_type:
                getattr(owner, field.name).CopyFrom(value)
            elif value or field.has_presence:
                setattr(owner, field.name, value)

    def placed(self, fault: Fault) -> Fault:
        """A fault of validation, at its cell."""
        cause = _ITEM.sub(
            lambda item: self._rows[item[0]][0][0].place if item[0] in self._rows else item[0], fault.cause
        )
        path = fault.place
        while path and path not in self._rows:
            path = (
                re.sub(r"(\[[0-9]+\]|\.?[a-zA-Z]*)$", "", path, count=1)
                if re.search(r"[a-zA-Z.]$|[0-9]\]$", path)
                else ""
            )
        field = re.sub(r"\[.*", "", fault.place[len(path) :].lstrip("."))
        matches = [
            (column not in row.cells, column not in row.headings, row.at(column))
            for row, table, level in self._rows.get(path, ())
            for column in table.columns
            if column.level == level
            and f"{_json(column.path)}.".startswith(f"{field}.")
            and (path or column in row.headings)
        ]
        if matches:
            return Fault(min(matches, key=lambda match: match[:2])[2], cause)
        if path:
            return Fault(self._rows[path][0][0].place, cause)
        setting = next((column for column in SETTINGS.columns if _json(column.path) == field), None)
        return Fault(within(self._source, f"Settings, {setting.names[0]}" if setting else fault.place), cause)
