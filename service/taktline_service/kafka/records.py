"""From a record's bytes to events, and from a record that can't be used to a dead letter."""

import codecs
from collections.abc import Sequence
from contextlib import suppress

from aiokafka import ConsumerRecord

from taktline import Fault, InputError
from taktline.v1 import Event
from taktline_service.kafka.envelopes import Headers, fill_from_headers, unframed
from taktline_service.messages.cloudevents import event_in, is_envelope
from taktline_service.messages.decoding import event_of_protobuf, json_message, json_value
from taktline_service.messages.mapping import Mapped, MessageMapping
from taktline_service.screening import event_faults, id_faults
from taktline_service.settings import Settings
from taktline_service.store import DeadLetter
from taktline_service.text import clipped

_REASON_BYTES = 2000
_KEPT_BYTES = 64_000
_USUAL = Settings()


def read_record(record: ConsumerRecord, mapping: MessageMapping | None, settings: Settings) -> Mapped:
    """Raises InputError."""
    if any(name != _as_text(name) for name, _ in record.headers):
        raise InputError([Fault("", "the name of a header is not UTF-8 text")])
    if mapping:
        return read_mapped(record.value, mapping, settings)
    return Mapped([read_event(record.key, record.value, settings, record.headers)])


def read_mapped(value: bytes | None, mapping: MessageMapping, settings: Settings = _USUAL) -> Mapped:
    """A record with no value is mapped as null."""
    mapped = mapping.applied(json_value(_unwrapped(value, settings), settings.max_nesting) if value else None)
    for event in mapped.events:
        event.plant_id = event.plant_id or mapping.plant_id
        _require_ids(event)
    return mapped


def read_event(key: bytes | None, value: bytes | None, settings: Settings = _USUAL, headers: Headers = ()) -> Event:
    """The record's event, for the plant that it names or else the one that the key names. Raises InputError."""
    if not value:
        raise InputError([Fault("", "the record has no value")])
    event = _decode(_unwrapped(value, settings), settings.max_nesting)
    fill_from_headers(event, headers)
    if not event.plant_id:
        with suppress(UnicodeDecodeError):
            event.plant_id = (key or b"").decode()
    _require_ids(event)
    return event


def _unwrapped(value: bytes, settings: Settings) -> bytes:
    if len(value) > (most := settings.max_request_bytes):
        raise InputError([Fault("", f"the record has {len(value):,} bytes, and --max-request-bytes is {most:,}")])
    return unframed(value)


def _require_ids(event: Event) -> None:
    if faults := id_faults("plantId", event.plant_id) + event_faults("", event, event.plant_id):
        raise InputError(faults)


def _decode(value: bytes, max_nesting: int) -> Event:
    if not value.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
        return event_of_protobuf(value)
    try:
        if b'"specversion"' in value and is_envelope(envelope := json_value(value, max_nesting)):
            return event_in(envelope)
        return json_message(value, Event, max_nesting)
    except InputError:
        # In protobuf an event begins with a newline and its id's length, which can look like the start of JSON.
        with suppress(InputError):
            return event_of_protobuf(value)
        raise


def _as_text(header_name: str) -> str:
    """With the bytes that are not UTF-8 spelled out."""
    return header_name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def dead_letter(record: ConsumerRecord, plant_id: str, faults: Sequence[Fault]) -> DeadLetter:
    reason = clipped("; ".join(map(str, faults)), _REASON_BYTES)
    headers = [(_as_text(name), value) for name, value in record.headers]
    return DeadLetter(
        record.topic, record.partition, record.offset, record.key, record.value, headers, reason, plant_id
    )


def as_record(letter: DeadLetter, cut: bool = False) -> tuple[bytes | None, bytes, list[tuple[str, bytes | None]]]:
    """A dead letter's key, value and headers. `cut` is for one that the broker refuses as too large."""
    own = {"reason": letter.reason, "topic": letter.topic, "partition": letter.partition, "offset": letter.offset}
    key = letter.key
    value = letter.value or b""
    headers = [(name, data) for name, data in letter.headers if not name.startswith("taktline-")]
    if cut:
        own["truncated"] = len(value)
        key = key and key[:_KEPT_BYTES]
        value = value[:_KEPT_BYTES]
        headers = []
    return key, value, headers + [(f"taktline-{name}", str(text).encode()) for name, text in own.items()]
