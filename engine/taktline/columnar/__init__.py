"""Schedules as tables, which can be compared and written far faster than messages."""

from taktline.columnar.columns import ScheduleColumns, columns_of
from taktline.columnar.comparing import changes, matches, other_copies, other_people
from taktline.columnar.listing import listing_of
from taktline.columnar.reading import read_columns
from taktline.columnar.renumbering import renumbered, rerouted
from taktline.columnar.writing import listed, operations, setups, written

__all__ = [
    "ScheduleColumns",
    "changes",
    "columns_of",
    "listed",
    "listing_of",
    "matches",
    "operations",
    "other_copies",
    "other_people",
    "read_columns",
    "renumbered",
    "rerouted",
    "setups",
    "written",
]
