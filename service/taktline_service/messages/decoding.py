"""Bytes from outside as JSON values and as messages. All of these raise InputError."""

import json
from itertools import accumulate
from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message

from taktline import Fault, InputError
from taktline.formats import parse_json
from taktline.v1 import Event
from taktline_service.screening import unknown_fields

Parsed = TypeVar("Parsed", bound=Message)

_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"{}[]"))


def json_message(data: bytes, kind: type[Parsed], max_nesting: int) -> Parsed:
    _require_shallow(data, max_nesting)
    return parse_json(data, kind)


def json_value(data: bytes, max_nesting: int) -> Any:
    _require_shallow(data, max_nesting)
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        fault = Fault(f"line {error.lineno}, column {error.colno}", f"not valid JSON: {error.msg}")
    except UnicodeDecodeError:
        fault = Fault("", "not valid JSON: it is not UTF-8 text")
    except (ValueError, RecursionError):
        fault = Fault("", "the JSON has a number with thousands of digits, or is nested too deeply")
    raise InputError([fault])


def event_of_value(value: object) -> Event:
    return parse_json(json.dumps(value), Event)


def event_of_protobuf(data: bytes) -> Event:
    try:
        event = Event.FromString(data)
    except DecodeError:
        raise InputError([Fault("", "the value is not a taktline.v1.Event, in JSON or in protobuf")]) from None
    if faults := unknown_fields(event):
        raise InputError(faults)
    return event


def _require_shallow(text: bytes, most: int) -> None:
    if text.count(b"{") + text.count(b"[") <= most:
        return
    outside_strings = b"".join(text.replace(b"\\\\", b"").replace(b'\\"', b"").split(b'"')[::2])
    steps = (1 if bracket in b"{[" else -1 for bracket in outside_strings.translate(None, _ALL_BUT_BRACKETS))
    if any(depth > most for depth in accumulate(steps)):
        raise InputError([Fault("", f"the JSON is nested deeper than --max-nesting, which is {most}")])
