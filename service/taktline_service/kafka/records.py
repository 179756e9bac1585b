"""From a record's bytes to an event, and from a record that can't be used to a dead letter."""

import codecs
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate

from aiokafka import ConsumerRecord
from google.protobuf.message import DecodeError

from taktline import Fault, InputError
from taktline.formats import parse_json
from taktline.v1 import Event
from taktline_service.kafka.envelopes import Headers, fill_from_headers, unframed
from taktline_service.screening import event_faults, id_faults, unknown_fields
from taktline_service.settings import Settings
from taktline_service.store import DeadLetter
from taktline_service.text import clipped

_REASON_BYTES = 2000
_KEPT_BYTES = 64_000
_USUAL = Settings()
_ALL_BUT_BRACKETS = bytes(set(range(256)) - set(b"{}[]"))


def read_event(key: bytes | None, value: bytes | None, settings: Settings = _USUAL, headers: Headers = ()) -> Event:
    """The record's event, for the plant that it names or else the one that the key names. Raises InputError."""
    if not value:
        raise InputError([Fault("", "the record has no value")])
    if len(value) > (most := settings.max_request_bytes):
        raise InputError([Fault("", f"the record has {len(value):,} bytes, and --max-request-bytes is {most:,}")])
    event = _decode(unframed(value), settings.max_nesting)
    fill_from_headers(event, headers)
    if not event.plant_id:
        with suppress(UnicodeDecodeError):
            event.plant_id = (key or b"").decode()
    if faults := id_faults("plantId", event.plant_id) + event_faults("", event, event.plant_id):
        raise InputError(faults)
    return event


def _decode(value: bytes, max_nesting: int) -> Event:
    if not value.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"{"):
        return _decode_protobuf(value)
    try:
        if _is_deeper(value, max_nesting):
            raise InputError([Fault("", f"the JSON is nested deeper than --max-nesting, which is {max_nesting}")])
        return parse_json(value, Event)
    except InputError:
        # In protobuf an event begins with a newline and its id's length, which can look like the start of JSON.
        with suppress(InputError):
            return _decode_protobuf(value)
        raise


def _is_deeper(text: bytes, most: int) -> bool:
    if text.count(b"{") + text.count(b"[") <= most:
        return False
    outside_strings = b"".join(text.replace(b"\\\\", b"").replace(b'\\"', b"").split(b'"')[::2])
    steps = (1 if bracket in b"{[" else -1 for bracket in outside_strings.translate(None, _ALL_BUT_BRACKETS))
    return any(depth > most for depth in accumulate(steps))


def _decode_protobuf(value: bytes) -> Event:
    try:
        event = Event.FromString(value)
    except DecodeError:
        raise InputError([Fault("", "the value is not a taktline.v1.Event, in JSON or in protobuf")]) from None
    if faults := unknown_fields(event):
        raise InputError(faults)
    return event


def dead_letter(record: ConsumerRecord, plant_id: str, faults: Sequence[Fault]) -> DeadLetter:
    reason = clipped("; ".join(map(str, faults)), _REASON_BYTES)
    return DeadLetter(
        record.topic, record.partition, record.offset, record.key, record.value, record.headers, reason, plant_id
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
