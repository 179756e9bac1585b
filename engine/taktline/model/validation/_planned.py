"""What checking events needs to know of the schedule that they are meant for."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from taktline.v1 import Operation, Schedule


class Placement(NamedTuple):
    """An operation. `made` is its quantity less its scrap."""

    order: str
    lot: int
    step: str
    machine: str
    start: int
    quantity: int
    made: int
    is_reported: bool


class Planned(Protocol):
    @property
    def now(self) -> int | None: ...

    @property
    def size(self) -> int: ...

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]: ...


class PlannedInMessages:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self.size = schedule, len(schedule.operations)
        self.now = schedule.as_of_time.seconds if schedule.HasField("as_of_time") else None

    @cached_property
    def _by_order(self) -> dict[str, list[Operation]]:
        by_order = defaultdict(list)
        for operation in self._schedule.operations:
            by_order[operation.order].append(operation)
        return by_order

    def operations_of(self, order: str, lot: int | None = None) -> Sequence[Placement]:
        return [_placement(op) for op in self._by_order.get(order, ()) if lot in (None, op.lot)]


def _placement(op: Operation) -> Placement:
    counts = op.quantity, op.quantity - op.progress.scrap_quantity
    return Placement(op.order, op.lot, op.step, op.machine, op.start_time.seconds, *counts, op.HasField("progress"))
