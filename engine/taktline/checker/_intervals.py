"""The working time in many intervals at once."""

import numpy as np

from taktline.checker._columns import Bools, Ints, Labels
from taktline.checker._working_time import PAGE, WorkingTime
from taktline.model.validation.limits import HORIZON

_MOST_PAGES = 40


class Intervals:
    """The machines' working times are laid end to end on one line. What lies far off is looked at by itself."""

    def __init__(self, hours: Labels[WorkingTime], starts: Ints, ends: Ints) -> None:
        first, last = (int(starts.min()) // PAGE, int(ends.max()) // PAGE) if len(starts) else (0, 0)
        pages = min(max(last - first, 0), _MOST_PAGES, len(starts) // max(len(hours.values), 1)) + 1
        shifts = np.arange(len(hours.values)) * (pages * PAGE + 1) - first * PAGE
        pieces = (w.laid_out(first, first + pages) + shift for w, shift in zip(hours.values, shifts, strict=True))
        self._lows, highs = np.concatenate([np.array([(-1, -1)]), *pieces]).T
        self._widths = highs - self._lows
        self._before = np.cumsum(self._widths) - self._widths
        self._starts, self._ends = starts + shifts[hours.ids], ends + shifts[hours.ids]
        far = np.flatnonzero((ends < starts) | (ends > (first + pages) * PAGE))
        self._far = list(zip(far.tolist(), hours[far].listed(), starts[far].tolist(), ends[far].tolist(), strict=True))

    def lengths(self) -> Ints:
        lengths = self._worked(self._ends) - self._worked(self._starts)
        for row, working, start, end in self._far:
            # A slip of a digit should not have shifts laid out to the year 9999.
            lengths[row] = working.between(start, min(end, start + HORIZON))
        return lengths

    def hold(self, lengths: Ints) -> Bools:
        """Whether each has just this much working time, and begins and ends with some."""
        is_tight = self._is_working(self._starts) & self._is_working(self._ends - 1) | (self._starts == self._ends)
        hold: Bools = is_tight & (self._worked(self._ends) - self._worked(self._starts) == lengths)
        for row, working, start, end in self._far:
            hold[row] = start <= end and working.holds(start, end, int(lengths[row]))
        return hold

    def are_unbroken(self) -> Bools:
        """Whether each has no closed time in it."""
        unbroken: Bools = self._worked(self._ends) - self._worked(self._starts) == self._ends - self._starts
        for row, working, start, end in self._far:
            unbroken[row] = working.is_unbroken(start, min(end, start + HORIZON))
        return unbroken

    def _worked(self, until: Ints) -> Ints:
        piece = np.searchsorted(self._lows, until, "right") - 1
        worked: Ints = self._before[piece] + np.minimum(until - self._lows[piece], self._widths[piece])
        return worked

    def _is_working(self, moments: Ints) -> Bools:
        piece = np.searchsorted(self._lows, moments, "right") - 1
        is_working: Bools = moments - self._lows[piece] < self._widths[piece]
        return is_working
