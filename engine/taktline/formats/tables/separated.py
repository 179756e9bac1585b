"""CSV files as grids."""

import csv
import io
import re
from pathlib import Path

from taktline.errors import Fault, InputError
from taktline.formats._code_pages import code_page
from taktline.formats._files import file_text, read_bytes
from taktline.formats.tables.grids import ROWS_ABOVE, SEPARATED, WORKBOOKS, Grid, column_letters, tidied
from taktline.formats.tables.headings import has_headings, is_a_table
from taktline.formats.tables.layout import Table, folded, is_for_people, table_named
from taktline.formats.tables.workbooks import read_workbook

_DELIMITERS, _LAST_LINE = ",;\t|", "\x1a"


def read_folder(folder: Path, encoding: str | None) -> list[Grid]:
    """One code page is guessed for all its files, so that their ids agree."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~")))
    except OSError as error:
        raise InputError([Fault(str(folder), f"can't be read: {error.strerror}")]) from None
    files = {path: read_bytes(path) for path in paths if is_table(path)}
    tables = {None, *(table_named(path.stem) for path in files)}
    books = [path for path in paths if path.suffix.lower() in WORKBOOKS and table_named(path.stem) not in tables]
    if books := [path for path in books if _holds_a_table(path)]:
        raise InputError(Fault(str(path), "the tables in a folder are CSV files. Save it as one") for path in books)
    encoding = encoding or code_page(*files.values())
    grids = {path: read_separated(data, path, encoding, table_named(path.stem)) for path, data in files.items()}
    return [grid for path, grid in grids.items() if path.suffix.lower() in SEPARATED or is_a_table(grid)]


def _holds_a_table(book: Path) -> bool:
    """The one that it is named for."""
    if not ((table := table_named(book.stem)) and table.needs_headings):
        return table is not None
    return any(has_headings(grid, table) for grid in read_workbook(read_bytes(book), str(book)))


def is_table(path: Path) -> bool:
    """Whether a folder's file of this name is read with it."""
    is_text = path.suffix.lower() == ".txt" and table_named(path.stem) is not None
    return (path.suffix.lower() in SEPARATED or is_text) and not is_for_people(path.stem)


def read_separated(data: bytes, path: Path, encoding: str | None, table: Table | None) -> Grid:
    """The delimiter is the one that sets apart the most of the table's headings."""
    text = file_text(data, path, encoding)
    known = {*(table.by_heading if table else ()), "setting", "value"}

    def headings(delimiter: str) -> int:
        lines = (line.split(delimiter) for line in text[:20_000].split("\n")[:ROWS_ABOVE])
        return sum(sum(folded(re.sub(r"[(\[].*", "", cell)) in known for cell in cells) for cells in lines)

    delimiter = max(_DELIMITERS, key=headings)
    text = re.sub(r'^"?sep=."?\n', "\n", text, flags=re.IGNORECASE)
    reader = csv.reader(io.StringIO(f"{text}\n{_LAST_LINE}"), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error as error:
        raise InputError([Fault(f"{path} line {reader.line_num}", f"not valid CSV: {error}")]) from None
    _refuse_swallowed_rows(rows, delimiter, path)
    return Grid(
        path.stem, str(path), [[tidied(_unguarded(cell)) for cell in row] for row in rows[:-1]], delimiter == ","
    )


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
