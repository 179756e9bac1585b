"""From grids to a problem, with the cell that each of its fields came from."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from operator import attrgetter
from typing import Any

from google.protobuf.message import Message

from taktline.errors import Fault, InputError
from taktline.formats._files import within
from taktline.formats.conventions import Conventions
from taktline.formats.tables.cells import Notation, value_of
from taktline.formats.tables.dates import zone_named
from taktline.formats.tables.grids import Grid
from taktline.formats.tables.headings import Row, rows_of
from taktline.formats.tables.layout import SETTINGS, TABLES, WORK_CENTERS, Column, Table, table_named
from taktline.formats.tables.texts import likeness
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import Problem

_MOST_HINTS = 100
_ITEM = re.compile(r"\b(?:plant\.)?[a-zA-Z]+\[[0-9]+\](?:\.[a-zA-Z]+\[[0-9]+\])*")


def _json(path: str | tuple[str, ...]) -> str:
    return re.sub(r"_(.)", lambda letter: letter[1].upper(), path if isinstance(path, str) else ".".join(path))


class Reading:
    """Raises InputError with every cell that can't be read. Whether it makes sense is for validation to say."""

    def __init__(self, source: str, grids: Iterable[Grid], conventions: Conventions, time_zone: str = "") -> None:
        """`time_zone` is for tables whose settings give none."""
        self.problem, self._source, self._faults = Problem(), source, list[Fault]()
        self.problem.plant.SetInParent()
        self._items: dict[tuple[object, ...], tuple[Any, str]] = {}
        self._spellings: dict[tuple[str, str], str] = {}
        self._rows: dict[str, list[tuple[Row, Table, int]]] = {}
        found = self._tables(grids)
        self.tables = [table for table, (_, rows) in found.items() if any(row.cells for row in rows)]
        notation = {kind: Notation.of(found.values(), conventions, kind) for kind in (False, True)}
        for table in (table for table in TABLES if table in found):
            (grid, rows), above = found[table], dict[Column, Any]()
            if table is SETTINGS:  # its times are in its zone
                rows.sort(key=lambda row: table.by_heading["timezone"] not in row.cells)
            for row in rows:
                zone = zone_named(self.problem.plant.time_zone or time_zone)
                if values := self._values(row, replace(notation[grid.has_commas_between], zone=zone)):
                    self._add(table, row, values, above)
        if WORK_CENTERS not in found:
            for name in dict.fromkeys(filter(None, (machine.work_center for machine in self.problem.plant.machines))):
                self.problem.plant.work_centers.add(id=name)
        if self._faults:
            raise InputError(self._faults)

    def _tables(self, grids: Iterable[Grid]) -> dict[Table, tuple[Grid, list[Row]]]:
        found: dict[Table, tuple[Grid, list[Row]]] = {}
        for grid in grids:
            if grid.is_empty:
                continue
            if not (table := table_named(grid.name)):
                hint = did_you_mean(grid.name, (table.names[0] for table in TABLES)) or "."
                self._faults.append(
                    Fault(grid.place, f"there is no such table{hint} To have it left out, begin its name with #")
                )
            elif table in found:
                self._faults.append(Fault(grid.place, f"{found[table][0].place} has the {table.names[0]} already"))
            else:
                found[table] = grid, rows_of(grid, table, self._faults)
        if not (found or self._faults):
            self._faults.append(Fault(self._source, "it has no tables. `taktline init` writes some to start from"))
        return found

    def _values(self, row: Row, notation: Notation) -> dict[Column, Any] | None:
        values, known = {}, len(self._faults)
        for column, cell in row.cells.items():
            try:
                said = row.headings[column].says
                if (value := value_of(cell, column.field, replace(notation, **said) if said else notation)) is not None:
                    values[column] = value
                    if column.is_a_family:
                        self._note_spelling(row, column, "family", value, is_implied=True)
            except ValueError as error:
                self._faults.append(Fault(row.at(column), str(error)))
        return values if len(self._faults) == known or any(c.path == ("id",) for c in values) else None

    def _add(self, table: Table, row: Row, values: dict[Column, Any], above: dict[Column, Any]) -> None:
        """`above` has the keys of the row before, which stand for empty ones, as under a merged cell."""
        item, path = self.problem, ""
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
            self._fill(item, path, (row, table, level), values)
        if not table.lists:
            self._fill(item, path, (row, table, 0), values)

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
        if key.path == ("order",):
            return f"Progress has no row for this lot and step of order {quoted(name)}"
        hint = (
            did_you_mean(name, (getattr(item, key.path[0]) for item in items))
            if len(self._faults) < _MOST_HINTS
            else ""
        )
        return f"there is no {what} {quoted(name)}{hint}"

    def _fill(self, item: Message, path: str, source: tuple[Row, Table, int], values: dict[Column, Any]) -> None:
        row, table, level = source
        self._rows.setdefault(path, []).append(source)
        for column, value in values.items():
            if column.level != level or column.field.name == "holidays":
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
                    self._faults.append(Fault(row.at(column), "an earlier row of this step has something else here"))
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
