"""Checks events against the problem and schedule that they are meant for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from taktline.errors import Fault
from taktline.model.validation import limits
from taktline.model.validation._capacity import Capacity
from taktline.model.validation._orders import Orders, check_size
from taktline.model.validation._report import Report, is_instant
from taktline.model.wording import instant_text, quoted
from taktline.v1 import Event, Operation, Order, Problem, Schedule


def validate_events(
    problem: Problem, schedule: Schedule, events: Sequence[Event], only: Iterable[int] | None = None
) -> list[Fault]:
    """Everything that is wrong with events for a valid problem and its schedule, in order of the events' times.

    What has started is read from `schedule`, so it doesn't take in what repairing an earlier batch would move.
    `only` has the indexes of the events to look at, if not all.
    """
    checks = _Events(problem, schedule)
    indexes = range(len(events)) if only is None else only
    for i in sorted(indexes, key=lambda i: (events[i].time.seconds, events[i].time.nanos)):
        checks.check(f"events[{i}]", events[i])
    return checks.report.faults


class _Events:
    """Follows the orders from event to event. It builds only the indexes that the events need, to answer quickly."""

    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.report = Report()
        self._problem, self._schedule = problem, schedule
        self._operations = len(schedule.operations)
        self._sizes: dict[str, int] = {}
        self._dropped_at: dict[str, int] = {}

    @cached_property
    def _machines(self) -> set[str]:
        return {machine.id for machine in self._problem.plant.machines}

    @cached_property
    def _product_of(self) -> dict[str, str]:
        return {order.id: order.product for order in self._problem.orders}

    @cached_property
    def _orders(self) -> Orders:
        plant, start = self._problem.plant, self._problem.start_time.seconds
        return Orders(self.report, plant, start, Capacity(plant, start))

    @cached_property
    def _planned(self) -> dict[str, list[Operation]]:
        planned = defaultdict(list)
        for operation in self._schedule.operations:
            planned[operation.order].append(operation)
        return planned

    def check(self, place: str, event: Event) -> None:
        report, owner = self.report, f"event {quoted(event.id)}" if event.id else "the event"
        plant = self._problem.plant.id
        if event.plant_id and event.plant_id != plant:
            report.add(f"{place}.plantId", f"{owner} is for the plant {quoted(event.plant_id)}, not {quoted(plant)}")
        if event.HasField("time"):
            report.instant_in_horizon(f"{place}.time", owner, event.time, self._problem.start_time.seconds)
        else:
            report.add(f"{place}.time", f"{owner} has no time")
        now = event.time.seconds
        if self._schedule.HasField("as_of_time"):
            now = max(now, self._schedule.as_of_time.seconds)
        match event.WhichOneof("body"):
            case "machine_down":
                self._check_breakdown(f"{place}.machineDown", owner, event)
            case "machine_up":
                machine = event.machine_up.machine
                report.reference(f"{place}.machineUp.machine", owner, "machine", machine, self._machines)
            case "order_placed" if event.order_placed.HasField("order"):
                self._check_placed(f"{place}.orderPlaced.order", event.order_placed.order, now)
            case "order_placed":
                report.add(f"{place}.orderPlaced.order", f"{owner} places no order")
            case "order_cancelled":
                order = event.order_cancelled.order
                report.reference(f"{place}.orderCancelled.order", owner, "order", order, self._product_of)
                self._dropped_at.setdefault(order, now)
            case _:
                report.add(place, f"{owner} has none of machineDown, machineUp, orderPlaced and orderCancelled")

    def _check_breakdown(self, place: str, owner: str, event: Event) -> None:
        report, down, here = self.report, event.machine_down, f"{place}.expectedEndTime"
        report.reference(f"{place}.machine", owner, "machine", down.machine, self._machines)
        if not down.HasField("expected_end_time"):
            report.add(here, f"{owner} doesn't say when {quoted(down.machine)} should work again")
        elif report.instant(here, owner, down.expected_end_time) and is_instant(event.time):
            since, until = event.time.seconds, down.expected_end_time.seconds
            if until <= since:
                report.add(
                    here,
                    f"{owner} expects {quoted(down.machine)} back at {instant_text(until)}, which is not after "
                    f"it went down, {instant_text(since)}",
                )
            elif until - since > limits.MAX_LENGTH:
                report.add(
                    here,
                    f"{owner} expects {quoted(down.machine)} to be down for more than {limits.MAX_LENGTH_YEARS} years. "
                    "Give an estimate, and send another machineDown to extend it",
                )

    def _check_placed(self, place: str, order: Order, now: int) -> None:
        report, found = self.report, len(self.report.faults)
        if not order.id:
            report.add(f"{place}.id", "this order has no id")
        product = self._product_of.get(order.id)
        planned = self._planned.get(order.id, []) if product else []
        cutoff = self._dropped_at.get(order.id, now)
        started = {op.lot: op.quantity for op in planned if op.start_time.seconds < cutoff}
        size = self._orders.check(place, order, made=sum(started.values()))
        if product and product != order.product:
            if started:
                report.add(
                    f"{place}.product",
                    f"order {quoted(order.id)} has started as {quoted(product)}, so it can't become "
                    f"{quoted(order.product)}. Cancel it, and place an order with a new id",
                )
                return
            self._dropped_at.setdefault(order.id, now)
        operations = self._operations + size - self._sizes.get(order.id, len(planned))
        check_size(report, f"{place}.quantity", operations, order, size)
        if len(report.faults) == found:
            self._operations, self._sizes[order.id] = operations, size
        self._product_of[order.id] = order.product
