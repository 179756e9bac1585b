"""What producers put around an event: Confluent's framing, and CloudEvents' headers."""

from collections.abc import Iterator, Sequence

from taktline import Fault, InputError
from taktline.v1 import Event
from taktline_service.messages.cloudevents import fill_from_attributes

Headers = Sequence[tuple[str, bytes | None]]

_SCHEMA_ID_ENDS = 5
_EVENT_INDEX = list(Event.DESCRIPTOR.file.message_types_by_name).index("Event")


def unframed(value: bytes) -> bytes:
    """A frame is a zero byte, which no message begins with, a schema's id, and for protobuf which of its messages.

    No registry is asked, so the id is not checked.
    """
    if value[0]:
        return value
    rest = iter(value[_SCHEMA_ID_ENDS:])
    if value[_SCHEMA_ID_ENDS:].startswith((b"{", b"[")):
        return bytes(rest)
    if ([_varint(rest) for _ in range(_varint(rest))] or [0]) != [_EVENT_INDEX]:
        raise InputError([Fault("", "Confluent's frame names another message than Event of events.proto")])
    return bytes(rest)


def _varint(data: Iterator[int]) -> int:
    """Zigzagged, and never negative here."""
    number = 0
    for shift, byte in zip(range(0, 14, 7), data, strict=False):
        number |= (byte & 0x7F) << shift
        if byte < 0x80 and not number & 1:
            return number >> 1
    raise InputError([Fault("", "the value begins with a zero byte, but not with Confluent's frame")])


def fill_from_headers(event: Event, headers: Headers) -> None:
    attributes = {name.lower(): value.decode(errors="surrogateescape") for name, value in headers if value}
    fill_from_attributes(event, attributes, prefix="ce_")
