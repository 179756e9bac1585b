"""Rows as a workbook or as CSV. Text is never written so that a spreadsheet would work it out."""

import csv
import io
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from taktline.errors import Fault, InputError
from taktline.formats.tables.numbers import unmistakable

_MOST_ROWS, _LONGEST_TEXT, _WIDEST = 1_048_575, 32_767, 40
_FORMATS = {"text": "@", "days": "@", "clock": "@", "timestamp": "yyyy-mm-dd hh:mm:ss", "date": "yyyy-mm-dd"}
"""Text columns keep an id such as 007 as it is typed."""


class Sheet(NamedTuple):
    name: str
    kinds: dict[str, str]  # by heading
    rows: list[list[object]]


def as_csv(sheet: Sheet) -> bytes:
    """With a byte-order mark, without which Excel takes UTF-8 for a code page."""
    text = io.StringIO()
    csv.writer(text).writerows([list(sheet.kinds), *([_csv_cell(cell) for cell in row] for row in sheet.rows)])
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@", "'")):
        return f"'{cell}"
    return unmistakable(repr(cell).removesuffix(".0")) if isinstance(cell, float) else cell


def as_workbook(sheets: Sequence[Sheet], target: str) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        formats = {kind: book.add_format({"num_format": code, "align": "left"}) for kind, code in _FORMATS.items()}
        formats["any"] = book.add_format({"align": "left"})
        formats["heading"] = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EDF2"})
        for sheet in sheets:
            lengths = [max(len(str(cell or "")) for cell in own) for own in zip(sheet.kinds, *sheet.rows, strict=True)]
            if len(sheet.rows) > _MOST_ROWS or max(lengths) > _LONGEST_TEXT:
                raise InputError([Fault(target, f"{sheet.name} is too large for a workbook. Write CSV or JSON")])
            _fill(book.add_worksheet(sheet.name), sheet, lengths, formats)
    return data.getvalue()


def _fill(page: Any, sheet: Sheet, lengths: list[int], formats: dict[str, Any]) -> None:
    for index, (heading, kind) in enumerate(sheet.kinds.items()):
        width = max(lengths[index], len(_FORMATS.get(kind, ""))) + 4
        page.set_column(index, index, min(width, _WIDEST), formats.get(kind))
        page.write_string(0, index, heading, formats["heading"])
    for number, row in enumerate(sheet.rows, 1):
        for index, cell in enumerate(row):
            if isinstance(cell, date):
                page.write_datetime(number, index, cell, formats["timestamp" if isinstance(cell, datetime) else "date"])
            elif isinstance(cell, int | float) and abs(cell) < 1e15 and float(f"{cell:.15g}") == cell:
                page.write_number(number, index, cell)
            elif cell not in (None, ""):  # also a number with more digits than a workbook keeps
                page.write_string(number, index, str(cell))
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.kinds) - 1)
