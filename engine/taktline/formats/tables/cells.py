"""A cell as its field's value, and back."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, tzinfo
from fractions import Fraction
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from taktline.formats.tables import dates, numbers, texts
from taktline.formats.tables.amounts import check_measure, read_quantity
from taktline.formats.tables.conventions import Conventions
from taktline.formats.tables.grids import Flaw, Formatted, Grid
from taktline.formats.tables.headings import Row
from taktline.formats.tables.layout import Column
from taktline.model.times import NANOS, nanos
from taktline.model.validation.limits import FIRST_INSTANT, LAST_INSTANT
from taktline.v1 import Product

_BLANKS = {"-", "--", "–", "—", "n/a", "na", "null", "none"}
_OWN_KINDS = {
    "Shift.start": "clock",
    "Shift.end": "clock",
    "Shift.days": "days",
    "Shift.first_date": "date",
    "Shift.last_date": "date",
    "Calendar.holidays": "date",
}
_KINDS = {FieldDescriptor.TYPE_STRING: "text", FieldDescriptor.TYPE_BOOL: "flag", FieldDescriptor.TYPE_DOUBLE: "number"}


def kind_of(field: FieldDescriptor) -> str:
    if field.message_type:
        return field.message_type.name.lower()
    return _OWN_KINDS.get(field.full_name.removeprefix("taktline.v1.")) or _KINDS.get(field.type, "count")


@dataclass(frozen=True)
class Notation:
    """How a source writes things, as it was said or as its cells show."""

    mark: str | None
    date_order: str | None
    unit: int | None
    zone: tzinfo = UTC
    has_commas_between: bool = False
    time_form: str | None = None
    """Of durations, "hh:mm" or "mm:ss". Of times of day, "hh:mm", or "h" for hours with decimals."""
    date_alone: str | None = None
    """Whether it means its day's "start" or "end"."""
    midnight_is_a_date: bool = False
    measure: str | None = None
    """The unit of quantities."""

    @classmethod
    def of(
        cls, tables: Iterable[tuple[Grid, list[Row]]], conventions: Conventions, has_commas_between: bool
    ) -> "Notation":
        """Files with commas between their cells and files without were not saved under the same settings."""
        rows = (row for grid, own in tables if grid.has_commas_between == has_commas_between for row in own)
        found: dict[str, set[str]] = {kind: set() for kind in ("number", "count", "duration", "timestamp", "date")}
        for column, cell in (pair for row in rows for pair in row.cells.items()):
            if isinstance(cell, str):
                found.get(kind_of(column.field), set()).add(cell)
        return cls(
            {"point": ".", "comma": ","}.get(conventions.decimal or "")
            or numbers.decimal_mark(found["number"] | found["count"] | found["duration"]),
            conventions.date_order or dates.date_order(found["timestamp"] | found["date"]),
            numbers.UNITS.get(conventions.duration_unit or ""),
            has_commas_between=has_commas_between,
            date_alone=conventions.date_alone,
        )


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and cell.casefold() in _BLANKS


def value_of(cell: object, column: Column, notation: Notation, product: Product | None = None) -> Any:
    """None for a sign that there is none. `product` is given for a quantity of it. Raises ValueError."""
    field = column.field
    kind = kind_of(field)
    if isinstance(cell, Flaw):
        raise ValueError(cell)
    if kind == "text":
        return texts.texts(cell) if field.is_repeated else texts.text(cell)
    if is_blank(cell):
        return None
    mark, is_whole = notation.mark, kind == "count" and not (product and product.decimals)
    if not mark and notation.has_commas_between and (is_whole or "," not in str(cell)):
        mark = "."
    if product and (product.unit or product.decimals):
        check_measure(notation.measure, product)
        return read_quantity(cell, product, mark)
    if kind == "duration":
        return _duration(numbers.duration(cell, mark, notation.unit, notation.time_form), cell)
    if kind == "timestamp":
        read = dates.end_of_day if column.is_an_end and _means_all_day(cell, notation) else dates.instant
        seconds, rest = divmod(read(cell, notation.date_order, notation.zone), NANOS)
        if not FIRST_INSTANT <= seconds <= LAST_INSTANT:
            raise ValueError(f"{numbers.shown(cell)} is outside the years 1 to 9999 in UTC")
        return Timestamp(seconds=seconds, nanos=rest)
    if kind in ("number", "count"):
        return _number(cell, field, mark)
    if kind == "date":
        day = dates.day(cell, notation.date_order).isoformat()
        return [day] if field.is_repeated else day
    if kind == "clock":
        return dates.clock(cell, in_hours=notation.time_form == "h")
    return dates.weekdays(cell) if kind == "days" else texts.flag(cell)


def _means_all_day(cell: object, notation: Notation) -> bool:
    is_a_date = dates.is_midnight if notation.midnight_is_a_date else dates.is_a_date_alone
    return notation.date_alone == "end" and is_a_date(cell, notation.date_order)


def _duration(length: int, cell: object) -> Duration:
    seconds = int(Fraction(length, NANOS))
    if abs(seconds) > LAST_INSTANT:
        raise ValueError(f"{numbers.shown(cell)} is too long a duration")
    return Duration(seconds=seconds, nanos=length - seconds * NANOS)


def _number(cell: object, field: FieldDescriptor, mark: str | None) -> float | int:
    if isinstance(cell, Formatted) and cell.shown.endswith("%"):
        cell, mark = cell.shown, "."
    if isinstance(cell, str) and cell.endswith("%"):
        value = numbers.number(cell[:-1], mark) / (1 if field.name == "pace_percent" else 100)
    else:
        value = numbers.number(cell, mark)
    if abs(value) >= {field.TYPE_DOUBLE: 2**1023, field.TYPE_INT32: 2**31}.get(field.type, 2**63):
        raise ValueError(f"{numbers.shown(cell)} is too large")
    if field.type != field.TYPE_DOUBLE and value.denominator != 1:
        raise ValueError(f"expected a whole number, found {numbers.shown(cell)}")
    return float(value) if field.type == field.TYPE_DOUBLE else int(value)


def cell_of(value: Any, field: FieldDescriptor, zone: tzinfo) -> object:
    kind = kind_of(field)
    if kind == "date":
        try:
            return day if (day := date.fromisoformat(value)).year > 1900 else value
        except ValueError:
            return value
    if field.is_repeated:
        return ", ".join(texts.cell_of(item, in_list=True) for item in value)
    if kind == "timestamp":
        return dates.local_time(value.seconds * NANOS + value.nanos, zone)
    if kind == "duration":
        return numbers.duration_text(nanos(value))
    if kind == "flag":
        return "yes" if value else "no"
    return texts.cell_of(value) if isinstance(value, str) else value
