"""Schedules as tables, which can be compared and written far faster than messages."""

from taktline.sheets.comparing import changes, matches, other_copies
from taktline.sheets.reading import read_sheet
from taktline.sheets.renumbering import renumbered, rerouted
from taktline.sheets.sheet import Sheet, sheet_of
from taktline.sheets.writing import listed, operations, setups, written

__all__ = [
    "Sheet",
    "changes",
    "listed",
    "matches",
    "operations",
    "other_copies",
    "read_sheet",
    "renumbered",
    "rerouted",
    "setups",
    "sheet_of",
    "written",
]
