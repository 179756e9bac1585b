"""Which shift it is."""

from taktline.model.calendars import Span, shift_spans
from taktline.v1 import Calendar, Shift

_USUAL_LENGTH = 8 * 3600


def shift_at(calendar: Calendar | None, time_zone: str, time: int) -> Span:
    """The one that began last of those under way, or else the next. With no calendar, the eight hours from then."""
    if calendar is None:
        return time, time + _USUAL_LENGTH
    days, most = 2, 7 * (len(calendar.holidays) + 2)
    while not (ahead := [span for span in _shifts(calendar, time_zone, time, days) if span[1] > time]) and days < most:
        days *= 4
    begun = [span for span in ahead if span[0] <= time]
    return max(begun) if begun else min(ahead, default=(time, time))


def _shifts(calendar: Calendar, time_zone: str, time: int, days: int) -> list[Span]:
    """Each day's shift by itself, as those that touch would be merged."""
    apart = (Shift(days=[day], start=shift.start, end=shift.end) for shift in calendar.shifts for day in shift.days)
    calendars = (Calendar(shifts=[shift], holidays=calendar.holidays) for shift in apart)
    return [span for own in calendars for span in shift_spans(own, time_zone, time, days)]
