"""What reading and checking events needs to know of the schedule that they are meant for."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from taktline.v1 import Operation, Schedule, Unplanned

_NEVER = 2**62


class Placement(NamedTuple):
    """An operation. `made` is what it passes on. One that is unplanned has no machine."""

    order: str
    lot: int
    step: str
    machine: str
    start: int
    end: int
    quantity: int
    made: int
    is_reported: bool = False
    is_paused: bool = False
    is_finished: bool = False
    """By a report. In a plant that reports nothing, its end tells."""

    @classmethod
    def of_unplanned(cls, work: Unplanned) -> "Placement":
        return cls(work.order, work.lot, work.step, "", _NEVER, _NEVER, work.quantity, work.quantity)


class Planned(Protocol):
    @property
    def now(self) -> int | None: ...

    @property
    def size(self) -> int: ...

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]: ...


class PlannedInMessages:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self.size = len(schedule.operations) + len(schedule.unplanned)
        self.now = schedule.as_of_time.seconds if schedule.HasField("as_of_time") else None

    @cached_property
    def _by_order(self) -> dict[str, list[Operation]]:
        by_order = defaultdict(list)
        for operation in self._schedule.operations:
            by_order[operation.order].append(operation)
        return by_order

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]:
        found = [_placement(op) for op in self._by_order.get(order, ())]
        found += [Placement.of_unplanned(work) for work in self._schedule.unplanned if work.order == order]
        return [op for op in found if lot in (None, op.lot)]


def _placement(op: Operation) -> Placement:
    progress = op.progress
    return Placement(
        order=op.order,
        lot=op.lot,
        step=op.step,
        machine=op.machine,
        start=op.start_time.seconds,
        end=op.end_time.seconds,
        quantity=op.quantity,
        made=max(op.quantity - progress.scrap_quantity, progress.good_quantity),
        is_reported=op.HasField("progress"),
        is_paused=progress.paused,
        is_finished=progress.finished,
    )
