"""What differs between two messages of one type, as a message with only that and a list of where it goes."""

from typing import Any, TypeVar

from google.protobuf.message import Message

Places = dict[str, Any]
"""By the name of each field that differs: None if it is replaced or cleared, and the places within it for a message.

For a list, it has the new length and then the index of each entry that the patch has.
"""
Kind = TypeVar("Kind", bound=Message)


def patch_between(before: Kind, after: Kind, patch: Kind) -> Places:
    """Fills in `patch`, which is empty. The type has no maps but within its lists."""
    places = Places()
    for field in after.DESCRIPTOR.fields:
        name = field.name
        old, new = getattr(before, name), getattr(after, name)
        if field.is_repeated:
            was, entries = old[:], new[:]
            indexes = [i for i, entry in enumerate(entries) if i >= len(was) or entry != was[i]]
            if indexes or len(was) != len(entries):
                places[name] = [len(entries), *indexes]
                getattr(patch, name).extend(entries[i] for i in indexes)
        elif field.message_type and before.HasField(name) and after.HasField(name):
            if old != new:
                places[name] = patch_between(old, new, getattr(patch, name))
        elif old != new or (field.has_presence and before.HasField(name) != after.HasField(name)):
            places[name] = None
            _copy_field(after, patch, name)
    return places


def apply_patch(message: Kind, patch: Kind, places: Places) -> None:
    for name, place in places.items():
        if place is None:
            _copy_field(patch, message, name)
        elif isinstance(place, dict):
            apply_patch(getattr(message, name), getattr(patch, name), place)
        else:
            _patch_list(getattr(message, name), getattr(patch, name), *place)


def _patch_list(entries: Any, given: Any, length: int, *indexes: int) -> None:
    del entries[length:]
    for index, entry in zip(indexes, given, strict=True):
        if index == len(entries):
            entries.append(entry)
        elif isinstance(entry, Message):
            entries[index].CopyFrom(entry)
        else:
            entries[index] = entry


def _copy_field(source: Message, target: Message, name: str) -> None:
    field = source.DESCRIPTOR.fields_by_name[name]
    if field.has_presence and not source.HasField(name):
        target.ClearField(name)
    elif field.message_type:
        getattr(target, name).SetInParent()
        getattr(target, name).CopyFrom(getattr(source, name))
    else:
        setattr(target, name, getattr(source, name))
