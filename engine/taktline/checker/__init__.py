"""Whether a schedule keeps every rule, and what it scores.

It shares no timing code with the search, so that a mistake in one is caught by the other.
"""

from taktline.checker._cache import ReadCache
from taktline.checker._verdict import Verdict, check, judge, score

__all__ = ["ReadCache", "Verdict", "check", "judge", "score"]
