"""A schedule's two lists as columns, just as they are listed.

Asking each message for its fields would take longer than all the rules. But protobuf merges a message that comes again,
so a schedule that is parsed as one operation with repeated fields falls into its columns.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

from taktline.checker._columns import Bools, Ints, Labels, labelled
from taktline.checker._slots import Copy, EarlierRun, Marks, ReportedProgress
from taktline.checker._staffing import NO_STINTS, Stints
from taktline.model.validation.limits import FIRST_INSTANT, LAST_INSTANT
from taktline.v1 import Operation, Schedule

_Field = FieldDescriptorProto
_MARKS = "tools", "progress", "pinned_machine", "pinned_start", "earlier_runs"


def _view(keeps: Callable[[Any], bool], repeats: Callable[[Any], bool], is_opaque: bool = False) -> Any:
    """Another message type for a schedule's bytes."""
    file = FileDescriptorProto(name="view.proto")

    def declare(kind: Any) -> str:
        if all(message.name != kind.name for message in file.message_type):
            message = file.message_type.add(name=kind.name)
            for field in filter(keeps, kind.fields):
                label = _Field.LABEL_REPEATED if repeats(field) else _Field.LABEL_OPTIONAL
                type_ = _Field.TYPE_BYTES if is_opaque else _Field.TYPE_INT32 if field.enum_type else field.type
                inner = declare(field.message_type) if type_ == _Field.TYPE_MESSAGE else None
                message.field.add(name=field.name, number=field.number, label=label, type=type_, type_name=inner)
        return f".{kind.name}"

    declare(Schedule.DESCRIPTOR)
    pool = DescriptorPool()
    pool.Add(file)
    return GetMessageClass(pool.FindMessageTypeByName("Schedule"))


_Merged = _view(lambda _: True, lambda field: not field.message_type)
_OnlyMarks = _view(
    lambda field: field.name in ("operations", *_MARKS) or field.containing_type.name not in ("Schedule", "Operation"),
    attrgetter("is_repeated"),
)
_Unparsed = _view(lambda field: field.name == "operations", lambda _: True, is_opaque=True)


class ListedOperations(NamedTuple):
    order: Labels[str]
    lot: Ints
    step: Labels[str]
    quantity: Ints
    machine: Labels[str]
    channel: Ints
    start: Ints
    end: Ints
    leave: Ints
    promised: Ints
    marks: Labels[Marks]
    stints: Stints
    mistimed: Bools


class ListedSetups(NamedTuple):
    kind: Ints
    machine: Labels[str]
    channel: Ints
    start: Ints
    end: Ints
    family: Labels[str]
    copy: Labels[Copy]
    stints: Stints
    mistimed: Bools


@dataclass(frozen=True, eq=False)
class Listing:
    """All that the checker reads of a schedule."""

    operations: ListedOperations
    setups: ListedSetups
    heading: Schedule
    """For its now, its unplanned work and its shortages."""
    messages: Callable[[], Schedule]
    """Its operations and setups, which are only needed to word a fault."""

    @classmethod
    def of(cls, schedule: "Schedule | Listing") -> "Listing":
        return schedule if isinstance(schedule, Listing) else cls(*_listed(schedule), schedule, lambda: schedule)


def heading_of(schedule: Schedule | Listing) -> Schedule:
    return schedule.heading if isinstance(schedule, Listing) else schedule


def are_off_the_calendar(seconds: Ints) -> Bools:
    return (seconds < FIRST_INSTANT) | (seconds > LAST_INSTANT)


def _listed(schedule: Schedule) -> tuple[ListedOperations, ListedSetups]:
    wire = schedule.SerializeToString()
    merged = _Merged.FromString(wire)
    ops, setups = _List(schedule.operations, merged.operations), _List(schedule.setups, merged.setups)
    start, end = ops.instants("start_time"), ops.instants("end_time")
    times = start, end, ops.instants("leave_time", end), ops.instants("promised_start_time", start)
    is_marked = any(field.name in _MARKS for field, _ in merged.operations.ListFields())
    marks = _marks(wire) if is_marked else Labels(np.zeros(len(start), np.int64), [Marks()])
    key = ops.names("order"), ops.ints("lot"), ops.names("step")
    place = ops.names("machine"), ops.ints("channel")
    return ListedOperations(
        *key, ops.ints("quantity"), *place, *times, marks, ops.stints(), ops.mistimed
    ), ListedSetups(
        *(setups.ints("kind"), setups.names("machine"), setups.ints("channel")),
        *(setups.instants("start_time"), setups.instants("end_time"), setups.names("family")),
        labelled(list(zip(setups.column("tool", ""), setups.column("copy", 0), strict=True))),
        setups.stints(),
        setups.mistimed,
    )


class _List:
    def __init__(self, entries: Sequence[Any], merged: Any) -> None:
        self._entries, self._merged, self.mistimed = entries, merged, np.zeros(len(entries), bool)

    def column(self, path: str, default: object) -> list[Any]:
        """Defaults are left out of the bytes, so a field that only some entries have is read from each."""
        read, size = attrgetter(path), len(self._entries)
        if not (found := read(self._merged)):
            return [default] * size
        return list(found[:] if len(found) == size else map(read, self._entries))

    def names(self, name: str) -> Labels[str]:
        return labelled(self.column(name, ""))

    def ints(self, path: str) -> Ints:
        return np.fromiter(self.column(path, 0), np.int64, len(self._entries))

    def instants(self, name: str, otherwise: Ints | None = None) -> Ints:
        """Notes those that are no whole second of the calendar, or are missing with nothing to stand in."""
        seconds = self.ints(f"{name}.seconds")
        self.mistimed |= are_off_the_calendar(seconds)
        if getattr(self._merged, name).nanos:
            self.mistimed |= self.ints(f"{name}.nanos") != 0
        unset = np.flatnonzero(seconds == 0)
        if self._merged.HasField(name):
            unset = unset[[not self._entries[i].HasField(name) for i in unset.tolist()]]
        if otherwise is None:
            self.mistimed[unset] = True
        else:
            seconds[unset] = otherwise[unset]
        return seconds

    def stints(self) -> Stints:
        if not self._merged.HasField("crew"):
            return NO_STINTS
        crews = [entry.crew[:] for entry in self._entries]
        owners = np.repeat(np.arange(len(crews)), list(map(len, crews)))
        stints = _List([stint for crew in crews for stint in crew], self._merged.crew)
        times = stints.instants("start_time"), stints.instants("end_time")
        self.mistimed[owners[stints.mistimed]] = True
        return Stints(owners, stints.names("worker"), stints.names("skill"), *times)


def _marks(wire: bytes) -> Labels[Marks]:
    """With the other fields gone, most operations have the same bytes."""
    reduced = _OnlyMarks.FromString(wire)
    reduced.DiscardUnknownFields()
    return labelled(_Unparsed.FromString(reduced.SerializeToString()).operations[:]).mapped(_marks_of)


@lru_cache(4096)
def _marks_of(wire: bytes) -> Marks:
    op = Operation.FromString(wire)
    progress = (
        ReportedProgress(*attrgetter(*ReportedProgress._fields)(op.progress)) if op.HasField("progress") else None
    )
    runs = tuple(map(EarlierRun.of, op.earlier_runs))
    tools = tuple(sorted({(held.tool, held.copy) for held in op.tools}))
    return Marks(tools, progress, (op.pinned_machine, op.pinned_start), runs)
