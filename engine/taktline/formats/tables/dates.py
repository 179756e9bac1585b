"""Dates, times of day and days of the week as people write them. A cell that can't be read raises ValueError."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from taktline.formats.tables.numbers import number, plain, shown
from taktline.model.calendars import DAYS
from taktline.model.times import NANOS

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = [
    "january januar jänner janvier enero gennaio",
    "february februar février febrero febbraio",
    "march märz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
]
_DAY_NAMES = [
    "monday montag lundi",
    "tuesday dienstag mardi",
    "wednesday mittwoch mercredi",
    "thursday donnerstag jeudi",
    "friday freitag vendredi",
    "saturday samstag samedi",
    "sunday sonntag dimanche",
]

_TIME = r"([0-9]{1,2})(?::([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)?)? ?(?:([ap])\.?m\.?|h|uhr)?"
_WITH_TIME = re.compile(
    rf"(.+?)(?:t|,? |,? at )(?=[0-9]{{1,2}}(?::| ?[ap]\.?m)){_TIME} ?(z|utc|gmt)?(?:([-+])([0-9]{{2}}):?([0-9]{{2}})?)?"
)
_HOURS = re.compile(r"[0-9]{1,2}(?:[.,][0-9]{1,20})?")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/.年] ?([0-9]{1,2})[-/.月] ?([0-9]{1,2})[.日]?|([0-9]{2})([0-9]{2}))")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9])")
_NAME = r"(?P<name>[^\W0-9]{3,})\.?"
_DAY = r"(?P<day>[0-9]{1,2})(?:\.|st|nd|rd|th)?"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_NAMED = [re.compile(rf"{first}[-/ ]?{second},?[-/ ]{_YEAR}") for first, second in ((_DAY, _NAME), (_NAME, _DAY))]
_EPOCH, _SERIAL_ZERO = datetime(1970, 1, 1, tzinfo=UTC), datetime(1899, 12, 30)
_SERIALS = 25_569, 80_000
"""A spreadsheet's day numbers, from 1970 until well into the next century."""


def zone_named(name: str) -> tzinfo:
    """UTC for a name that is none, which is for validation to refuse."""
    try:
        return ZoneInfo(name) if name else UTC
    except (KeyError, ValueError, OSError):
        return UTC


def date_order(texts: Iterable[str]) -> str | None:
    """The one that all these dates agree on, if any shows it."""
    found = filter(None, (_YEAR_LAST.match(_without_weekday(plain(text).casefold())) for text in texts))
    telling = (parts for parts in found if max(int(parts[1]), int(parts[3])) > 12 and not _may_begin_with_year(parts))
    orders = {"dmy" if int(parts[1]) > 12 else "mdy" for parts in telling}
    return orders.pop() if len(orders) == 1 else None


def _may_begin_with_year(parts: re.Match[str]) -> bool:
    return parts[2] == "-" and len(parts[4]) == 2


def instant(cell: object, order: str | None, zone: tzinfo) -> int:
    """In nanoseconds since 1970. With no offset it is in `zone`, and with no time it is the start of the day."""
    local, nanos = _local(cell, order)
    return (local.replace(tzinfo=local.tzinfo or zone) - _EPOCH) // timedelta(seconds=1) * NANOS + nanos


def end_of_day(cell: object, order: str | None, zone: tzinfo) -> int:
    """As `instant`, but the next midnight."""
    local, _ = _local(cell, order)
    if local.date() == date.max:  # as ERPs write "never"
        return instant(local, order, zone)
    return instant(local + timedelta(days=1), order, zone)


def is_midnight(cell: object, order: str | None) -> bool:
    local, nanos = _local(cell, order)
    return not nanos and local.time() == time()


def is_a_date_alone(cell: object, order: str | None) -> bool:
    has_a_time = isinstance(cell, datetime) or re.search(r":|[ap]\.?m\b|[0-9]{4} [0-9]+[.h]", str(cell).casefold())
    return not has_a_time and is_midnight(cell, order)


def day(cell: object, order: str | None) -> date:
    if not is_midnight(cell, order):
        raise ValueError(f"expected a date with no time, found {shown(cell)}")
    return _local(cell, order)[0].date()


def _local(cell: object, order: str | None) -> tuple[datetime, int]:
    if isinstance(cell, str) and re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", cell):
        cell = float(cell.replace(",", "."))
    if isinstance(cell, int | float) and _SERIALS[0] <= cell <= _SERIALS[1]:
        cell = _SERIAL_ZERO + timedelta(days=cell)
    if isinstance(cell, datetime):  # a fraction of a day is seldom a whole second
        return cell.replace(microsecond=0) + timedelta(seconds=cell.microsecond >= 500_000), 0
    if isinstance(cell, date):
        return datetime.combine(cell, time()), 0
    text = _without_weekday(plain(str(cell)).casefold().removesuffix(".0" * isinstance(cell, float)))
    text = re.sub(r"(?<=[0-9]{4} )([0-9]{1,2})[.h]([0-9]{2})(?![.0-9])", r"\1:\2", text)
    if not (parts := _WITH_TIME.fullmatch(text)):
        return _date(text, order, cell), 0
    offset = timedelta(hours=int(parts[9] or 0), minutes=int(parts[10] or 0)) * (-1 if parts[8] == "-" else 1)
    try:
        local = _date(parts[1], order, cell) + _since_midnight(parts[2], parts[3], parts[4], parts[6], cell)
    except OverflowError:
        raise ValueError(f"{shown(cell)} is after the year 9999") from None
    return local.replace(tzinfo=timezone(offset) if parts[7] or parts[8] else None), int((parts[5] or "").ljust(9, "0"))


def _without_weekday(text: str) -> str:
    word = re.match(r"([a-z]{2,})\.?,? ", text)
    if not word or _named(word[1], _DAY_NAMES) is None or _NAMED[1].match(text):  # "mar" may be March
        return text
    return text[word.end() :]


def _date(text: str, order: str | None, cell: object) -> datetime:
    if parts := _YEAR_FIRST.fullmatch(text):
        year, month, day_of_month = parts[1], int(parts[2] or parts[4]), int(parts[3] or parts[5])
    elif parts := _YEAR_LAST.fullmatch(text):
        year, month, day_of_month = _in_order(parts, order, cell)
    elif (parts := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text)) and (
        index := _named(parts["name"], _MONTH_NAMES)
    ) is not None:
        year, month, day_of_month = parts["year"], index + 1, int(parts["day"])
    else:
        raise ValueError(f"expected a date such as 2027-01-04 06:00, found {shown(cell)}")
    try:
        return datetime(int(year) + 2000 * (len(year) == 2), month, day_of_month)
    except ValueError as error:
        raise ValueError(f"{shown(cell)} is no real date: {error}") from None


def _in_order(parts: re.Match[str], order: str | None, cell: object) -> tuple[str, int, int]:
    """The year, month and day of three numbers."""
    first, second, last = int(parts[1]), int(parts[3]), parts[4]
    if order == "ymd" and len(last) == 2:
        return parts[1].zfill(2), second, int(last)
    order = "dmy" if parts[2] == "." else None if order == "ymd" else order
    if order is None and _may_begin_with_year(parts):
        raise ValueError(f"{shown(cell)} could begin with its day, month or year. Give --date-order dmy, mdy or ymd")
    if order is None and first != second and max(first, second) <= 12:
        raise ValueError(
            f"{shown(cell)} could be in month {second} or in month {first}. "
            "Say which comes first, with --date-order dmy or --date-order mdy"
        )
    return (last, second, first) if order == "dmy" or (order is None and first > 12) else (last, first, second)


def _named(word: str, names: list[str]) -> int | None:
    """The one that the word is short for."""
    found = [index for index, spellings in enumerate(names) if any(name.startswith(word) for name in spellings.split())]
    return found[0] if len(found) == 1 and len(word) > 1 else None


def _since_midnight(hour: str, minute: str | None, second: str | None, half: str | None, cell: object) -> timedelta:
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if max(minutes, seconds) > 59 or (hours, minutes, seconds) > (24, 0, 0) or (half and not 1 <= hours <= 12):
        raise ValueError(f"{shown(cell)} is no real time of day")
    return timedelta(hours=hours % 12 + 12 * (half == "p") if half else hours, minutes=minutes, seconds=seconds)


def clock(cell: object, in_hours: bool = False) -> str:
    """As "HH:MM". With `in_hours`, a number such as 7.25 is a quarter past seven."""
    if in_hours and _HOURS.fullmatch(shown(cell)[1:-1]):
        cell = timedelta(minutes=round(60 * number(shown(cell)[1:-1].replace(",", "."), ".")))
    elif isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    elif isinstance(cell, date) and cell.timetuple()[:6] == (1900, 1, 1, 0, 0, 0):
        cell = timedelta(days=1)
    elif isinstance(cell, float) and 0 < cell < 1:
        cell = timedelta(days=cell)
    if not isinstance(since := cell, timedelta):
        text = re.sub(r"^([0-9]{1,2})[.h]([0-9]{2})\b", r"\1:\2", plain(shown(cell)[1:-1]).casefold())
        if not (parts := re.fullmatch(_TIME, text)):
            hint = '. For hours with decimals, end the heading in "(h)"' if _HOURS.fullmatch(text) else ""
            raise ValueError(f"expected a time of day such as 06:00, found {shown(cell)}{hint}")
        since = _since_midnight(parts[1], parts[2], parts[3], parts[5], cell)
    minutes = round(since.total_seconds() / 60)
    # Some systems end a shift a second early, or start it a second late, so that shifts don't touch.
    if abs(round(since.total_seconds()) - 60 * minutes) > 1 or not 0 <= minutes <= 24 * 60:
        raise ValueError(f"expected a time of day in whole minutes, found {shown(cell)}")
    return f"{minutes // 60:02}:{minutes % 60:02}"


def weekdays(cell: object) -> list[str]:
    """A list, with ranges such as "Mon-Fri"."""
    days = []
    for item in re.findall(
        r"[^\s,;/+.]+", re.sub(r"\.? ?(?:-| to | bis | à | au ) ?", "-", plain(str(cell)).casefold())
    ):
        ends = [_named(word, _DAY_NAMES) for word in item.split("-")]
        if len(ends) > 2 or ends[0] is None or ends[-1] is None:
            raise ValueError(f'expected days such as "mon, wed" or "Mon-Fri", found {shown(item)}')
        days += [DAYS[(ends[0] + later) % 7] for later in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def local_time(nanos: int, zone: tzinfo) -> datetime | str:
    """As the plant's clocks show it, or else with its offset, where that would not be read back the same."""
    seconds, rest = divmod(nanos, NANOS)
    moment = _EPOCH + timedelta(seconds=seconds)
    if 1900 < moment.year < 9999:
        local = moment.astimezone(zone)
        if not (rest or local.fold):
            return local.replace(tzinfo=None)
        moment = moment if local.strftime("%z")[5:] else local
    return moment.isoformat()[:19] + f".{rest:09}".rstrip(".0" if not rest else "0") + moment.isoformat()[19:]
