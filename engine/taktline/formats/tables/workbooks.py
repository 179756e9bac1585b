"""Workbooks as grids, with each cell as a person sees it."""

import io
import zipfile
import zlib
from datetime import date, datetime, time
from typing import Any
from xml.etree import ElementTree

from taktline.errors import Fault, InputError
from taktline.formats.tables.cell_notes import WITH_TIME, CellNotes, cell_notes
from taktline.formats.tables.grids import Flaw, Formatted, Grid, column_letters, tidied
from taktline.formats.tables.headings import is_a_table
from taktline.formats.tables.layout import is_for_people, table_named
from taktline.formats.tables.own_names import OwnNames


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, source: str, names: OwnNames) -> list[Grid]:
    """A hidden sheet is left out, unless it is named as a table."""
    import python_calamine as calamine

    if not data:
        raise InputError([Fault(source, "it is empty, as a failed export leaves it")])
    try:
        notes = cell_notes(data)
        # Of the other kinds calamine lays out every sheet as it opens the file.
        for name in (name for name in notes if not notes[name].is_read_on_demand):
            _refuse_stray_cells(_place(source, name), notes[name])
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        shown = {sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible}
        grids = []
        for own in book.sheet_names:
            name = names.sheet(own)
            if (own in shown or table_named(name)) and not is_for_people(name):
                _refuse_stray_cells(_place(source, own), notes[own])
                grid = Grid(name, _place(source, own), _rows(book.get_sheet_by_name(own), notes[own]), own_names=names)
                if own in shown or is_a_table(grid):
                    grids.append(grid)
        return grids
    except InputError:
        raise
    except (
        zlib.error,
        EOFError,
        NotImplementedError,
        calamine.CalamineError,
        zipfile.BadZipFile,
        ElementTree.ParseError,
        LookupError,
        OSError,
        ValueError,
    ) as error:
        raise InputError([Fault(source, f"can't be read as a workbook: {error}")]) from None


def _place(source: str, sheet: str) -> str:
    return f'{source}, sheet "{sheet}"'


def _refuse_stray_cells(place: str, notes: CellNotes) -> None:
    if stray := notes.extent.stray_cell():
        cause = "this cell is far from the rest, and the sheet would be too large to read. Clear it, and save again"
        raise InputError([Fault(f"{place} row {stray[0] + 1}, column {column_letters(stray[1])}", cause)])


def _rows(sheet: Any, notes: CellNotes) -> list[list[object]]:
    rows = [[tidied(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]

    def put(row: int, column: int, cell: object) -> None:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = cell

    def at(row: int, column: int) -> object:
        return rows[row][column] if row < len(rows) and column < len(rows[row]) else None

    for row, column in notes.flawed:
        put(row, column, Flaw("a formula has left an error or no value here. Mend it, and save the workbook again"))
    for (row, column), code in notes.formats.items():
        cell = at(row, column)
        if code == WITH_TIME:
            if type(cell) is date:  # as calamine gives midnight
                put(row, column, datetime.combine(cell, time()))
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            put(row, column, Formatted.of(cell, _shown(cell, code)))
    merged = [(top, left, bottom) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()] + notes.merged
    for top, left, bottom in merged:
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if any(cell is not None for cell in rows[row]):  # a merged cell holds for each of its rows
                put(row, left, at(top, left))
    return rows


def _shown(number: float, code: str) -> str:
    if "%" in code:
        return f"{100 * number:.12g}%"
    return f"{number:0{len(code)}.{len(code.partition('.')[2])}f}"
