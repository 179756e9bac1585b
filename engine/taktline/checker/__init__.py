"""Whether a schedule keeps every rule, and what it scores.

It shares no timing code with the search, so that a mistake in one is caught by the other.
"""

from taktline.checker._cache import ReadCache
from taktline.checker._disturbance import MachineStarts, are_disturbed
from taktline.checker._local import LocalCheck
from taktline.checker._terms import with_objective
from taktline.checker._verdict import Verdict, check, judge, score

__all__ = [
    "LocalCheck",
    "MachineStarts",
    "ReadCache",
    "Verdict",
    "are_disturbed",
    "check",
    "judge",
    "score",
    "with_objective",
]
