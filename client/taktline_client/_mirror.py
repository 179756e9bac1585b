"""A copy of a plant's schedule."""

import taktline
from taktline.v1 import Schedule, ScheduleUpdate, UpdateCause


class Mirror:
    """One plant's schedule, kept current from its updates, whether they come by gRPC or from Kafka."""

    def __init__(self) -> None:
        self.version = 0
        self.schedule = Schedule()
        self._collecting = (0, 0)
        self._parts: dict[int, ScheduleUpdate] = {}

    def take(self, part: ScheduleUpdate) -> ScheduleUpdate | None:
        """Takes the next message, and returns the whole update once it is applied.

        Repeats are skipped. Raises ValueError if a version is missing.
        """
        if part.version <= self.version:
            return None
        if (part.version, part.cause) != self._collecting:
            self._collecting = (part.version, part.cause)
            self._parts = {}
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
