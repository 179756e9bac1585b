"""Workbooks as grids, with each cell as a person sees it."""

import io
import zipfile
from typing import Any
from xml.etree import ElementTree

from taktline.errors import Fault, InputError
from taktline.formats.tables.cell_notes import CellNotes, cell_notes
from taktline.formats.tables.grids import Flaw, Formatted, Grid, tidied
from taktline.formats.tables.headings import is_a_table
from taktline.formats.tables.layout import is_for_people, table_named


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, source: str) -> list[Grid]:
    """A hidden sheet is left out, unless it is named as a table."""
    import python_calamine as calamine

    try:
        book, notes = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)), cell_notes(data)
        shown = {sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible}
        grids = [
            Grid(name, f'{source}, sheet "{name}"', _rows(book.get_sheet_by_name(name), notes[name]))
            for name in book.sheet_names
            if (name in shown or table_named(name)) and not is_for_people(name)
        ]
        return [grid for grid in grids if grid.name in shown or is_a_table(grid)]
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        ElementTree.ParseError,
        LookupError,
        OSError,
        ValueError,
    ) as error:
        raise InputError([Fault(source, f"can't be read as a workbook: {error}")]) from None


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
        if isinstance(cell := at(row, column), int | float) and not isinstance(cell, bool):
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
