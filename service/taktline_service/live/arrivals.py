"""Records from Kafka, and what is stored with their effect."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from taktline import Fault
from taktline.v1 import Event
from taktline_service.live import revisions
from taktline_service.live.errors import NotLiveError
from taktline_service.live.intake import Intake, IntakeSettings, take_usable
from taktline_service.settings import Settings
from taktline_service.store import DeadLetter, Partition, Revision, Transaction, WriteContext

UNREADABLE = "?" * 257
"""Stands for the plant of the records that can't be read. It is too long to be a plant's id."""


@dataclass(frozen=True)
class Arrival:
    """One that has `faults` could not be read, and its event is empty."""

    event: Event
    partition: Partition
    offset: int
    sent_at: float
    size: int
    as_dead_letter: Callable[[Sequence[Fault]], DeadLetter]
    faults: Sequence[Fault] = ()


def unhandled(arrivals: Sequence[Arrival], handled: Mapping[Partition, int]) -> list[Arrival]:
    """A plant is ahead of its partition after a crash, and a frozen process may be behind both."""
    return [arrival for arrival in arrivals if arrival.offset >= handled[arrival.partition]]


def take_arrivals(
    plant_id: str, context: WriteContext, arrivals: Sequence[Arrival], settings: Settings
) -> tuple[Intake, Revision | None]:
    """Applies the usable events as one version. A plant that is not live rejects them all."""
    if not context.live:
        faults = [] if plant_id == UNREADABLE else [Fault("plantId", str(NotLiveError(plant_id)))]
        return Intake(rejected={i: [*arrival.faults, *faults] for i, arrival in enumerate(arrivals)}), None
    events = [arrival.event for arrival in arrivals]
    intake = take_usable(context.live, events, context.applied, IntakeSettings.of(settings))
    sent_at = min((arrivals[i].sent_at for i in intake.applied), default=0)
    topics = ",".join(sorted({arrivals[i].partition.topic for i in intake.applied}))
    return intake, revisions.for_events(context.live, events, intake, sent_at, caller=f"kafka:{topics}")


def with_arrivals(
    plant_id: str, revision: Revision | None, arrivals: Sequence[Arrival], rejected: Mapping[int, Sequence[Fault]]
) -> Transaction:
    """Those of each partition are in order. A record of several events makes one dead letter."""
    by_record: dict[tuple[Partition, int], tuple[Arrival, list[Fault]]] = {}
    for i, faults in sorted(rejected.items()):
        by_record.setdefault((arrivals[i].partition, arrivals[i].offset), (arrivals[i], []))[1].extend(faults)
    return Transaction(
        plant_id,
        revision,
        offsets={arrival.partition: arrival.offset + 1 for arrival in arrivals},
        firsts={arrival.partition: arrival.offset for arrival in reversed(arrivals)},
        dead_letters=[arrival.as_dead_letter(faults) for arrival, faults in by_record.values()],
    )
