"""Checks the time zone, shifts and holidays."""

import re
from datetime import date
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.model.calendars import DAYS, weekly_shifts
from taktline.model.validation import limits
from taktline.model.validation._report import FaultReport
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import Calendar, Plant, Shift

_CLOCK = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9]")


def check_calendars(report: FaultReport, plant: Plant) -> set[str]:
    """Returns the ids of the calendars that can be turned into working time."""
    zone_exists = _check_time_zone(report, plant.time_zone)
    usable = set(report.ids("plant.calendars", "calendar", plant.calendars))
    for i, calendar in enumerate(plant.calendars):
        found = len(report.faults)
        _check_calendar(report, f"plant.calendars[{i}]", calendar)
        if len(report.faults) > found:
            usable.discard(calendar.id)
    return usable if zone_exists else set()


def check_first_dates(report: FaultReport, plant: Plant, start: int) -> None:
    """Work may have to wait for a shift that goes on for ever."""
    for i, calendar in enumerate(plant.calendars):
        for k, shift in enumerate(calendar.shifts):
            if _is_date(shift.first_date) and not shift.last_date:
                place, owner = f"plant.calendars[{i}].shifts[{k}].firstDate", f"calendar {quoted(calendar.id)}"
                first = Timestamp(seconds=(date.fromisoformat(shift.first_date) - date(1970, 1, 1)).days * 86_400)
                report.instant_ahead(place, owner, first, start)


def lasting(calendar: Calendar) -> Calendar:
    """As it is in the long run. Holidays and last dates run out, so they can delay work but never rule it out."""
    return Calendar(shifts=[Shift(days=s.days, start=s.start, end=s.end) for s in calendar.shifts if not s.last_date])


def _check_time_zone(report: FaultReport, name: str) -> bool:
    try:
        ZoneInfo(name or "UTC")
    except (ZoneInfoNotFoundError, ValueError, OSError, ImportError, TypeError, RecursionError):
        # ZoneInfo looks the name up as a path and as a package, and passes on whatever that raises.
        hint = did_you_mean(name, sorted(available_timezones()))
        report.add("plant.timeZone", f"there is no IANA time zone {quoted(name)}{hint}")
        return False
    return True


def _check_calendar(report: FaultReport, place: str, calendar: Calendar) -> None:
    owner = f"calendar {quoted(calendar.id)}"
    if (shifts := weekly_shifts(calendar)) > limits.MAX_WEEKLY_SHIFTS:
        cause = f"{owner} has {shifts:,} shifts a week, and the limit is {limits.MAX_WEEKLY_SHIFTS}"
        report.add(f"{place}.shifts", cause)
    for i, shift in enumerate(calendar.shifts):
        _check_shift(report, f"{place}.shifts[{i}]", f"a shift of {owner}", shift)
    for i, day in enumerate(calendar.holidays):
        if not _is_date(day):
            report.add(f"{place}.holidays[{i}]", f'{owner} has the holiday {quoted(day)}, not a date as "YYYY-MM-DD"')


def _check_shift(report: FaultReport, place: str, owner: str, shift: Shift) -> None:
    if not (shift.days or (shift.first_date and shift.last_date)):
        needs = ", and so needs both a firstDate and a lastDate" if shift.first_date or shift.last_date else ""
        report.add(f"{place}.days", f"{owner} has no days{needs}")
    for name, day in (("firstDate", shift.first_date), ("lastDate", shift.last_date)):
        if day and not _is_date(day):
            report.add(f"{place}.{name}", f'{owner} has the {name} {quoted(day)}, not a date as "YYYY-MM-DD"')
    if _is_date(shift.first_date) and _is_date(shift.last_date) and shift.last_date < shift.first_date:
        cause = f"{owner} has its lastDate, {shift.last_date}, before its firstDate, {shift.first_date}"
        report.add(f"{place}.lastDate", cause)
    for i, day in enumerate(shift.days):
        if day not in DAYS:
            report.add(
                f"{place}.days[{i}]", f'{owner} is on {quoted(day)}, not "mon" to "sun"{did_you_mean(day[:3], DAYS)}'
            )
    if not _CLOCK.fullmatch(shift.start):
        report.add(f"{place}.start", f'{owner} starts at {quoted(shift.start)}, not a time from "00:00" to "23:59"')
    if not _CLOCK.fullmatch(shift.end) and shift.end != "24:00":
        report.add(f"{place}.end", f'{owner} ends at {quoted(shift.end)}, not a time from "00:00" to "24:00"')


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False
