"""An operation or a setup as a plain record."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple, TypeVar

from taktline.checker._problem import Crew, MachineData, RouteStep
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted
from taktline.v1 import Run, SetupKind

Key = tuple[str, int, str]
"""An order, a lot and a step."""
Channel = tuple[str, int]
Copy = tuple[str, int]

CHANGEOVER, MOUNT, UNMOUNT = SetupKind.SETUP_KIND_CHANGEOVER, SetupKind.SETUP_KIND_MOUNT, SetupKind.SETUP_KIND_UNMOUNT

in_turn = attrgetter("start", "end", "leave")


def key_text(key: Key) -> str:
    return f"order {quoted(key[0])} lot {key[1]} step {quoted(key[2])}"


def copy_text(copy: Copy) -> str:
    return f"{quoted(copy[0])} copy {copy[1]}"


class ReportedProgress(NamedTuple):
    good_quantity: int
    scrap_quantity: int
    finished: bool
    paused: bool
    assumed: bool
    share_left: float


class EarlierRun(NamedTuple):
    channel: Channel
    start: int
    end: int
    good: int

    @classmethod
    def of(cls, run: Run) -> "EarlierRun":
        return cls((run.machine, run.channel), run.start_time.seconds, run.end_time.seconds, run.good_quantity)


class Marks(NamedTuple):
    """What most operations lack."""

    tools: tuple[Copy, ...] = ()
    progress: ReportedProgress | None = None
    pins: tuple[bool, bool] = False, False
    runs: tuple[EarlierRun, ...] = ()

    @property
    def is_paused(self) -> bool:
        return bool(self.progress and self.progress.paused)


@dataclass(slots=True, eq=False)
class Slot:
    """A time in which a channel is taken. `index` is its place in the schedule's list."""

    index: int
    station: MachineData
    channel: Channel
    start: int
    end: int
    leave: int
    on_record: bool
    """It is a fact, and no rule is put to it."""
    length: int
    """Its seconds of progress. For an operation that is not on record, those that it should take."""

    @property
    def where(self) -> str:
        number = f" channel {self.channel[1]}" if self.station.channels > 1 else ""
        held = f", leaving at {instant_text(self.leave)}" if self.leave != self.end else ""
        return f"on {quoted(self.station.id)}{number}, {instant_text(self.start)} to {instant_text(self.end)}{held}"


@dataclass(slots=True, eq=False)
class PlannedOperation(Slot):
    row: int
    key: Key
    step: RouteStep
    quantity: int
    promised: int
    own_setup: int
    """Its option's setup time, or MISSING."""
    crew: Crew
    """Its option's. Like the setup time, it is not known for work on record."""
    tools: tuple[Copy, ...]
    progress: ReportedProgress | None
    pins: tuple[bool, bool]
    """To its machine, and to its promised start."""
    runs: tuple[EarlierRun, ...]

    @property
    def made(self) -> int:
        if not self.progress:
            return self.quantity
        return max(self.quantity - self.progress.scrap_quantity, self.progress.good_quantity)

    @property
    def is_paused(self) -> bool:
        return bool(self.progress and self.progress.paused)

    @property
    def first_start(self) -> int:
        return self.runs[0].start if self.runs else self.start

    @property
    def is_parked(self) -> bool:
        """It is paused, and listed with its last run as the rest has no place."""
        return self.is_paused and self.on_record

    def __str__(self) -> str:
        return f"{key_text(self.key)} ({self.where})"

    def breaks(self, rule: str, how: str) -> Fault:
        return Fault(f"operations[{self.index}]", f"{rule}: {self} {how}")


@dataclass(slots=True, eq=False)
class PausedRun(Slot):
    """It leaves its channel set up for its step."""

    step: RouteStep
    quantity: int


@dataclass(slots=True, eq=False)
class PlannedSetup(Slot):
    row: int
    is_tight: bool
    """It begins and ends with a second of progress, or takes none at all."""
    kind: int
    family: str
    copy: Copy

    @property
    def tools(self) -> tuple[Copy, ...]:
        return () if self.kind == CHANGEOVER else (self.copy,)

    @property
    def identity(self) -> tuple[int, Channel, int, str, Copy]:
        """What stays the same when a breakdown holds it up."""
        return self.kind, self.channel, self.start, self.family, self.copy

    def holds(self, length: int) -> bool:
        return self.is_tight and self.length == length

    def __str__(self) -> str:
        if self.kind == CHANGEOVER:
            return f"the changeover to {quoted(self.family)} ({self.where})"
        return f"the {'mount' if self.kind == MOUNT else 'unmount'} of {copy_text(self.copy)} ({self.where})"

    def breaks(self, rule: str, how: str) -> Fault:
        return Fault(f"setups[{self.index}]", f"{rule}: {self} {how}")


S = TypeVar("S", bound=Slot)


def by_channel(slots: Iterable[S]) -> dict[Channel, list[S]]:
    groups = defaultdict(list)
    for slot in slots:
        groups[slot.channel].append(slot)
    return dict(groups)


def overlaps(slots: Iterable[S]) -> Iterator[tuple[S, S]]:
    """Of slots in order of time, each that begins before an earlier one is left, unless both are on record."""
    last = None
    for slot in slots:
        if last and slot.start < last.leave and not (slot.on_record and last.on_record):
            yield last, slot
        if not last or slot.leave >= last.leave:
            last = slot


def as_they_happened(slots: Iterable[S], since: int, now: int) -> list[S]:
    """Those on record that the opening doesn't cover. What is under way has the last word on its channel."""

    def turn(slot: S) -> tuple[object, ...]:
        kind = -slot.kind if isinstance(slot, PlannedSetup) else 0
        is_run = isinstance(slot, PausedRun)
        place = (slot.station.channels_before, slot.channel[1]) if slot.start < slot.end else ()
        return slot.end > now, slot.start, slot.end * (slot.end <= now), kind, is_run, place, slot.index

    return sorted(
        (slot for slot in slots if slot.on_record and (slot.end + (slot.start == slot.end) >= since or slot.end > now)),
        key=turn,
    )
