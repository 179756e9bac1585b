"""Messages as proto3 JSON with one list item a line. Protobuf's own printer is several times slower."""

import json
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from json.encoder import encode_basestring
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from taktline.formats._files import FilePath, write_bytes
from taktline.formats._json_values import is_map
from taktline.model.wording import instant_text
from taktline.runtime.collector import collector_paused
from taktline.v1 import Product

Writer = Callable[[Any], str]
_REMEMBERED = 2048


@collector_paused()
def write_json(message: Message, path: FilePath) -> None:
    """Writes a message as UTF-8 JSON, replacing a regular file in one go. Raises `InputError` if it can't."""
    write_bytes(f"{_spread(message, '')}\n".encode(), path)


@collector_paused()
def json_line(message: Message) -> str:
    return _inline(message)


def _spread(message: Message, indent: str) -> str:
    """One field a line where the message holds lists of messages, and otherwise a single line."""
    fields, inner = message.ListFields(), indent + "  "
    if indent and not any(_has_rows(field) for field, _ in fields):
        return _inline(message)
    lines = []
    for field, value in fields:
        if _has_rows(field):
            rows = (_spread(item, inner + "  ") if isinstance(item, Product) else _inline(item) for item in value)
            text = f"{_label(field)}[\n{inner}  " + f",\n{inner}  ".join(rows) + f"\n{inner}]"
        elif _value_writer(field) is _inline:
            text = _label(field) + _spread(value, inner)
        else:
            text = _writer(field)(value)
        lines.append(inner + text)
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}" if lines else "{}"


def _has_rows(field: FieldDescriptor) -> bool:
    return field.is_repeated and _value_writer(field) is _inline


def _inline(message: Message) -> str:
    return "{" + ", ".join([_writer(field)(value) for field, value in message.ListFields()]) + "}"


def _label(field: FieldDescriptor) -> str:
    return f'"{field.json_name}": '


@cache
def _writer(field: FieldDescriptor) -> Writer:
    """Gives the field's name and value. A schedule has the same few ids and instants many times over."""
    label, write = _label(field), _value_writer(field)
    if field.is_repeated and not is_map(field):
        return lambda values: label + "[" + ", ".join(map(write, values)) + "]"
    if field.message_type or field.type == field.TYPE_DOUBLE:
        return lambda value: label + write(value)
    return lru_cache(_REMEMBERED)(lambda value: label + write(value))


def _value_writer(field: FieldDescriptor) -> Writer:
    if is_map(field):
        return _map
    if field.message_type:
        by_name: dict[str, Writer] = {
            "google.protobuf.Timestamp": _instant,
            "google.protobuf.Duration": lambda length: f'"{length.ToJsonString()}"',
        }
        return by_name.get(field.message_type.full_name, _inline)
    if field.enum_type:
        names = {value.number: value.name for value in field.enum_type.values}
        return lambda number: json.dumps(names.get(number, number))
    if field.cpp_type in (field.CPPTYPE_INT64, field.CPPTYPE_UINT64):
        return lambda number: f'"{number}"'
    by_type: dict[int, Writer] = {
        field.TYPE_STRING: encode_basestring,
        field.TYPE_BOOL: json.dumps,
        field.TYPE_DOUBLE: _number,
        field.TYPE_INT32: str,
        field.TYPE_UINT32: str,
    }
    return by_type[field.type]


def _map(texts: Mapping[str, str]) -> str:
    """Sorted, as a message keeps no order."""
    return json.dumps(dict(texts), ensure_ascii=False, sort_keys=True)


def _instant(instant: Timestamp) -> str:
    return f'"{instant.ToJsonString()}"' if instant.nanos else _whole_second(instant.seconds)


@lru_cache(_REMEMBERED)
def _whole_second(seconds: int) -> str:
    return f'"{instant_text(seconds)}"'


def _number(number: float) -> str:
    text = json.dumps(number).removesuffix(".0")
    return text if text[-1].isdigit() else f'"{text}"'
