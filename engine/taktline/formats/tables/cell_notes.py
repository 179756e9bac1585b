"""What calamine leaves out of a workbook. Without it an error would read as an empty cell, and 80% as 0.8."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree import ElementTree

from taktline.formats.tables.workbook_sizes import Extent, check_unpacked_size

WITH_TIME = "h:mm"
"""Stands for every format that shows a time of day."""
_TELLING_FORMAT = re.compile(r"00+|0+\.0+|[#0,.]+ ?%")
_BUILT_IN_FORMATS = {"2": "0.00", "9": "0%", "10": "0.00%", "22": WITH_TIME}
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^>/])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
_FORMULA, _VALUE = re.compile(rb"<(?:\w+:)?f[ >/]"), re.compile(rb"<(?:\w+:)?v>[^<]")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass
class CellNotes:
    """Of a sheet, by row and column from 0. A merged range is its top, left and bottom."""

    flawed: list[tuple[int, int]] = field(default_factory=list)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    extent: Extent = field(default_factory=Extent)
    is_read_on_demand: bool = False


def cell_notes(data: bytes) -> defaultdict[str, CellNotes]:
    """By sheet. Raises ValueError for a kind of workbook that they can't be read from."""
    if not data.startswith(b"PK"):
        return defaultdict(CellNotes, _of_xls(data))
    files = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked_size(files, len(data))
    if "xl/workbook.bin" in files.namelist():
        raise ValueError("it is in the binary format. Save it as .xlsx")
    return defaultdict(CellNotes, _of_ods(files) if "content.xml" in files.namelist() else _of_xlsx(files))


def _of_xlsx(files: zipfile.ZipFile) -> Iterator[tuple[str, CellNotes]]:
    links = ElementTree.fromstring(files.read("xl/_rels/workbook.xml.rels"))
    targets, formats = {link.get("Id"): link.get("Target", "") for link in links}, _formats_by_style(files)
    for sheet in ElementTree.fromstring(files.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next((value for key, value in sheet.items() if key.endswith("}id")), "")]
        notes = CellNotes(is_read_on_demand=True)
        for head, body in _CELL.findall(files.read(target[1:] if target.startswith("/") else f"xl/{target}")):
            cell = dict(_ATTRIBUTE.findall(head))
            if b"r" in cell:
                notes.extent.add(*_place(cell[b"r"]))
            # A formula may give empty text.
            has_no_value = _FORMULA.search(body) and not _VALUE.search(body) and cell.get(b"t") != b"str"
            if has_no_value or cell.get(b"t") == b"e":
                notes.flawed.append(_place(cell[b"r"]))
            elif b"r" in cell and (code := formats.get(int(cell.get(b"s", 0)))):
                notes.formats[_place(cell[b"r"])] = code
        yield sheet.get("name", ""), notes


def _formats_by_style(files: zipfile.ZipFile) -> dict[int, str]:
    if "xl/styles.xml" not in files.namelist():
        return {}
    styles = ElementTree.fromstring(files.read("xl/styles.xml"))
    own = {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/*")}
    codes = ((_BUILT_IN_FORMATS | own).get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {style: code for style, code in enumerate(map(_telling, codes)) if code}


def _telling(code: str) -> str:
    """A format that changes what a number or a date seems to be, or else nothing."""
    code = code.partition(";")[0].replace("\\", "")
    if "h:m" in code.casefold():
        return WITH_TIME
    return code if _TELLING_FORMAT.fullmatch(code) else ""


def _place(reference: bytes) -> tuple[int, int]:
    letters = reference.rstrip(b"0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    if not re.fullmatch(rb"[A-Z]{1,3}", letters):
        raise ValueError("a cell is in no column")
    return sum((letter - 64) * int(26**power) for power, letter in enumerate(reversed(letters))) - 1


def _of_xls(data: bytes) -> Iterator[tuple[str, CellNotes]]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError) as error:
        raise ValueError(error) from None
    codes = [_telling(book.format_map[style.format_key].format_str or "") for style in book.xf_list]
    for sheet in book.sheets():
        notes = CellNotes()
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    notes.extent.add(row, column)
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    notes.flawed.append((row, column))
                elif codes[cell.xf_index]:
                    notes.formats[row, column] = codes[cell.xf_index]
        yield sheet.name, notes


def _of_ods(files: zipfile.ZipFile) -> Iterator[tuple[str, CellNotes]]:
    for sheet in ElementTree.fromstring(files.read("content.xml")).iter(f"{_ODS}table"):
        notes = CellNotes()
        for rows, row in _repeated(sheet.iter(f"{_ODS}table-row"), "rows"):
            for columns, cell in _repeated(iter(row), "columns"):
                kinds = {value for key, value in cell.items() if key.endswith("}value-type")}
                if kinds:
                    notes.extent.add(rows[-1], columns[-1])
                is_noted = kinds and not notes.extent.stray_cell()
                places = [(number, column) for number in rows for column in columns] if is_noted else []
                if "error" in kinds:
                    notes.flawed += places
                elif "date" in kinds and ":" in cell.findtext("{*}p", ""):
                    notes.formats |= dict.fromkeys(places, WITH_TIME)
                elif "percentage" in kinds:
                    notes.formats |= dict.fromkeys(places, "0%")
                elif "float" in kinds and re.fullmatch(r"0[0-9]+|[0-9]+\.[0-9]?0", shown := cell.findtext("{*}p", "")):
                    notes.formats |= dict.fromkeys(places, re.sub("[0-9]", "0", shown))
                if span := int(cell.get(f"{_ODS}number-rows-spanned", 0)):
                    notes.merged.append((rows[0], columns[0], rows[0] + span - 1))
        yield sheet.get(f"{_ODS}name", ""), notes


def _repeated(elements: Iterator[ElementTree.Element], what: str) -> Iterator[tuple[range, ElementTree.Element]]:
    start = 0
    for element in elements:
        yield range(start, start := start + int(element.get(f"{_ODS}number-{what}-repeated", 1))), element
