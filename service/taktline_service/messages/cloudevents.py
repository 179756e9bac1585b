"""CloudEvents whose data is an event. Their attributes come in headers, or around the data in JSON."""

import base64
from collections.abc import Mapping
from typing import Any

from taktline import Fault, InputError
from taktline.formats import parse_json
from taktline.v1 import Event
from taktline_service.messages.decoding import event_of_protobuf, event_of_value
from taktline_service.screening import within

ATTRIBUTES = "id", "source", "time"


def is_envelope(value: Any) -> bool:
    return isinstance(value, dict) and "specversion" in value


def event_in(envelope: Mapping[str, Any]) -> Event:
    """Raises InputError."""
    name = "data_base64" if "data_base64" in envelope else "data"
    if envelope["specversion"] not in ("1.0", "0.3"):
        raise InputError([Fault("specversion", 'expected "1.0"')])
    if envelope.get(name) is None:
        raise InputError([Fault("data", "the CloudEvent has no data")])
    try:
        event = _of_base64(envelope[name]) if name == "data_base64" else event_of_value(envelope[name])
    except InputError as error:
        raise InputError(Fault(within(name, fault.place), fault.cause) for fault in error.faults) from None
    fill_from_attributes(event, envelope)
    return event


def _of_base64(text: Any) -> Event:
    try:
        data = base64.b64decode(text, validate=True)
    except (TypeError, ValueError):
        raise InputError([Fault("", "it is not base64")]) from None
    return parse_json(data, Event) if data.startswith(b"{") else event_of_protobuf(data)


def fill_from_attributes(event: Event, attributes: Mapping[str, Any], prefix: str = "") -> None:
    """An event that has no id or time of its own takes the CloudEvent's. The source goes with the id."""
    wanted = ["id"] * (not event.id) + ["source"] * (not (event.id or event.source))
    wanted += ["time"] * (not event.HasField("time"))
    try:
        event.MergeFrom(event_of_value({name: attributes.get(prefix + name) or None for name in wanted}))
    except InputError as error:
        raise InputError(Fault(prefix + fault.place, fault.cause) for fault in error.faults) from None
