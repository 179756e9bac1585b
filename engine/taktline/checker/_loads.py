"""The rules on machines that take several lots at once in a load, such as ovens."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter

from taktline.checker._history import History
from taktline.checker._problem import Crew, IndexedProblem, MachineData, RouteStep
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation
from taktline.errors import Fault
from taktline.model.quantities import exact, units
from taktline.model.wording import quoted


def loads_fit_their_machines(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    if not shop.master.has_loads:
        return
    loads: dict[int, list[PlannedOperation]] = defaultdict(list)
    for op in plan.at(plan.ops.station.where(attrgetter("capacity")) & ~plan.ops.on_record):
        loads[int(plan.loads[op.row])].append(op)
        if obstacle := _obstacle(op.step, op.crew):
            yield op.breaks("load", f"can't be on a machine that takes loads, as it has {obstacle}")
    for first, *others in loads.values():
        for op in others:
            if op.step.family != first.step.family:
                yield op.breaks("load", f"is of the family {quoted(op.step.family)}, and shares a load with {first}")
        sizes, capacity = tuple(_size_of(op.step, op.quantity) for op in (first, *others)), first.station.capacity
        if not _fit(capacity, sizes):
            size = float(_total(sizes))
            yield first.breaks("load", f"is in a load of {size:.15g}, over the capacity of {capacity:.15g}")


def can_be_loaded(step: RouteStep, quantity: int, station: MachineData) -> bool:
    """Whether a lot could be a load by itself."""
    has_option = () in step.options_on(station) and not _obstacle(step, ())
    return has_option and _fit(station.capacity, (_size_of(step, quantity),))


def _obstacle(step: RouteStep, crew: Crew) -> str:
    found = {
        "a crew": crew,
        "tools": step.tools,
        "a maxRun": step.max_run,
        "a feeder": step.feeder,
        "an overlap": step.overlaps,
    }
    return " and ".join(name for name, value in found.items() if value)


_Size = tuple[int, int, float]
"""A quantity, its decimals and the load for each unit."""


def _size_of(step: RouteStep, quantity: int) -> _Size:
    return quantity, step.decimals, step.load_per_unit


def _total(sizes: tuple[_Size, ...]) -> Fraction:
    return sum((units(quantity, decimals) * exact(each) for quantity, decimals, each in sizes), Fraction())


@lru_cache(4096)
def _fit(capacity: float, sizes: tuple[_Size, ...]) -> bool:
    """Fractions are slow, and a live plant has the same loads in one version after another."""
    return _total(sizes) <= exact(capacity)
