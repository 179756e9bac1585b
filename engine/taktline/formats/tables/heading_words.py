"""What a heading means: its column, and what it says of how its cells are written."""

import re
from typing import Any

from taktline.formats.tables.amounts import MEASURES
from taktline.formats.tables.dates import DATE_ORDERS
from taktline.formats.tables.layout import (
    FAMILIES,
    ORDERS,
    SEQUENCE,
    Column,
    Table,
    attribute_column,
    folded,
    label_column,
)
from taktline.formats.tables.numbers import UNITS
from taktline.formats.tables.texts import text

Meaning = tuple[Column, dict[str, Any]]
"""What the heading says is given as fields of `Notation`."""

_LABEL = re.compile(r"label\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)
_ATTRIBUTE = re.compile(r"attribute\s*:\s*(.+)", re.IGNORECASE | re.DOTALL)
_WITH_REMARK = re.compile(r"(.+?)(?:\s*[(\[](.*)[)\]]|(?: in |[ _/,]+)(\w+))[\s*:]*", re.DOTALL)
_LONGEST_WITH_REMARK = 200
_HOURS_AND_MINUTES = re.compile(r"\[?hh?]?[:.]mm(:ss)?")
_OF_ANOTHER_MEASURE = {
    "weight": re.compile(r"\b([km]?gs?|t|to|tons?|tonnes?|lbs?|pounds?|oz|kilo\w*|gram\w*|net|gross|netto|brutto)\b"),
    "speed": re.compile(r"/|\b(per|rpm|[a-z]p[hm])\b"),
}
"""An order's weight is its priority, and a machine's speed is a factor."""


def meaning_of(table: Table, cell: object) -> Meaning | None:
    """As of "Duration (min)" or "duration_h"."""
    if not isinstance(cell, str):
        return None
    if column := table.by_heading.get(folded(cell)):
        return column, {}
    if table.has_routes and folded(cell) in map(folded, SEQUENCE.names):
        return SEQUENCE, {}
    if table is ORDERS and (label := _LABEL.fullmatch(cell)):
        return label_column(text(label[1])), {}
    if table is FAMILIES and (attribute := _ATTRIBUTE.fullmatch(cell)):
        return attribute_column(text(attribute[1])), {}
    parts = _WITH_REMARK.fullmatch(cell) if len(cell) <= _LONGEST_WITH_REMARK else None
    if not (parts and (column := table.by_heading.get(folded(parts[1])))):
        return None
    says = _remark(column, (parts[2] or parts[3] or "").strip().casefold(), in_brackets=parts[2] is not None)
    return None if says is None else (column, says)


def with_own_remark(meaning: Meaning, own: object) -> Meaning:
    """For a user's heading such as "Run (s)". What the one that it is mapped to says comes first."""
    column, says = meaning
    parts = _WITH_REMARK.fullmatch(own) if isinstance(own, str) and len(own) <= _LONGEST_WITH_REMARK else None
    if not (parts and parts[2]):
        return meaning
    return column, (_remark(column, parts[2].strip().casefold(), in_brackets=True) or {}) | says


def _remark(column: Column, remark: str, in_brackets: bool) -> dict[str, Any] | None:
    """None for one that might change what the cells mean, such as a time zone or "1000 pcs"."""
    kind = column.field.message_type
    if kind and kind.name == "Duration":
        return _of_a_duration(remark)
    if column.is_a_clock and UNITS.get(remark) == UNITS["h"]:
        return {"time_form": "h"}
    if column.is_a_clock and _HOURS_AND_MINUTES.fullmatch(remark):
        return {"time_form": "hh:mm"}
    if column.is_an_end and (day := re.fullmatch(r"(?:(.+), *)?(start|end) of day", remark)):
        order = _date_order(day[1]) if day[1] else {}
        return None if order is None else {**order, "date_alone": day[2], "midnight_is_a_date": True}
    if re.fullmatch(r"[dmyjt]+\W[dmyjt]+\W[dmyj]+.*", remark):
        return _date_order(remark)
    if column.is_of_a_product and in_brackets and remark in MEASURES:
        return {"measure": remark}
    if (measure := _OF_ANOTHER_MEASURE.get(column.field.name)) and measure.search(remark):
        return None
    is_harmless = not re.search("[0-9%]", remark) or (remark == "%" and column.field.name == "pace_percent")
    return {} if in_brackets and not kind and is_harmless else None


def _of_a_duration(remark: str) -> dict[str, Any] | None:
    if unit := UNITS.get(folded(re.sub(r"(/| per ) ?(pc|pcs|piece|unit|lot|stück|stk)\.?$", "", remark))):
        return {"unit": unit}
    if re.fullmatch(r"\[?mm?]?:ss", remark):
        return {"time_form": "mm:ss"}
    return {"time_form": "hh:mm"} if re.fullmatch(r"\[?hh?]?:mm(:ss)?", remark) else None


def _date_order(remark: str) -> dict[str, Any] | None:
    spelling = re.fullmatch(r"([dmyjt])\1*\W([dmyjt])\2*\W([dmyj])\3*( hh?:mm(:ss)?)?", remark)
    order = "".join(spelling.group(1, 2, 3)).translate(str.maketrans("tj", "dy")) if spelling else None
    return {"date_order": order} if order in DATE_ORDERS else None
