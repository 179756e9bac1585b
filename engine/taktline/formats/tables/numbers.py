"""Numbers and durations as people write them. A cell that can't be read raises ValueError with the reason."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from taktline.model.times import NANOS
from taktline.model.wording import quoted

_SPELLINGS = {
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes",
    60: "m min mins minute minutes minuten mn",
    3600: "h hr hrs hour hours std stunde stunden heure heures",
    86_400: "d day days tag tage j jour jours",
}
UNITS = {word: seconds for seconds, words in _SPELLINGS.items() for word in words.split()}

_DIGITS = r"[0-9][0-9.,'’ ]{0,40}|[.,][0-9]{1,30}"
_NUMBER = re.compile(rf"([-+]?) ?({_DIGITS})(?:e([-+]?[0-9]{{1,3}}))?", re.IGNORECASE)
_AMOUNT = re.compile(rf"({_DIGITS})([a-z]+)\.?[ ,]*")
_CLOCK = re.compile(
    r"(?:([0-9]{1,6}) ?(?:d|days?),? )?([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?(?: ?h)?"
)
_TWO_PARTS = re.compile(r"([0-9]{1,6}):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_OTHER = {".": ",", ",": "."}


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The one that all these numbers and durations agree on, if any shows it."""
    marks = {
        _mark_of(digits.strip(" .,")) for text in texts if ":" not in text for digits in re.findall(_DIGITS, text)
    } - {None}
    return marks.pop() if len(marks) == 1 else None


def _mark_of(digits: str) -> str | None:
    marks = re.findall("[.,]", digits)
    if not marks or _TWO_WAYS.fullmatch(digits):
        return None
    return _OTHER[marks[-1]] if marks.count(marks[-1]) > 1 else str(marks[-1])


def number(cell: object, mark: str | None) -> Fraction:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Fraction(repr(cell + 0))
    if not (isinstance(cell, str) and (parts := _NUMBER.fullmatch(plain(cell)))):
        raise ValueError(f"expected a number, found {shown(cell)}")
    size = _size(parts[2].strip(), mark) * Fraction(10) ** int(parts[3] or 0)
    return -size if parts[1] == "-" else size


def _size(digits: str, mark: str | None) -> Fraction:
    if not (mark := _mark_of(digits) or mark) and _TWO_WAYS.fullmatch(digits):
        raise ValueError(
            f"{quoted(digits)} could be {re.sub('[.,]', '', digits)} "
            f"or about {round(float(digits.replace(',', '.')))}. "
            "Say which is the decimal mark, with --decimal point or --decimal comma"
        )
    whole, _, fraction = digits.partition(mark or ".")
    if (
        not re.fullmatch(r"[0-9]*|[0-9]{1,3}(?:[.,'’ ][0-9]{2,3})*[.,'’ ][0-9]{3}", whole)
        or not (fraction or "0").isdigit()
    ):
        raise ValueError(f"expected a number, found {quoted(digits)}")
    return Fraction(f"{re.sub('[^0-9]', '', whole) or 0}.{fraction or 0}")


def duration(cell: object, mark: str | None, unit: int | None, form: str | None = None) -> int:
    """In nanoseconds. `unit` is the seconds that a bare 1 stands for. `form` is "hh:mm" or "mm:ss", as for 1:30."""
    if isinstance(cell, time | date | timedelta):
        return _of_spreadsheet(cell)
    if isinstance(cell, str) and not _NUMBER.fullmatch(text := plain(cell).casefold()):
        size = _spelt_out(text.removeprefix("-"), mark, unit, form)
        return round(NANOS * (-size if text.startswith("-") else size))
    if (amount := number(cell, mark)) and not unit:
        raise ValueError(
            f'{shown(cell)} has no unit. Write it as in "90 min", put the unit in the heading as in "Duration (min)", '
            "or give --duration-unit"
        )
    return round(NANOS * amount * (unit or 0))


def _of_spreadsheet(cell: time | date | timedelta) -> int:
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    elif isinstance(cell, date):
        if cell.year > 1900:
            raise ValueError(f"expected a duration, found the date {shown(cell)}")
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        cell = moment - datetime(1899, 12, 31)  # a day or more, in a format for times of day
    return round(cell / timedelta(milliseconds=1)) * 10**6


def has_one_colon(cell: object) -> bool:
    return isinstance(cell, str) and bool(_TWO_PARTS.fullmatch(plain(cell)))


def _spelt_out(text: str, mark: str | None, unit: int | None, form: str | None) -> Fraction:
    if form == "mm:ss" and (parts := _TWO_PARTS.fullmatch(text)):
        return 60 * int(parts[1]) + Fraction(parts[2].replace(",", "."))
    if half := re.fullmatch(r"([0-9]{1,2})(:[0-9]{2}:[0-9]{2}) ([ap])m", text):  # a time cell, as Excel exports it
        text = f"{int(half[1]) % 12 + 12 * (half[3] == 'p')}{half[2]}"
    if clock := _CLOCK.fullmatch(text):
        if unit in (1, 60) and not (form or clock[1] or clock[4]):
            raise ValueError(
                f"{quoted(text)} could be hours and minutes, or minutes and seconds. Write it as in 1:30:00 or 0:01:30"
            )
        return (
            86_400 * int(clock[1] or 0)
            + 3600 * int(clock[2])
            + 60 * int(clock[3])
            + Fraction((clock[4] or "0").replace(",", "."))
        )
    amounts = re.sub(r"^p([0-9.]+d)?(?:t|$)", r"\1", text)  # ISO 8601
    amounts = re.sub(r"(?<=[0-9])( ?h ?[0-5][0-9])$", r"\1min", amounts)
    if not amounts or _AMOUNT.sub("", amounts) or not all(word in UNITS for _, word in _AMOUNT.findall(amounts)):
        raise ValueError(f'expected a duration such as "90 min", "1.5 h" or "1:30", found {quoted(text)}')
    return sum((_size(digits.strip(), mark) * UNITS[word] for digits, word in _AMOUNT.findall(amounts)), Fraction(0))


def duration_text(nanos: int) -> str:
    """In the largest unit of which it is a whole number."""
    sign, (seconds, rest) = "-" * (nanos < 0), divmod(abs(nanos), NANOS)
    for unit, word in ((3600, "h"), (60, "min"), (1, "s")):
        if not rest and seconds % unit == 0 and (seconds or unit == 1):
            return f"{sign}{seconds // unit} {word}"
    return f"{sign}{unmistakable(f'{seconds}.{rest:09}'.rstrip('0'))} s"


def unmistakable(digits: str) -> str:
    """So that 1.125 is never taken for a thousand."""
    return digits + "0" * bool(_TWO_WAYS.fullmatch(digits.lstrip("-")))


def plain(text: str) -> str:
    """With the spaces, minus signs and wide digits of typesetting as plain ones."""
    text = text if text.isascii() else text.translate(_NARROW)
    return " ".join(text.replace("\u2212", "-").replace("\u2013", "-").split())


def shown(cell: object) -> str:
    return quoted(cell if isinstance(cell, str) else str(cell).removesuffix(".0"))
