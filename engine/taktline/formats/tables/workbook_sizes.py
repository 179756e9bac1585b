"""Finds the small workbooks that would take gigabytes to read."""

import zipfile
from dataclasses import dataclass

_MEGABYTE = 10**6
MAX_UNPACKED = 500 * _MEGABYTE
MAX_PACKING = 100
"""Sheets unpack to about ten times their size. It holds only above `_ANY_PACKING`."""
_ANY_PACKING = 20 * _MEGABYTE
MAX_EMPTY_CELLS = 2_000_000
_EMPTY_CELLS_A_VALUE = 20


def check_unpacked_size(files: zipfile.ZipFile, packed: int) -> None:
    """Raises ValueError."""
    size = sum(entry.file_size for entry in files.infolist())
    most = min(MAX_UNPACKED, max(_ANY_PACKING, MAX_PACKING * packed))
    if size > most:
        raise ValueError(
            f"it unpacks to {size // _MEGABYTE:,} MB, and the limit for a file of its size is {most // _MEGABYTE:,} MB"
        )
    if damaged := files.testzip():  # the sizes may be wrong
        raise ValueError(f"its part {damaged} is damaged")


@dataclass
class Extent:
    """How far a sheet's values reach. All the cells up to there are laid out. Rows and columns count from 0."""

    values: int = 0
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)

    def add(self, row: int, column: int) -> None:
        self.values += 1
        if row > self.lowest[0]:
            self.lowest = row, column
        if column > self.rightmost[1]:
            self.rightmost = row, column

    def stray_cell(self) -> tuple[int, int] | None:
        rows, columns = self.lowest[0] + 1, self.rightmost[1] + 1
        if rows * columns <= MAX_EMPTY_CELLS + _EMPTY_CELLS_A_VALUE * self.values:
            return None
        return self.lowest if rows > self.values else self.rightmost
