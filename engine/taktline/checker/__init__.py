"""Whether a schedule keeps every rule, and what it scores.

It shares no timing code with the search, so that a mistake in one is caught by the other.
"""

from taktline.checker._cache import ReadCache
from taktline.checker._columns import Labels, labelled
from taktline.checker._disturbance import MachineStarts, are_disturbed
from taktline.checker._listing import ListedOperations, ListedSetups, Listing, are_off_the_calendar
from taktline.checker._local import LocalCheck
from taktline.checker._slots import EarlierRun, Marks, ReportedProgress
from taktline.checker._staffing import NO_STINTS, Stints
from taktline.checker._terms import with_objective
from taktline.checker._verdict import Verdict, check, judge, score

__all__ = [
    "NO_STINTS",
    "EarlierRun",
    "Labels",
    "ListedOperations",
    "ListedSetups",
    "Listing",
    "LocalCheck",
    "MachineStarts",
    "Marks",
    "ReadCache",
    "ReportedProgress",
    "Stints",
    "Verdict",
    "are_disturbed",
    "are_off_the_calendar",
    "check",
    "judge",
    "labelled",
    "score",
    "with_objective",
]
