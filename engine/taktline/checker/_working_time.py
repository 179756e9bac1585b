"""When a machine works. Shifts are laid out on demand, so a schedule can reach as far ahead as it likes."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from taktline.v1 import Calendar

NEVER = 10**13
"""Later than any instant."""

_DAY = 86_400
_PAGE_DAYS = 28
_PAGE = _PAGE_DAYS * _DAY
_EPOCH = datetime(1970, 1, 1)
_REAL_DAYS = range((datetime.min - _EPOCH).days, (datetime.max - _EPOCH).days - 1)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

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
        return min(max(wall - int(offset.total_seconds()), number * _PAGE), (number + 1) * _PAGE)

    shifts = []
    for day in range(first - 3, first + _PAGE_DAYS + 1):
        if day in _REAL_DAYS and (date := (_EPOCH + timedelta(days=day)).date()).isoformat() not in holidays:
            shifts += [
                (instant(day, shift.start), instant(day + (shift.end <= shift.start), shift.end))
                for shift in calendar.shifts
                if _WEEKDAYS[date.weekday()] in shift.days
            ]
    return _joined(shifts)


class WorkingTime:
    """A calendar's shifts, or all time if there is none, less the stops."""

    def __init__(self, calendar: Calendar | None, time_zone: str, stops: list[tuple[int, int]]) -> None:
        self._calendar, self._time_zone, self._stops = calendar, time_zone or "UTC", stops
        self._encoded = None if calendar is None else calendar.SerializeToString()
        self._has_shifts = calendar is None or bool(calendar.shifts)
        self._stop_starts, self._stop_ends = _joined([*stops, (NEVER, 2 * NEVER)])
        self.always = calendar is None and not stops

    def with_stops(self, stops: list[tuple[int, int]]) -> "WorkingTime":
        return WorkingTime(self._calendar, self._time_zone, self._stops + stops)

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
                starts, ends = _page(self._encoded, self._time_zone, moment // _PAGE)
                shift = bisect_right(ends, moment)
                if shift == len(ends) or moment < starts[shift]:
                    moment = starts[shift] if shift < len(ends) else (moment // _PAGE + 1) * _PAGE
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
