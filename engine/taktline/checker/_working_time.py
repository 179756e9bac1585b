"""When a machine or a worker works. Shifts are laid out on demand, so a schedule can reach as far ahead as it likes."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from taktline.checker._columns import Ints
from taktline.v1 import Calendar, Shift

NEVER = 10**13
"""Later than any instant."""

_DAY = 86_400
_PAGE_DAYS = 28
PAGE = _PAGE_DAYS * _DAY
_EPOCH = datetime(1970, 1, 1)
_REAL_DAYS = range((datetime.min - _EPOCH).days, (datetime.max - _EPOCH).days - 1)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Stops = tuple[tuple[int, int], ...]
Bounds = tuple[list[int], list[int]]
"""The starts and the ends of intervals that are in order and apart."""


def _joined(intervals: Iterable[tuple[int, int]]) -> Bounds:
    starts: list[int] = []
    ends: list[int] = []
    for start, end in sorted(intervals):
        if start >= end:
            continue
        if ends and start <= ends[-1]:
            ends[-1] = max(ends[-1], end)
        else:
            starts.append(start)
            ends.append(end)
    return starts, ends


@lru_cache(maxsize=1024)
def _page(encoded_calendar: bytes, time_zone: str, number: int) -> Bounds:
    """The shift time within the four weeks of this number."""
    calendar, zone = Calendar.FromString(encoded_calendar), ZoneInfo(time_zone)
    holidays, first = set(calendar.holidays), number * _PAGE_DAYS

    def instant(day: int, clock: str) -> int:
        wall = day * _DAY + int(clock[:2]) * 3600 + int(clock[3:]) * 60
        # For a naive time that is skipped or repeated, this is the offset from before the change.
        offset = zone.utcoffset(_EPOCH + timedelta(seconds=wall)) or timedelta()
        return min(max(wall - int(offset.total_seconds()), number * PAGE), (number + 1) * PAGE)

    shifts = []
    for day in range(first - 3, first + _PAGE_DAYS + 1):
        if day in _REAL_DAYS:
            today = (_EPOCH + timedelta(days=day)).date()
            shifts += [
                (instant(day, shift.start), instant(day + (shift.end <= shift.start), shift.end))
                for shift in calendar.shifts
                if _starts_on(shift, today, holidays)
            ]
    return _joined(shifts)


def _starts_on(shift: Shift, day: date, holidays: set[str]) -> bool:
    first, last, written = shift.first_date, shift.last_date, day.isoformat()
    if written < first or (last and written > last):
        return False
    if first and first == last:
        return True
    if written in holidays:
        return False
    return _WEEKDAYS[day.weekday()] in shift.days if shift.days else bool(first and last)


class WorkingTime:
    """A calendar's shifts, or all time if there is none, less the stops."""

    def __init__(self, encoded_calendar: bytes | None, time_zone: str, stops: Stops) -> None:
        self._encoded, self._time_zone, self._stops = encoded_calendar, time_zone or "UTC", stops
        self._has_shifts = encoded_calendar is None or bool(Calendar.FromString(encoded_calendar).shifts)
        self._stop_starts, self._stop_ends = _joined([*stops, (NEVER, 2 * NEVER)])
        self.always = encoded_calendar is None and not stops
        self.laid_out = lru_cache(12)(self._laid_out)

    def with_stops(self, stops: Iterable[tuple[int, int]]) -> "WorkingTime":
        return WorkingTime(self._encoded, self._time_zone, (*self._stops, *stops))

    def _laid_out(self, first_page: int, last_page: int) -> Ints:
        """A row of a start and an end for each piece."""
        return np.array(list(self._stretches(first_page * PAGE, last_page * PAGE)), np.int64).reshape(-1, 2)

    def is_stopped(self, moment: int) -> bool:
        return self._stop_starts[bisect_right(self._stop_ends, moment)] <= moment

    def _stretches(self, moment: int, limit: int) -> Iterator[tuple[int, int]]:
        """The working time from `moment` to `limit` in pieces, which may touch."""
        while moment < limit and self._has_shifts:
            stop = bisect_right(self._stop_ends, moment)
            until = self._stop_starts[stop]
            if until <= moment:
                moment = self._stop_ends[stop]
                continue
            if self._encoded is not None:
                starts, ends = _page(self._encoded, self._time_zone, moment // PAGE)
                shift = bisect_right(ends, moment)
                if shift == len(ends) or moment < starts[shift]:
                    moment = starts[shift] if shift < len(ends) else (moment // PAGE + 1) * PAGE
                    continue
                until = min(until, ends[shift])
            yield moment, min(until, limit)
            moment = until

    def between(self, start: int, end: int) -> int:
        """The working seconds in an interval."""
        return end - start if self.always else sum(high - low for low, high in self._stretches(start, end))

    def is_unbroken(self, start: int, end: int) -> bool:
        for low, high in self._stretches(start, end):
            if low > start:
                break
            start = high
        return start >= end

    def holds(self, start: int, end: int, length: int) -> bool:
        """Whether the interval has just this much working time, and begins and ends with some."""
        if self.always or not length:
            return end - start == length
        return self.fit(start, length, end) == (start, end)

    def fit(self, earliest: int, length: int, limit: int, *, unbroken: bool = False) -> tuple[int, int]:
        """The start and end of work begun as soon as can be. One that doesn't come by `limit` is `NEVER`."""
        if not length:
            return earliest, earliest
        start, reached, left = NEVER, None, length
        for low, high in self._stretches(earliest, limit):
            if reached is None or (unbroken and low > reached):
                start, left = low, length
            if left <= high - low:
                return start, low + left
            reached, left = high, left - (high - low)
        return NEVER if unbroken else start, NEVER


working_time = lru_cache(1024)(WorkingTime)
"""Few events change a machine's hours, and many machines have the same."""
