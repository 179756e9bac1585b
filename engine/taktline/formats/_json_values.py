"""Reads the single values of proto3 JSON. Each reader raises `ValueError` with a cause fit to show."""

import json
import re
from collections.abc import Callable
from datetime import datetime
from functools import lru_cache, partial

from google.protobuf.descriptor import FieldDescriptor

from taktline.model.validation.limits import FIRST_INSTANT, LAST_INSTANT
from taktline.model.wording import did_you_mean, quoted

Reader = Callable[[object], object]

_INSTANT = re.compile(r"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d:\d\d)(?:\.(\d{1,9}))?([Zz]|[+-]\d\d:?[0-5]\d)?", re.ASCII)
_LENGTH = re.compile(r"(-?)(\d{1,12})(?:\.(\d{1,9}))?s", re.ASCII)
_NUMBER = re.compile(r"-?(\d+(\.\d+)?([eE][+-]?\d+)?|Infinity)|NaN", re.ASCII)
_WHOLE = re.compile(r"-?\d{1,20}", re.ASCII)
_RANGES = {
    FieldDescriptor.CPPTYPE_INT32: (-(2**31), 2**31 - 1),
    FieldDescriptor.CPPTYPE_INT64: (-(2**63), 2**63 - 1),
    FieldDescriptor.CPPTYPE_UINT32: (0, 2**32 - 1),
    FieldDescriptor.CPPTYPE_UINT64: (0, 2**64 - 1),
}


def is_map(field: FieldDescriptor) -> bool:
    """The contract's maps are all from text to text."""
    return bool(field.message_type and field.message_type.GetOptions().map_entry)


def reader_for(field: FieldDescriptor) -> Reader | None:
    """The reader of a field's values, or None where they are messages."""
    if is_map(field):
        return _map
    if field.message_type:
        readers = {"google.protobuf.Timestamp": _instant, "google.protobuf.Duration": _length}
        return readers.get(field.message_type.full_name)
    if field.enum_type:
        return partial(_choice, {value.name: value.number for value in field.enum_type.values})
    if field.cpp_type in _RANGES:
        return partial(_whole, *_RANGES[field.cpp_type])
    return {field.TYPE_STRING: _text, field.TYPE_BOOL: _flag, field.TYPE_DOUBLE: _number}[field.type]


def expected(what: str, value: object) -> str:
    """Says that a JSON value, in which objects are tuples of pairs, is of the wrong kind."""
    if isinstance(value, tuple | list):
        found = "an object" if isinstance(value, tuple) else "a list"
    else:
        found = quoted(value) if isinstance(value, str) else json.dumps(value)[:40]
    return f"expected {what}, found {found}"


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(expected("text in quotes", value))
    if not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            raise ValueError(f"{quoted(value)} holds half of a Unicode character") from None
    return value


def _map(value: object) -> dict[str, str]:
    if not isinstance(value, tuple):
        raise ValueError(expected('an object such as {"customer": "Acme"}', value))
    texts: dict[str, str] = {}
    for key, item in value:
        if _text(key) in texts:
            raise ValueError(f"{quoted(key)} is given twice")
        if not isinstance(item, str):
            raise ValueError(expected(f"text in quotes for {quoted(key)}", item))
        texts[key] = _text(item)
    return texts


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(expected("true or false", value))
    return value


def _number(value: object) -> float:
    if type(value) in (int, float) or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        return float(str(value))  # by way of text, a huge integer becomes infinity and doesn't overflow
    raise ValueError(expected("a number", value))


def _whole(least: int, most: int, value: object) -> int:
    if type(value) is int:
        number = value
    elif isinstance(value, str) and _WHOLE.fullmatch(value):
        number = int(value)
    elif (isinstance(value, float) or (isinstance(value, str) and _NUMBER.fullmatch(value))) and float(
        value
    ).is_integer():
        number = int(float(value))
    else:
        raise ValueError(expected("a whole number", value))
    if not least <= number <= most:
        raise ValueError(expected(f"a whole number from {least:,} to {most:,}", value))
    return number


def _choice(numbers: dict[str, int], value: object) -> int:
    if isinstance(value, str) and value in numbers:
        return numbers[value]
    if type(value) is int and value in numbers.values():
        return value
    hint = did_you_mean(value, numbers) if isinstance(value, str) else ""
    raise ValueError(expected("one of " + ", ".join(name for name, number in numbers.items() if number), value) + hint)


def _instant(value: object) -> dict[str, int]:
    if not (isinstance(value, str) and (match := _INSTANT.fullmatch(value))):
        raise ValueError(expected('an instant such as "2027-01-04T06:00:00Z"', value))
    day, clock, fraction, offset = match.groups()
    if not offset:
        raise ValueError(f'{quoted(value)} has no time zone. Add "Z" for UTC, or an offset such as "+01:00"')
    try:
        seconds = int(datetime.fromisoformat(f"{day}T{clock}{offset.upper()}").timestamp())
    except ValueError as error:
        raise ValueError(f"{quoted(value)} is no real instant: {error}") from None
    if not FIRST_INSTANT <= seconds <= LAST_INSTANT:
        raise ValueError(f"{quoted(value)} is outside the years 1 to 9999 in UTC")
    return {"seconds": seconds, "nanos": int(fraction.ljust(9, "0"))} if fraction else {"seconds": seconds}


def _length(value: object) -> dict[str, int]:
    if not (isinstance(value, str) and (length := _parse_length(value))):
        raise ValueError(expected('a duration in seconds such as "90s" or "1.5s"', value))
    return length


@lru_cache(maxsize=4096)
def _parse_length(text: str) -> dict[str, int] | None:
    if not (match := _LENGTH.fullmatch(text)):
        return None
    sign = -1 if match[1] else 1
    return {"seconds": sign * int(match[2]), "nanos": sign * int((match[3] or "").ljust(9, "0"))}
