"""What each machine is to run next, and what a worker is to do."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.answers._shifts import shift_at
from taktline.answers._timelines import plant_now, without_a_place
from taktline.errors import Fault, InputError
from taktline.model.ordering import operation_key
from taktline.model.times import NANOS
from taktline.model.validation.limits import FIRST_INSTANT, LAST_INSTANT
from taktline.model.wording import did_you_mean, instant_text, quoted
from taktline.v1 import DispatchList, Machine, Operation, Order, Plant, Problem, Schedule, Setup

_USUAL_COUNT = 10


class MachineQueues:
    """What any list of a schedule is made from."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.operations, self.setups = _operations_by_machine(problem, schedule), _setups_by_machine(schedule)
        self.orders = {order.id: order for order in problem.orders}
        self.products = {product.id: product for product in problem.plant.products}
        self.last_end = max((op.end_time.seconds for op in schedule.operations), default=LAST_INSTANT)


def dispatch_lists(
    problem: Problem,
    schedule: Schedule,
    machine: str = "",
    count: int = 0,
    *,
    work_center: str = "",
    start_time: Timestamp | None = None,
    end_time: Timestamp | None = None,
    this_shift: bool = False,
    worker: str = "",
    queues: MachineQueues | None = None,
) -> list[DispatchList]:
    """The arguments are those of `ListNextWorkRequest`, and the schedule's `queues` if they are at hand.

    Work that has ended is never listed. Raises InputError.
    """
    plant, now = problem.plant, plant_now(problem, schedule)
    faults = [*_place_faults(plant, machine, work_center), *_worker_faults(plant, worker)]
    if faults := [*faults, *_time_faults(now, start_time, end_time, this_shift)]:
        raise InputError(faults)
    start = max(start_time.seconds, now) if start_time else now
    end = end_time.seconds + (end_time.nanos > 0) if end_time else None
    most = count or (None if end_time or this_shift else _USUAL_COUNT)
    queues = queues or MachineQueues(problem, schedule)
    operations, setups, orders, last = queues.operations, queues.setups, queues.orders, queues.last_end
    calendars = {calendar.id: calendar for calendar in plant.calendars}

    @cache
    def span_of(calendar: str) -> tuple[int, int | None]:
        if not this_shift or start > last:
            return start, end
        opens, closes = shift_at(calendars.get(calendar), plant.time_zone, start)
        return max(opens, start), closes

    machines = _machines(plant, machine, work_center)
    if worker:
        calendar = next(own.calendar for own in plant.workers if own.id == worker)
        work: list[Operation | Setup] = [op for own in machines for op in operations[own.id]]
        work += [setup for own in machines for setup in setups[own.id]]
        lists = [_workers_list(worker, work, *span_of(calendar), most)]
    else:
        lists = [_list_of(own.id, operations[own.id], setups[own.id], *span_of(own.calendar), most) for own in machines]
    for found in lists:
        found.orders.extend(_without_steps(orders[name]) for name in dict.fromkeys(op.order for op in found.operations))
        for product in (queues.products[name] for name in dict.fromkeys(order.product for order in found.orders)):
            found.products.add(id=product.id, unit=product.unit, decimals=product.decimals)
    return lists


def _worker_faults(plant: Plant, worker: str) -> Iterator[Fault]:
    workers = {own.id: own for own in plant.workers}
    if worker and worker not in workers:
        yield Fault("worker", f"there is no worker {quoted(worker)}{did_you_mean(worker, workers)}")
    elif worker and workers[worker].removed:
        yield Fault("worker", f"{quoted(worker)} has been removed from the plant")


def _place_faults(plant: Plant, machine: str, work_center: str) -> Iterator[Fault]:
    machines, centers = {own.id: own for own in plant.machines}, [center.id for center in plant.work_centers]
    if work_center and work_center not in centers:
        yield Fault("workCenter", f"there is no work centre {quoted(work_center)}{did_you_mean(work_center, centers)}")
    if not machine:
        return
    if machine not in machines:
        hint = ", but a work centre of that name" if machine in centers else did_you_mean(machine, machines)
        yield Fault("machine", f"there is no machine {quoted(machine)}{hint}")
    elif machines[machine].removed:
        yield Fault("machine", f"{quoted(machine)} has been removed from the plant")
    elif work_center in centers and machines[machine].work_center != work_center:
        yield Fault("machine", f"{quoted(machine)} is not in the work centre {quoted(work_center)}")


def _time_faults(now: int, start: Timestamp | None, end: Timestamp | None, this_shift: bool) -> Iterator[Fault]:
    for place, time in (("startTime", start), ("endTime", end)):
        if time and not (FIRST_INSTANT <= time.seconds <= LAST_INSTANT and 0 <= time.nanos < NANOS):
            yield Fault(place, "it is no instant of the years 1 to 9999")
    if end and this_shift:
        yield Fault("endTime", "a shift has its own end. Ask for a time span or for this shift, not both")
    elif end and start and (end.seconds, end.nanos) <= (start.seconds, start.nanos):
        yield Fault("endTime", "the time span must end after it starts")
    elif end and (end.seconds, end.nanos) <= (now, 0):
        yield Fault("endTime", f"the time span must end after the plant's now, which is {instant_text(now)}")


def _machines(plant: Plant, machine: str, work_center: str) -> list[Machine]:
    present = (own for own in plant.machines if not own.removed)
    return [own for own in present if machine in ("", own.id) and work_center in ("", own.work_center)]


def _operations_by_machine(problem: Problem, schedule: Schedule) -> dict[str, list[Operation]]:
    found, unplaced = defaultdict[str, list[Operation]](list), without_a_place(problem, schedule)
    for op in schedule.operations:
        if not op.progress.finished and operation_key(op) not in unplaced:
            found[op.machine].append(op)
    return found


def _setups_by_machine(schedule: Schedule) -> dict[str, list[Setup]]:
    found = defaultdict[str, list[Setup]](list)
    for setup in schedule.setups:
        found[setup.machine].append(setup)
    return found


def _list_of(
    machine: str, operations: list[Operation], setups: list[Setup], start: int, end: int | None, most: int | None
) -> DispatchList:
    """A time span has all its setups, also those for work after it."""
    ahead = [op for op in operations if op.end_time.seconds > start or op.start_time.seconds >= start]
    within = [op for op in ahead if end is None or op.start_time.seconds < end]
    listed = within[:most]
    if end is None or len(listed) < len(within):
        end = listed[-1].start_time.seconds + 1 if listed else FIRST_INSTANT
    due = (setup for setup in setups if setup.end_time.seconds > start and setup.start_time.seconds < end)
    return DispatchList(machine=machine, operations=listed, setups=due)


def _workers_list(
    worker: str, work: list[Operation | Setup], start: int, end: int | None, most: int | None
) -> DispatchList:
    """In the order in which they take the work up."""
    taken_up = []
    for own in work:
        starts = [s.start_time.seconds for s in own.crew if s.worker == worker and s.end_time.seconds > start]
        if starts and (end is None or starts[0] < end):
            taken_up.append((starts[0], own))
    listed = [own for _, own in sorted(taken_up, key=lambda pair: pair[0])[:most]]
    return DispatchList(
        worker=worker,
        operations=(own for own in listed if isinstance(own, Operation)),
        setups=(own for own in listed if isinstance(own, Setup)),
    )


def _without_steps(order: Order) -> Order:
    heading = Order()
    heading.CopyFrom(order)
    heading.ClearField("steps")
    heading.ClearField("former_steps")
    return heading
