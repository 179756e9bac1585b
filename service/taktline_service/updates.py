"""Updates on the wire: snapshots, numbered parts, and putting them together again."""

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
    parts, room = [_copy(header)], size
    targets = list(_lists(parts[-1]))
    for which, entries in enumerate(_lists(update)):
        for entry in entries:
            needed = FRAMING_BYTES + (len(entry.encode()) if isinstance(entry, str) else entry.ByteSize())
            if needed > room:
                parts.append(_copy(header))
                targets, room = list(_lists(parts[-1])), size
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


class Mirror:
    """One plant's schedule, kept current from its updates."""

    def __init__(self) -> None:
        self.version = 0
        self.schedule = Schedule()
        self._collecting = (0, 0)
        self._parts: dict[int, ScheduleUpdate] = {}

    def take(self, part: ScheduleUpdate) -> ScheduleUpdate | None:
        """Takes the next message, and returns the whole update once it is applied."""
        if part.version <= self.version:
            return None
        if (part.version, part.cause) != self._collecting:
            self._collecting, self._parts = (part.version, part.cause), {}
        self._parts[part.part] = part
        if len(self._parts) < part.part_count:
            return None
        update = ScheduleUpdate()
        for number in sorted(self._parts):
            update.MergeFrom(self._parts.pop(number))
        if update.cause == UpdateCause.UPDATE_CAUSE_SNAPSHOT:
            self.schedule = Schedule()
        elif update.version != self.version + 1:
            raise ValueError(f"version {self.version + 1} is missing")
        self.version, self.schedule = update.version, taktline.patch(self.schedule, update.changes)
        return update
