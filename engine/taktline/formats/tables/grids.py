"""Workbooks and CSV files as grids of cells."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from taktline.errors import Fault, InputError
from taktline.formats._code_pages import code_page
from taktline.formats._files import decode, read_bytes
from taktline.formats.tables.layout import Table, folded, is_for_people, table_named

WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
SEPARATED = {".csv", ".tsv"}
FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|NV|WERT!|BEZUG!)")
_DELIMITERS, _ROWS_ABOVE = ",;\t|", 50
_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_FLAWED_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]+)([0-9]+)"(?:[^>]* t="e"|'
    rb"[^>/]*><(?:\w+:)?f[^<]*(?:</(?:\w+:)?f>)?(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>)[^<]*"
)


class Flaw(str):
    """Why a cell has no value that can be used."""


@dataclass(frozen=True)
class Grid:
    """An empty cell is None. `mark` is the decimal mark that its kind of file suggests."""

    name: str
    place: str
    rows: list[list[object]]
    mark: str | None = None


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_folder(folder: Path, encoding: str | None) -> list[Grid]:
    """One code page is guessed for all its files, so that their ids agree."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")) and _is_table(path))
    except OSError as error:
        raise InputError([Fault(str(folder), f"can't be read: {error.strerror}")]) from None
    files = {path: read_bytes(path) for path in paths}
    encoding = encoding or code_page(*files.values())
    return [read_separated(data, path, encoding, table_named(path.stem)) for path, data in files.items()]


def _is_table(path: Path) -> bool:
    is_text = path.suffix.lower() == ".txt" and table_named(path.stem) is not None
    return path.is_file() and (path.suffix.lower() in SEPARATED or is_text) and not is_for_people(path.stem)


def read_separated(data: bytes, path: Path, encoding: str | None, table: Table | None) -> Grid:
    """The delimiter is the one that sets apart the most of the table's headings."""
    text = decode(data, str(path), encoding or code_page(data))
    known = {*(table.by_heading if table else ()), "setting", "value"}

    def headings(delimiter: str) -> int:
        lines = (line.split(delimiter) for line in text[:20_000].split("\n")[:_ROWS_ABOVE])
        return sum(sum(folded(re.sub(r"[(\[].*", "", cell)) in known for cell in cells) for cells in lines)

    delimiter = max(_DELIMITERS, key=headings)
    text = re.sub(r'^"?sep=."?\n', "\n", text, flags=re.IGNORECASE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [[_tidied(_unguarded(cell)) for cell in row] for row in reader]
    except csv.Error as error:
        raise InputError([Fault(f"{path} line {reader.line_num}", f"not valid CSV: {error}")]) from None
    return Grid(path.stem, str(path), rows, "." if delimiter == "," else None)


def _unguarded(cell: str) -> str:
    """Takes off what keeps a spreadsheet from reading text as a formula or a number."""
    return re.sub(r"""^'(?=[-=+@'])|^="([^"]*)"$""", r"\1", cell) if cell[:1] in ("'", "=") else cell


def _tidied(cell: object) -> object:
    if isinstance(cell, str) and FORMULA_ERROR.fullmatch(cell):
        return Flaw(f"a formula has left the error {cell} here")
    return cell.strip().strip(_INVISIBLE).strip() or None if isinstance(cell, str) else cell


def read_workbook(data: bytes, source: str) -> list[Grid]:
    import python_calamine

    try:
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
            if not is_for_people(name)
        }
        grids = {
            name: Grid(name, f'{source}, sheet "{name}"', [[_tidied(cell) for cell in row] for row in rows])
            for name, rows in sheets.items()
        }
        for name, row, column in _flawed_cells(data):
            if name in grids:
                rows = grids[name].rows
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [None] * (column + 1 - len(rows[row]))
                rows[row][column] = Flaw(
                    "a formula has left an error or no value here. Mend it, and save the workbook again"
                )
    except (python_calamine.CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError, OSError) as error:
        raise InputError([Fault(source, f"can't be read as a workbook: {error}")]) from None
    return list(grids.values())


def _flawed_cells(data: bytes) -> Iterator[tuple[str, int, int]]:
    """Calamine gives them as empty, which would silently drop a due time."""
    if not data.startswith(b"PK") or "xl/workbook.xml" not in (files := zipfile.ZipFile(io.BytesIO(data))).namelist():
        return
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(files.read("xl/_rels/workbook.xml.rels"))
    }
    for sheet in ElementTree.fromstring(files.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        for cell in _FLAWED_CELL.finditer(files.read(target[1:] if target.startswith("/") else f"xl/{target}")):
            if b' t="str"' not in cell[0]:  # a formula may give empty text
                column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(cell[1])))
                yield sheet.get("name", ""), int(cell[2]) - 1, column - 1


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)
