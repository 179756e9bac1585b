"""Updates on the wire: snapshots and numbered parts."""

from collections.abc import Iterator
from typing import Any

import taktline
from taktline.v1 import Changes, Schedule, ScheduleUpdate, UpdateCause

# Below the defaults of Kafka (1 MiB) and gRPC (4 MiB), with room for the fields that every part repeats.
KAFKA_PART_BYTES = 900_000
GRPC_PART_BYTES = 3_800_000
FRAMING_BYTES = 5
_CHANGE_LISTS = [field.name for field in Changes.DESCRIPTOR.fields if field.is_repeated]
_OWN_LISTS = [field.name for field in ScheduleUpdate.DESCRIPTOR.fields if field.is_repeated]


def snapshot(plant_id: str, version: int, schedule: Schedule) -> ScheduleUpdate:
    return ScheduleUpdate(
        plant_id=plant_id,
        version=version,
        cause=UpdateCause.UPDATE_CAUSE_SNAPSHOT,
        changes=taktline.diff(Schedule(), schedule),
        part=1,
        part_count=1,
    )


def in_parts(update: ScheduleUpdate, size: int) -> list[ScheduleUpdate]:
    """The update as messages whose lists take at most `size` bytes. Always the same, so a resend matches."""
    if update.ByteSize() <= size:
        return [update]
    header = _copy(update)
    for entries in _lists(header):
        del entries[:]
    parts = [_copy(header)]
    room = size
    targets = list(_lists(parts[-1]))
    for which, entries in enumerate(_lists(update)):
        for entry in entries:
            needed = FRAMING_BYTES + (len(entry.encode()) if isinstance(entry, str) else entry.ByteSize())
            if needed > room:
                parts.append(_copy(header))
                targets = list(_lists(parts[-1]))
                room = size
            targets[which].append(entry)
            room -= needed
    for number, part in enumerate(parts, 1):
        part.part, part.part_count = number, len(parts)
    return parts


def _lists(update: ScheduleUpdate) -> Iterator[Any]:
    yield from (getattr(update, name) for name in _OWN_LISTS)
    yield from (getattr(update.changes, name) for name in _CHANGE_LISTS)


def _copy(update: ScheduleUpdate) -> ScheduleUpdate:
    # Through bytes, as a message keeps the memory of entries that were deleted from it.
    return ScheduleUpdate.FromString(update.SerializeToString())
