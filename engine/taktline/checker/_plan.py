"""A schedule's operations and setups as plain records, and the ways in which the rules look at them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import TypeVar

from taktline.checker._shop import RouteStep, Station
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted
from taktline.v1 import OperationProgress, SetupKind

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


@dataclass(slots=True, eq=False)
class Slot:
    """A time in which a channel is taken. `index` is its place in the schedule's list."""

    index: int
    station: Station
    channel: Channel
    start: int
    end: int
    leave: int
    on_record: bool
    """It is a fact, and no rule is put to it."""

    @property
    def where(self) -> str:
        number = f" channel {self.channel[1]}" if self.station.channels > 1 else ""
        held = f", leaving at {instant_text(self.leave)}" if self.leave != self.end else ""
        return f"on {quoted(self.station.id)}{number}, {instant_text(self.start)} to {instant_text(self.end)}{held}"


@dataclass(slots=True, eq=False)
class PlannedOperation(Slot):
    key: Key
    step: RouteStep
    quantity: int
    length: int
    """The working seconds that it should take."""
    promised: int
    tools: tuple[Copy, ...]
    progress: OperationProgress | None
    pins: tuple[bool, bool]
    """To its machine, and to its promised start."""

    @property
    def made(self) -> int:
        return self.quantity - self.progress.scrap_quantity if self.progress else self.quantity

    def __str__(self) -> str:
        return f"{key_text(self.key)} ({self.where})"

    def breaks(self, rule: str, how: str) -> Fault:
        return Fault(f"operations[{self.index}]", f"{rule}: {self} {how}")


@dataclass(slots=True, eq=False)
class PlannedSetup(Slot):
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
        place = (slot.station.number, slot.channel[1]) if slot.start < slot.end else ()
        return slot.end > now, slot.start, slot.end * (slot.end <= now), kind, place

    return sorted((slot for slot in slots if slot.on_record and (slot.end >= since or slot.end > now)), key=turn)


class Plan:
    """Every list here is in order of time, and where times tie, in the order listed."""

    def __init__(self, operations: Iterable[PlannedOperation], setups: Iterable[PlannedSetup]) -> None:
        self.operations = sorted(operations, key=in_turn)
        self.setups = sorted(setups, key=in_turn)
        self.by_key = {op.key: op for op in self.operations}

    @cached_property
    def steps(self) -> set[RouteStep]:
        """The steps in use, from which a rule can tell at a glance that it doesn't apply."""
        return {op.step for op in self.operations}

    @cached_property
    def setups_by_identity(self) -> dict[tuple[int, Channel, int, str, Copy], PlannedSetup]:
        return {setup.identity: setup for setup in self.setups}

    @cached_property
    def on_channel(self) -> dict[Channel, list[PlannedOperation]]:
        return by_channel(self.operations)

    @cached_property
    def lots(self) -> dict[str, dict[int, list[PlannedOperation]]]:
        """The operations by order and lot."""
        lots: dict[str, dict[int, list[PlannedOperation]]] = defaultdict(lambda: defaultdict(list))
        for op in self.operations:
            order, lot, _ = op.key
            lots[order][lot].append(op)
        return {order: dict(its) for order, its in lots.items()}

    @cached_property
    def carousel_setups(self) -> dict[str, list[PlannedSetup]]:
        setups = defaultdict(list)
        for setup in self.setups:
            if setup.station.carousel:
                setups[setup.station.id].append(setup)
        return dict(setups)

    @cached_property
    def links(self) -> list[tuple[PlannedOperation, PlannedOperation]]:
        """Each operation with one that the lot itself goes on to, but not by way of a stock, and not yet on record."""
        find = self.by_key.get
        return [
            (earlier, op)
            for op in self.operations
            if not op.on_record
            for name in op.step.before
            if (earlier := find((op.key[0], op.key[1], name))) and not earlier.step.part
        ]

    def next_on_channel(self, now: int) -> dict[PlannedOperation, PlannedOperation]:
        """On record, what is under way comes after what has ended, whenever it started."""
        queues = (
            sorted(ops, key=lambda op: (not op.on_record, op.on_record and op.end > now))
            for ops in self.on_channel.values()
        )
        return {a: b for ops in queues for a, b in pairwise(ops)}

    def before(self, op: PlannedOperation) -> Iterator[PlannedOperation]:
        """The operations of its lot that it comes directly after."""
        order, lot, _ = op.key
        return (self.by_key[key] for name in op.step.before if (key := (order, lot, name)) in self.by_key)
