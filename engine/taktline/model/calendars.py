"""Shifts, holidays and downtimes as spans of working time, in seconds since the epoch."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from taktline.v1 import Calendar, Shift

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Span = tuple[int, int]


def shift_spans(calendar: Calendar, time_zone: str, start: int, days: int) -> tuple[Span, ...]:
    """The merged shifts that begin from the day before `start` until `days` after it."""
    first = datetime.fromtimestamp(start, ZoneInfo(time_zone or "UTC")).date() - timedelta(days=1)
    days = min(int(days), (date.max - first).days - 3)  # dates take none of NumPy's integers
    return _shift_spans(calendar.SerializeToString(), time_zone or "UTC", first, days)


@lru_cache(maxsize=256)
def _shift_spans(serialized: bytes, time_zone: str, first: date, days: int) -> tuple[Span, ...]:
    calendar, zone = Calendar.FromString(serialized), ZoneInfo(time_zone)
    holidays = {date.fromisoformat(day) for day in calendar.holidays}
    spans = []
    for shift in calendar.shifts:
        opens, closes = _clock(shift.start), _clock(shift.end)
        closes += timedelta(days=closes <= opens)
        for day in _days_worked(shift, holidays, first, first + timedelta(days=days)):
            # Sums on an aware datetime are in wall-clock time, and take the offset from before a clock change.
            midnight = datetime.combine(day, time(), zone)
            spans.append((int((midnight + opens).timestamp()), int((midnight + closes).timestamp())))
    return tuple(merged(spans))


def _days_worked(shift: Shift, holidays: set[date], first: date, last: date) -> list[date]:
    """From `first` to `last`, both included."""
    if shift.first_date:
        first = max(first, date.fromisoformat(shift.first_date))
    if shift.last_date:
        last = min(last, date.fromisoformat(shift.last_date))
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    if is_overtime(shift):
        return days
    has_both_dates = bool(shift.first_date and shift.last_date)
    weekdays = {DAYS.index(name) for name in shift.days or (DAYS if has_both_dates else ())}
    return [day for day in days if day.weekday() in weekdays and day not in holidays]


def weekly_shifts(calendar: Calendar) -> int:
    """Of those that go on beyond the year after their first, as only they can add up to many."""
    return sum(len(set(shift.days or DAYS)) for shift in calendar.shifts if _lasts_for_years(shift))


def _lasts_for_years(shift: Shift) -> bool:
    first, last = shift.first_date[:4], shift.last_date[:4]
    return not (first.isdecimal() and last.isdecimal()) or int(last) > int(first) + 1


def is_overtime(shift: Shift) -> bool:
    return bool(shift.first_date) and shift.first_date == shift.last_date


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
