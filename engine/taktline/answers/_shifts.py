"""Which shift it is."""

import copy
from collections.abc import Iterator
from datetime import date

from taktline.answers._wording import on_the_clock
from taktline.model.calendars import DAYS, Span, shift_spans
from taktline.v1 import Calendar, Shift

_USUAL_LENGTH = 8 * 3600


def shift_at(calendar: Calendar | None, time_zone: str, time: int) -> Span:
    """The one that began last of those under way, or else the next. With no calendar, the eight hours from then."""
    if calendar is None:
        return time, time + _USUAL_LENGTH
    today = on_the_clock(time_zone, time).date()
    latest = max([today, *(date.fromisoformat(shift.first_date) for shift in calendar.shifts if shift.first_date)])
    days, most = 2, (latest - today).days + 7 * (len(calendar.holidays) + 2)
    while not (ahead := [span for span in _shifts(calendar, time_zone, time, days) if span[1] > time]) and days < most:
        days *= 4
    begun = [span for span in ahead if span[0] <= time]
    return max(begun) if begun else min(ahead, default=(time, time))


def _shifts(calendar: Calendar, time_zone: str, time: int, days: int) -> list[Span]:
    """Each day's shift by itself, as those that touch would be merged."""
    calendars = (Calendar(shifts=[shift], holidays=calendar.holidays) for shift in _day_by_day(calendar))
    return [span for own in calendars for span in shift_spans(own, time_zone, time, days)]


def _day_by_day(calendar: Calendar) -> Iterator[Shift]:
    for shift in calendar.shifts:
        for day in shift.days or DAYS:
            own = copy.deepcopy(shift)
            own.days[:] = [day]
            yield own
