"""What goes into the store and comes out of it. The messages inside are shared between threads: never change one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from taktline.answers import MachineQueues, Timelines
from taktline.model.wording import quoted
from taktline.replan.state import State
from taktline.stream import Watermarks
from taktline.v1 import Event, HistoryEntry, Problem, Schedule, ScheduleUpdate, UpdateCause
from taktline_service.store.deltas import Delta
from taktline_service.store.event_ids import EventId

NO_PLANT = ""
"""Stands for a plant id where an offset holds for every record of its partition."""


class ConflictError(Exception):
    """Another process stored the plant's next version, or handled its records, first."""


@dataclass(frozen=True)
class Summary:
    version: int
    objective: float
    late_orders: int
    now: int | None
    unplanned: int
    published: int = 0
    """The last version that Kafka has."""


class DamagedPlantError(Exception):
    """What is stored of a plant is not what was written."""

    def __init__(self, plant_id: str, version: int, cause: str) -> None:
        super().__init__(
            f"the plant {quoted(plant_id)} is damaged in the store: {cause}. "
            "Activate it again, delete it, or restore a backup"
        )
        self.plant_id = plant_id
        self.version = version
        """The plant's last."""


class JournalSize(NamedTuple):
    """Of the changes that are stored since a plant's snapshot."""

    versions: int = 0
    size: int = 0
    """In bytes."""


@dataclass(frozen=True)
class Live:
    """The whole state of a plant at one version. Reading its problem or schedule first can take as long as a repair."""

    version: int
    state: State
    watermarks: Watermarks = field(default_factory=Watermarks)
    journal: JournalSize = JournalSize()  # noqa: RUF009 (it is a tuple)
    """For one that was read from the store."""

    @property
    def problem(self) -> Problem:
        return self.state.problem

    @property
    def schedule(self) -> Schedule:
        return self.state.schedule

    @property
    def now(self) -> int:
        """In seconds since the epoch."""
        return self.state.base.problem.start_time.seconds if self.state.now is None else self.state.now

    @cached_property
    def summary(self) -> Summary:
        state = self.state
        return Summary(
            version=self.version,
            objective=state.metrics.objective,
            late_orders=len(state.late_orders),
            now=state.now,
            unplanned=len(state.base.columns.unplanned),
        )

    @cached_property
    def timelines(self) -> Timelines:
        return Timelines(self.problem, self.schedule, self.watermarks)

    @cached_property
    def machine_queues(self) -> MachineQueues:
        return MachineQueues(self.problem, self.schedule)


@dataclass(frozen=True)
class KeptUpdate:
    update: ScheduleUpdate
    sent_at: float | None = None
    """When its oldest event was sent, in seconds since the epoch."""
    headline: str | None = None
    """As in `Revision`."""


@dataclass(frozen=True)
class Revision:
    """A plant's next version, and the update that tells of it."""

    live: Live
    update: ScheduleUpdate
    sent_at: float | None = None
    history: Sequence[HistoryEntry] = ()
    skips: int = 0
    """The versions before it that were lost with a database."""
    events: Sequence[Event] = ()
    """Those that took effect in it."""
    refused_repairs: Sequence[str] = ()
    """The checker's fault with each repair that a simpler plan took the place of."""
    delta: Delta | None = None
    """From the version before. Without one, it is stored whole."""
    headline: str | None = None
    """What caused it, in a planner's words. None for routine that changed nothing of note."""

    @property
    def calls_for_a_search(self) -> bool:
        """A search's own result does not, nor a tick of the service's that changes no operation."""
        update, changes = self.update, self.update.changes
        if update.cause != UpdateCause.UPDATE_CAUSE_EVENTS:
            return update.cause == UpdateCause.UPDATE_CAUSE_ACTIVATION
        return any((update.event_ids, changes.changed_operations, changes.added_operations, changes.removed_operations))


@dataclass(frozen=True)
class Activation:
    """A call that is to make a new plan live."""

    plant_id: str
    call_id: str
    version: int
    """The plant's last when the call began, which may be that of its deletion."""
    was_live: bool


@dataclass(frozen=True)
class InterimChanges:
    """What a plant has gone through since some version."""

    version: int
    """Up to this one."""
    events: Sequence[Event]
    is_replaced: bool
    """Whether another call has activated or deleted it."""
    is_whole: bool
    """False if events are missing, as a replica did not know of the activation."""


@dataclass(frozen=True)
class HistoryQuery:
    plant_id: str
    most_entries: int
    most_bytes: int
    order: str = ""
    since: int | None = None
    until: int | None = None
    first: tuple[int, int] = (0, 0)
    """A version, and a position among its entries."""


@dataclass(frozen=True)
class HistoryPage:
    entries: list[HistoryEntry]
    following: tuple[int, int] | None


@dataclass(frozen=True, order=True)
class Partition:
    """Offsets mean nothing in another cluster, or in a later topic of the same name. So those are part of its name."""

    cluster: str
    topic: str
    number: int
    topic_id: str = ""
    """Older brokers have none, and earlier releases kept none."""

    @property
    def origin(self) -> str:
        return f"{self.cluster}/{self.topic_id}" if self.topic_id else self.cluster

    @property
    def without_topic_id(self) -> "Partition":
        return replace(self, topic_id="")


@dataclass(frozen=True)
class DeadLetter:
    """A Kafka record that can't be used, as it came, and why."""

    topic: str
    partition: int
    offset: int
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]]
    reason: str
    plant_id: str = ""


@dataclass(frozen=True)
class KeptLetter:
    id: int
    letter: DeadLetter
    stored_at: int
    replayed: bool


@dataclass(frozen=True)
class WriteContext:
    """What a writer needs to know before it begins."""

    live: Live | None
    applied: set[EventId]
    """Those of the event ids that have taken effect."""
    handled: dict[Partition, int]
    lease_holder: str | None
    """The process that has asked to be the plant's next writer."""
    deleted_at: int
    """The version of the plant's deletion, if it is not live. Else 0."""


@dataclass(frozen=True)
class Transaction:
    """What is stored together or not at all."""

    plant_id: str
    revision: Revision | None = None
    offsets: Mapping[Partition, int] = field(default_factory=dict)
    """For each partition, the offset before which this plant's records are all handled."""
    dead_letters: Sequence[DeadLetter] = ()
    firsts: Mapping[Partition, int] = field(default_factory=dict)
    """For each partition, the first of the records, which no other process may have handled."""
    deletion: ScheduleUpdate | None = None
    """In place of a revision, the update that says that the plant is deleted."""
