"""CSV files as grids."""

import csv
import io
import re
from pathlib import Path

from taktline.errors import Fault, InputError
from taktline.formats._code_pages import code_page
from taktline.formats._files import file_text, read_bytes
from taktline.formats.tables.conventions import Conventions, own_names
from taktline.formats.tables.grids import ROWS_ABOVE, SEPARATED, WORKBOOKS, Grid, column_letters, tidied
from taktline.formats.tables.headings import has_headings, is_a_table
from taktline.formats.tables.layout import Table, folded, is_for_people, table_named
from taktline.formats.tables.own_names import OwnNames
from taktline.formats.tables.workbooks import read_workbook

_DELIMITERS, _LAST_LINE = ",;\t|", "\x1a"


def read_folder(folder: Path, conventions: Conventions) -> list[Grid]:
    """One code page is guessed for all its files, so that their ids agree."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~")))
    except OSError as error:
        raise InputError([Fault(str(folder), f"can't be read: {error.strerror}")]) from None
    names = own_names(conventions)
    table_of = {path: table_named(names.sheet(path.stem)) for path in paths}
    files = {path: read_bytes(path) for path in paths if is_table(path, names)}
    tables = {None, *(table_of[path] for path in files)}
    books = [path for path in paths if path.suffix.lower() in WORKBOOKS and table_of[path] not in tables]
    if books := [path for path in books if _holds_a_table(path, table_of[path], names)]:
        raise InputError(Fault(str(path), "the tables in a folder are CSV files. Save it as one") for path in books)
    encoding = conventions.encoding or code_page(*files.values())
    grids = {path: read_separated(data, path, encoding, table_of[path], names) for path, data in files.items()}
    return [grid for path, grid in grids.items() if path.suffix.lower() in SEPARATED or is_a_table(grid)]


def _holds_a_table(book: Path, table: Table | None, names: OwnNames) -> bool:
    """The one that it is named for."""
    if not (table and table.needs_headings):
        return table is not None
    return any(has_headings(grid, table) for grid in read_workbook(read_bytes(book), str(book), names))


def is_table(path: Path, names: OwnNames) -> bool:
    """Whether a folder's file of this name is read with it."""
    name = names.sheet(path.stem)
    is_text = path.suffix.lower() == ".txt" and table_named(name) is not None
    return (path.suffix.lower() in SEPARATED or is_text) and not is_for_people(name)


def read_separated(data: bytes, path: Path, encoding: str | None, table: Table | None, names: OwnNames) -> Grid:
    """The delimiter is the one that sets apart the most of the table's headings."""
    text = file_text(data, path, encoding)
    known = {*(table.by_heading if table else ()), "setting", "value"}

    def is_heading(cell: str) -> bool:
        own = cell.strip().strip('"')
        return folded(re.sub(r"[(\[].*", "", cell)) in known or bool(
            table and names.heading(table.names[0], own) != own
        )

    def headings(delimiter: str) -> int:
        lines = (line.split(delimiter) for line in text[:20_000].split("\n")[:ROWS_ABOVE])
        return sum(is_heading(cell) for cells in lines for cell in cells)

    first_line = text.lstrip().partition("\n")[0]
    delimiter = max(_DELIMITERS, key=lambda each: headings(each) or first_line.count(each) / (len(first_line) + 1))
    text = re.sub(r'^"?sep=."?\n', "\n", text, flags=re.IGNORECASE)
    reader = csv.reader(io.StringIO(f"{text}\n{_LAST_LINE}"), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError([Fault(f"{path} line {reader.line_num}", f"not valid CSV: {error}")]) from None
    _refuse_swallowed_rows(rows, delimiter, path)
    cells = [[tidied(_unguarded(cell)) for cell in row] for row in rows[:-1]]
    return Grid(names.sheet(path.stem), str(path), cells, delimiter == ",", names)


def _refuse_swallowed_rows(rows: list[list[str]], delimiter: str, path: Path) -> None:
    """A stray quote makes one cell of all that follows, as far as the next."""
    gaps = max(max(map(len, rows)) - 1, 1)
    for number, row in enumerate(rows, 1):
        for index, cell in enumerate(row):
            if "\n" in cell and any(
                line == _LAST_LINE or line.count(delimiter) >= gaps for line in cell.split("\n")[1:]
            ):
                cause = "a double quote opens here, and takes in the rows below. Remove it, or close it"
                raise InputError([Fault(f"{path} row {number}, column {column_letters(index)}", cause)])


def _unguarded(cell: str) -> str:
    """Takes off what keeps a spreadsheet from reading text as a formula or a number."""
    return re.sub(r"""^'(?=[-=+@'])|^="([^"]*)"$""", r"\1", cell) if cell[:1] in ("'", "=") else cell
