"""What a mapping's expressions can call, beside JMESPath's own functions. Each gives null for null."""

import json
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from hashlib import sha256
from typing import Any

from jmespath.functions import Functions, signature

from taktline.model.wording import quoted

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LEAST_YYYYMMDD = 10_000_101
_SECONDS = {"ns": "1e-9", "us": "1e-6", "ms": "1e-3", "s": "1", "min": "60", "h": "3600", "d": "86400"}
_TEXT: Any = {"types": ["string", "null"]}
_NUMBER: Any = {"types": ["number", "null"]}
_UNIT: Any = {"types": ["string"]}
_ANY: Any = {"types": []}


class MappingFunctions(Functions):
    """They raise ValueError or ArithmeticError."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone

    @signature(_TEXT)
    def _func_time(self, text: str | None) -> str | None:
        if not text:
            return None
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f'expected a time such as "2027-01-04 06:00:00", found {quoted(text)}') from None
        return moment.replace(tzinfo=moment.tzinfo or self._zone).astimezone(UTC).isoformat()

    @signature({"types": ["string", "number", "null"]})
    def _func_end_of_day(self, day: str | float | None) -> str | None:
        if day is None or day == "":
            return None
        try:
            is_written = isinstance(day, str) or day >= _LEAST_YYYYMMDD
            first = (
                datetime.fromisoformat(str(day)).date() if is_written else _EPOCH.date() + timedelta(days=float(day))
            )
        except (ValueError, OverflowError):
            raise ValueError(f'expected a date such as "2027-01-04", found {quoted(str(day))}') from None
        if first == date.max:  # as ERPs write "never"
            return None
        return datetime.combine(first + timedelta(days=1), time(), self._zone).astimezone(UTC).isoformat()

    @signature(_NUMBER, _UNIT)
    def _func_epoch(self, count: float | None, unit: str) -> str | None:
        if count is None:
            return None
        return (_EPOCH + timedelta(microseconds=int(_in_seconds(count, unit) * 10**6))).isoformat()

    @signature(_NUMBER, _UNIT)
    def _func_local_epoch(self, count: float | None, unit: str) -> str | None:
        """As a database's timestamp with no time zone is counted."""
        as_if_utc = self._func_epoch(count, unit)
        return self._func_time(as_if_utc and as_if_utc.removesuffix("+00:00"))

    @signature(_NUMBER, _UNIT)
    def _func_duration(self, count: float | None, unit: str) -> str | None:
        return None if count is None else f"{_in_seconds(count, unit):.9f}s"

    @signature(_NUMBER, {"types": ["number"]})
    def _func_multiply(self, number: float | None, factor: float) -> float | None:
        return None if number is None else float(Decimal(str(number)) * Decimal(str(factor)))

    @signature(_ANY)
    def _func_text(self, value: Any) -> str | None:
        """Unlike `to_string`, it makes no id "null" of a field that is missing."""
        return value if value is None or isinstance(value, str) else json.dumps(value)

    @signature(_ANY)
    def _func_digest(self, value: Any) -> str | None:
        return None if value is None else sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:32]


def _in_seconds(count: float, unit: str) -> Decimal:
    if unit not in _SECONDS:
        raise ValueError(f"the unit must be one of {', '.join(_SECONDS)}, not {quoted(unit)}")
    return Decimal(str(count)) * Decimal(_SECONDS[unit])
