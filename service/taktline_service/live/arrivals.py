"""Records from Kafka, and what is stored with their effect."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from taktline import Fault
from taktline.v1 import Event
from taktline_service.store import DeadLetter, Partition, Revision, Transaction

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


def with_arrivals(
    plant_id: str, revision: Revision | None, arrivals: Sequence[Arrival], rejected: Mapping[int, Sequence[Fault]]
) -> Transaction:
    """Those of each partition are in order."""
    return Transaction(
        plant_id,
        revision,
        offsets={arrival.partition: arrival.offset + 1 for arrival in arrivals},
        firsts={arrival.partition: arrival.offset for arrival in reversed(arrivals)},
        dead_letters=[arrivals[i].as_dead_letter(faults) for i, faults in sorted(rejected.items())],
    )
