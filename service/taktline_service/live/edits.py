"""What a `Reschedule` call asks for, and what comes of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from taktline.v1 import Event, ScheduleUpdate
from taktline_service.live.intake import Intake
from taktline_service.store import EventId, Live, Revision


@dataclass(frozen=True)
class Edit:
    events: Sequence[Event]
    time_limit: float = 0
    expected_version: int = 0
    caller: str = "anonymous"
    review: Callable[[Live, Revision], None] | None = None
    """Sees the version that the events make, and the one before. Nothing is stored if it raises."""

    @property
    def event_ids(self) -> list[EventId]:
        return [EventId.of(event) for event in self.events]

    def duplicate_ids(self, intake: Intake) -> list[str]:
        applied = set(intake.applied)
        return [event.id for i, event in enumerate(self.events) if i not in applied]


@dataclass(frozen=True)
class Rescheduled:
    version: int
    update: ScheduleUpdate | None = None
    duplicate_ids: Sequence[str] = ()

    @classmethod
    def stored(cls, revision: Revision, duplicate_ids: Sequence[str] = ()) -> "Rescheduled":
        return cls(revision.live.version, revision.update, duplicate_ids)

    @classmethod
    def dry_run(cls, live: Live, revision: Revision | None, duplicate_ids: Sequence[str] = ()) -> "Rescheduled":
        return cls(live.version, revision.update if revision else None, duplicate_ids)
