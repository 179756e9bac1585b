"""A copy of a plant's schedule."""

import taktline
from taktline.v1 import Schedule, ScheduleUpdate, UpdateCause

_MOST_HELD = 10_000
_Whole = tuple[int, int, int, int]
"""What the parts of one update share. A snapshot can come from two topics, with other parts from each."""


class Mirror:
    """One plant's schedule, kept current from its updates, whether they come by gRPC or from Kafka.

    With `mends_gaps`, updates that come after a missing version are held until that or a snapshot comes.
    """

    def __init__(self, *, mends_gaps: bool = False) -> None:
        self.version = 0
        self.schedule = Schedule()
        self._mends_gaps = mends_gaps
        self._parts: dict[_Whole, dict[int, ScheduleUpdate]] = {}
        self._held: dict[int, ScheduleUpdate] = {}

    @property
    def has_gap(self) -> bool:
        """Whether later versions are known than `schedule` has, which wait for a missing one."""
        return bool(self._held)

    def take(self, part: ScheduleUpdate) -> ScheduleUpdate | None:
        """Takes the next message, and returns the whole update once it is applied. Of several, it returns the last.

        Repeats are skipped. Raises ValueError if a version is missing, unless it mends gaps.
        """
        if part.version <= self.version or not (update := self._completed_by(part)):
            return None
        if update.cause != UpdateCause.UPDATE_CAUSE_SNAPSHOT and update.version != self.version + 1:
            self._hold(update)
            return None
        self._apply(update)
        while following := self._held.get(self.version + 1):
            self._apply(update := following)
        self._parts = {whole: parts for whole, parts in self._parts.items() if whole[0] > self.version}
        self._held = {version: held for version, held in self._held.items() if version > self.version}
        return update

    def _completed_by(self, part: ScheduleUpdate) -> ScheduleUpdate | None:
        whole = part.version, part.cause, part.part_count, part.create_time.ToNanoseconds()
        parts = self._parts.setdefault(whole, {})
        parts[part.part] = part
        if len(parts) < part.part_count:
            return None
        del self._parts[whole]
        update = ScheduleUpdate()
        for number in sorted(parts):
            update.MergeFrom(parts[number])
        return update

    def _hold(self, update: ScheduleUpdate) -> None:
        if not self._mends_gaps:
            raise ValueError(f"version {self.version + 1} is missing")
        self._held[update.version] = update
        if len(self._held) > _MOST_HELD:  # a later snapshot will cover the oldest
            del self._held[next(iter(self._held))]

    def _apply(self, update: ScheduleUpdate) -> None:
        before = Schedule() if update.cause == UpdateCause.UPDATE_CAUSE_SNAPSHOT else self.schedule
        self.version, self.schedule = update.version, taktline.patch(before, update.changes)
