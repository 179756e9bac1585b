"""Shifts, holidays and downtimes as spans of working time, in seconds since the epoch."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from taktline.v1 import Calendar

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Span = tuple[int, int]


def shift_spans(calendar: Calendar, time_zone: str, start: int, days: int) -> tuple[Span, ...]:
    """The merged shifts that begin from the day before `start` until `days` after it."""
    first = datetime.fromtimestamp(start, ZoneInfo(time_zone or "UTC")).date() - timedelta(days=1)
    return _shift_spans(calendar.SerializeToString(), time_zone or "UTC", first, min(days, (date.max - first).days - 3))


@lru_cache(maxsize=256)
def _shift_spans(serialized: bytes, time_zone: str, first: date, days: int) -> tuple[Span, ...]:
    calendar, zone = Calendar.FromString(serialized), ZoneInfo(time_zone)
    holidays = {date.fromisoformat(day) for day in calendar.holidays}
    week: list[list[tuple[timedelta, timedelta]]] = [[] for _ in DAYS]
    for shift in calendar.shifts:
        opens, closes = _clock(shift.start), _clock(shift.end)
        for name in shift.days:
            week[DAYS.index(name)].append((opens, closes + timedelta(days=closes <= opens)))
    spans = []
    for day in (first + timedelta(days=n) for n in range(days + 1)):
        if day not in holidays:
            # Sums on an aware datetime are in wall-clock time, and take the offset from before a clock change.
            midnight = datetime.combine(day, time(), zone)
            spans += [
                (int((midnight + a).timestamp()), int((midnight + b).timestamp())) for a, b in week[day.weekday()]
            ]
    return tuple(merged(spans))


def _clock(text: str) -> timedelta:
    hours, minutes = text.split(":")
    return timedelta(hours=int(hours), minutes=int(minutes))


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same time as sorted spans that neither touch nor are empty."""
    result: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if result and start <= result[-1][1]:
            result[-1] = result[-1][0], max(result[-1][1], end)
        else:
            result.append((start, end))
    return result


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    """What is left of merged spans outside the holes."""
    ahead, result = merged(holes)[::-1], []
    for start, end in spans:
        while ahead and ahead[-1][0] < end:
            low, high = ahead[-1]
            if start < low:
                result.append((start, low))
            start = max(start, high)
            if high > end:
                break
            ahead.pop()
        if start < end:
            result.append((start, end))
    return result
