"""Cells that are read as the manual says, but may well mean something else."""

import re
import warnings
from collections import Counter
from datetime import time, timedelta
from typing import Any

from taktline.errors import Fault, InputWarning
from taktline.formats.tables import dates, numbers
from taktline.formats.tables.cells import Notation, kind_of
from taktline.formats.tables.grids import Grid
from taktline.formats.tables.heading_words import meaning_of
from taktline.formats.tables.headings import Row
from taktline.formats.tables.layout import SETTINGS, Column, Table
from taktline.formats.tables.numbers import shown

_HOUR = numbers.UNITS["h"]


class Doubts:
    """Of each kind in each column only the first is kept, as one heading or setting settles them all."""

    def __init__(self) -> None:
        self._first: dict[object, Fault] = {}
        self._counts = Counter[object]()

    def add(self, kind: object, place: str, cause: str) -> None:
        self._first.setdefault(kind, Fault(place, cause))
        self._counts[kind] += 1

    def warn(self) -> None:
        for kind, fault in self._first.items():
            others = self._counts[kind] - 1
            more = f". The same goes for {others:,} more {'row' if others == 1 else 'rows'}" if others else ""
            warnings.warn(InputWarning(Fault(fault.place, fault.cause + more)), stacklevel=2)

    def check_mapped_columns(self, grid: Grid, table: Table, row: Row) -> None:
        """An export that has lost one would otherwise lose its values in silence."""
        present = {column.names for column in row.headings}
        for target in grid.own_names.columns.get(table.names[0], {}).values():
            if table is not SETTINGS and (meaning := meaning_of(table, target)) and meaning[0].names not in present:
                cause = f"it has no column for {meaning[0].names[0]}, though the mapping names one"
                self.add((grid.place, meaning[0].names), grid.place, cause)

    def check_cell(self, row: Row, column: Column, value: Any, notation: Notation) -> None:
        cell = row.cells[column]
        if column.is_a_clock:
            cause = _of_a_clock(cell, value, notation)
        elif column.is_an_end:
            cause = _of_an_end(cell, notation)
        elif kind_of(column.field) == "duration":
            cause = _of_a_duration(cell, notation)
        else:
            return
        if cause:
            self.add(column, row.at(column), cause)

    def check_row(self, table: Table, row: Row, values: dict[Column, Any]) -> None:
        if table.has_routes and not table.is_rare:
            times = table.by_heading["unitduration"], table.by_heading["fixedduration"]
            if not any(column in values for column in times):
                place = row.at(next((column for column in times if column in row.headings), times[0]))
                self.add(
                    (table, "no time"), place, "this step has no time, and so takes none. If that is meant, write 0"
                )
        elif table.lists[-1:] == ("shifts",):
            first, last = table.by_heading["start"], table.by_heading["end"]
            if first in values and values[first] == values.get(last):
                cause = (
                    "this shift ends when it starts, and so is worked for 24 hours. For a day off, leave the row out. "
                    "For all of the day, write 00:00 to 24:00, or two shifts"
                )
                self.add((table, "all day"), row.at(last), cause)


def _of_a_clock(cell: object, value: str, notation: Notation) -> str:
    parts = re.fullmatch(r"([0-9]{1,2})\.([0-9]{2})", shown(cell)[1:-1])
    is_part_of_a_day = isinstance(cell, float) and cell < 1
    if notation.time_form or is_part_of_a_day or not parts or parts[2] == "00":
        return ""
    return f'{shown(cell)} is read as {value}. End the heading in "(h)" for hours with decimals, or else in "(hh:mm)"'


def _of_an_end(cell: object, notation: Notation) -> str:
    is_a_date = dates.is_a_date_alone(cell, notation.date_order)
    is_left_at_midnight = notation.date_alone == "end" and not (is_a_date or notation.midnight_is_a_date)
    if is_left_at_midnight and dates.is_midnight(cell, notation.date_order):
        return (
            f"{shown(cell)} has a time, and so is read as the start of that day. "
            'End the heading in "(end of day)" or in "(start of day)" to say which it is'
        )
    if notation.date_alone or not is_a_date:
        return ""
    return (
        f"{shown(cell)} has no time, and is read as the start of that day. "
        'Say which you mean with --date-alone start or end, or end the heading in "(end of day)"'
    )


def _of_a_duration(cell: object, notation: Notation) -> str:
    if notation.time_form == "mm:ss" and isinstance(cell, time | timedelta):
        seconds = numbers.duration(cell, None, None) // 10**9
        if seconds >= _HOUR and seconds % 60 == 0:
            return f"the spreadsheet has taken {shown(cell)} for hours and minutes. If it isn't, type it as text"
    if notation.time_form or notation.unit == _HOUR or not numbers.has_one_colon(cell):
        return ""
    return f'{shown(cell)} is read as hours and minutes. End the heading in "(hh:mm)" or in "(mm:ss)" to say which'
