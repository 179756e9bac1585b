"""Proto3 JSON into messages. Protobuf's own parser stops at the first fault, and is several times slower."""

import json
from functools import cache
from typing import NamedTuple, TypeVar, cast

from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message

from taktline.errors import Fault, InputError
from taktline.formats._files import at_line, decode, within
from taktline.formats._json_values import Reader, expected, is_map, reader_for
from taktline.model.wording import did_you_mean, quoted

M = TypeVar("M", bound=Message)

_MOST_HINTS = 200  # they are slow, and a broken export repeats its faults on every row


def parse_json(data: str | bytes, message_type: type[M]) -> M:
    """The message that a JSON text spells. Raises `InputError` with every unknown or mistyped field."""
    return build(load(decode(data)), message_type)


def load(text: str, source: str = "", first_line: int = 1) -> object:
    """The JSON value. Each object is a tuple of its pairs, which keeps a repeated key from going unnoticed."""
    if not text.strip():
        raise InputError([Fault(source, "there is nothing in it, where JSON was expected")])
    try:
        return json.loads(text, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        place = f"{at_line(source, first_line + error.lineno - 1)}, column {error.colno}"
        fault = Fault(place, f"not valid JSON: {_syntax_cause(error)}")
    except RecursionError:
        fault = Fault(at_line(source, first_line), "the JSON that starts here is nested too deeply")
    except ValueError:
        fault = Fault(at_line(source, first_line), "the JSON that starts here has a number with thousands of digits")
    raise InputError([fault])


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not rest:
        return "it ends too soon, with a bracket or brace still open"
    if before.endswith(",") and rest[0] in "]}":
        return f"remove the comma before {rest[0]}"
    if rest.startswith(("//", "/*", "#")):
        return "comments are not allowed"
    found = quoted(rest[:20].partition("\n")[0])
    return f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {found}"


def build(value: object, message_type: type[M], source: str = "", path: str = "") -> M:
    """The message for a value from `load`, which stands at `path` in `source`."""
    faults: list[Fault] = []
    arguments = _arguments(value, cast(Descriptor, message_type.DESCRIPTOR), path, faults)
    if faults:
        raise InputError(Fault(within(source, fault.place.lstrip(".")), fault.cause) for fault in faults)
    return message_type(**arguments)


class _Field(NamedTuple):
    name: str
    repeated: bool
    read: Reader | None
    message: Descriptor
    rivals: tuple[str, ...]
    """The other fields of its oneof."""


@cache
def _fields(message: Descriptor) -> dict[str, _Field]:
    """The fields, by both of the spellings that proto3 JSON allows."""
    fields = {}
    for field in message.fields:
        oneof = field.containing_oneof
        rivals = tuple(other.name for other in oneof.fields if other.name != field.name) if oneof else ()
        is_list = field.is_repeated and not is_map(field)
        entry = _Field(field.name, is_list, reader_for(field), field.message_type or message, rivals)
        fields[field.name] = fields[field.json_name] = entry
    return fields


def _arguments(value: object, message: Descriptor, path: str, faults: list[Fault]) -> dict[str, object]:
    arguments: dict[str, object] = {}
    if not isinstance(value, tuple):
        faults.append(Fault(path, expected(f"an object with the fields of {message.name}", value)))
        return arguments
    fields = _fields(message)
    for key, item in value:
        field = fields.get(key)
        if field is None:
            known = (other.json_name for other in message.fields)
            hint = did_you_mean(key, known) if len(faults) < _MOST_HINTS else ""
            faults.append(Fault(f"{path}.{quoted(key)[1:-1]}", f"{message.name} has no field {quoted(key)}{hint}"))
            continue
        name, repeated, read, inner, rivals = field
        if name in arguments:
            faults.append(Fault(f"{path}.{key}", f"the field {quoted(key)} is given twice"))
        arguments[name] = None
        if item is None:
            continue
        for rival in rivals:
            if arguments.get(rival) is not None:
                other = message.fields_by_name[rival].json_name
                faults.append(Fault(f"{path}.{key}", f"give either {other} or {key}, not both"))
        if repeated:
            arguments[name] = _items(item, field, f"{path}.{key}", faults)
        elif read is None:
            arguments[name] = _arguments(item, inner, f"{path}.{key}", faults)
        else:
            try:
                arguments[name] = read(item)
            except ValueError as error:
                faults.append(Fault(f"{path}.{key}", str(error)))
    return arguments


def _items(value: object, field: _Field, path: str, faults: list[Fault]) -> list[object]:
    if not isinstance(value, list):
        faults.append(Fault(path, expected("a list in square brackets", value)))
        return []
    if field.read is None:
        return [_arguments(item, field.message, f"{path}[{i}]", faults) for i, item in enumerate(value)]
    items = []
    for i, item in enumerate(value):
        try:
            items.append(field.read(item))
        except ValueError as error:
            faults.append(Fault(f"{path}[{i}]", str(error)))
    return items
