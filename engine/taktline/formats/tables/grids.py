"""A sheet or a CSV file as a grid of cells."""

import re
from dataclasses import dataclass, field, replace

from taktline.formats.tables.own_names import OwnNames

WORKBOOKS = {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
SEPARATED = {".csv", ".tsv"}
FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|NV|WERT!|BEZUG!)")
ROWS_ABOVE = 50
"""The most that are taken for a title."""
_INVISIBLE = "\ufeff\u200b\u200e\u200f"


class Flaw(str):
    """Why a cell has no value that can be used."""


class Formatted(float):
    """A number that its cell shows as a percentage, or with zeros added."""

    shown: str

    @classmethod
    def of(cls, value: float, shown: str) -> "Formatted":
        (number := cls(value)).shown = shown
        return number


@dataclass(frozen=True)
class Grid:
    """An empty cell is None. `name` is the one that a mapping gives it, if any."""

    name: str
    place: str
    rows: list[list[object]]
    has_commas_between: bool = False
    own_names: OwnNames = field(default_factory=OwnNames)

    @property
    def is_empty(self) -> bool:
        return all(cell is None for row in self.rows for cell in row)

    def named(self, name: str) -> "Grid":
        return replace(self, name=name)


def tidied(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    if FORMULA_ERROR.fullmatch(cell):
        return Flaw(f"a formula has left the error {cell} here")
    return cell.strip().strip(_INVISIBLE).strip() or None


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)
