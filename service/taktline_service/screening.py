"""What the service asks of its input, beyond what the engine does."""

from collections.abc import Iterator

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from taktline import Fault
from taktline.model.validation import Bounds
from taktline.v1 import Event
from taktline_service.settings import Settings

_MAX_ID_LENGTH = 256
_MAX_SOURCE_LENGTH = 2000


def bounds_of(settings: Settings) -> Bounds:
    return Bounds(settings.max_operations, settings.max_horizon_days * 86_400, "--max-operations", "--max-horizon-days")


def unknown_fields(message: Message) -> list[Fault]:
    """Fields from a newer contract. To ignore one would be to plan without a rule that the sender relies on."""
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    return [] if known.ByteSize() == message.ByteSize() else list(_find_unknown(message, ""))


def _find_unknown(message: Message, place: str) -> Iterator[Fault]:
    unknown = UnknownFieldSet(message)
    for number in sorted({unknown[i].field_number for i in range(len(unknown))}):
        yield Fault(place, f"this release of Taktline knows no such field {number} in {message.DESCRIPTOR.name}")
    for field, value in message.ListFields():
        if field.message_type and not field.message_type.GetOptions().map_entry:  # the maps hold only text
            inner = within(place, field.json_name)
            if field.is_repeated:
                for i, entry in enumerate(value):
                    yield from _find_unknown(entry, f"{inner}[{i}]")
            else:
                yield from _find_unknown(value, inner)


def within(outer: str, inner: str) -> str:
    """The path of a place inside another, either of which may be the whole message."""
    return f"{outer}.{inner}" if outer and inner else outer or inner


def id_faults(place: str, value: str) -> list[Fault]:
    """Plant and event ids are keys in the store, so they keep to what every database can index."""
    if not value:
        return [Fault(place, "an id is required")]
    if len(value) > _MAX_ID_LENGTH:
        return [Fault(place, f"an id has at most {_MAX_ID_LENGTH} characters, not {len(value)}")]
    if "\0" in value:
        return [Fault(place, "an id can't hold a NUL character")]
    return []


def event_faults(place: str, event: Event, plant_id: str) -> list[Fault]:
    faults = id_faults(within(place, "id"), event.id)
    if len(event.source) > _MAX_SOURCE_LENGTH:
        faults.append(Fault(within(place, "source"), f"a source has at most {_MAX_SOURCE_LENGTH:,} characters"))
    if event.plant_id not in ("", plant_id):
        faults.append(Fault(within(place, "plantId"), f'"{event.plant_id}" is not the plant "{plant_id}"'))
    return faults
