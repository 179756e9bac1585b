"""What events do to a problem, and how they fall into batches."""

from collections.abc import Sequence
from itertools import groupby

from taktline.v1 import Event, Machine, Problem, Schedule


def batches(schedule: Schedule, events: Sequence[Event]) -> list[tuple[int, list[int]]]:
    """The indexes of the events of each second in order of time, with the time at which they take effect."""
    in_order = sorted(range(len(events)), key=lambda i: (events[i].time.seconds, events[i].time.nanos))
    return [
        (max(second, schedule.as_of_time.seconds) if schedule.HasField("as_of_time") else second, list(batch))
        for second, batch in groupby(in_order, key=lambda i: events[i].time.seconds)
    ]


def after_events(problem: Problem, batch: Sequence[Event], now: int) -> Problem:
    """A copy of the problem as a batch of valid events leaves it."""
    result = Problem()
    result.CopyFrom(problem)
    machines = {machine.id: machine for machine in result.plant.machines}
    orders = {order.id: order for order in result.orders}
    for event in batch:
        match event.WhichOneof("body"):
            case "machine_down":
                _break_down(machines[event.machine_down.machine], now, event.machine_down.expected_end_time.seconds)
            case "machine_up":
                _bring_up(machines[event.machine_up.machine], now)
            case "order_placed":
                placed = event.order_placed
                if placed.order.id not in orders:
                    orders[placed.order.id] = result.orders.add()
                orders[placed.order.id].CopyFrom(placed.order)
                orders[placed.order.id].rush |= placed.rush
            case "order_cancelled":
                order = orders[event.order_cancelled.order]
                order.weight, order.rush = 0, False
                order.ClearField("due_time")
    return result


def _break_down(machine: Machine, now: int, until: int) -> None:
    if now < until:
        downtime = machine.downtimes.add()
        downtime.start_time.seconds, downtime.end_time.seconds = now, until


def _bring_up(machine: Machine, now: int) -> None:
    for i, downtime in reversed(list(enumerate(machine.downtimes))):
        if downtime.start_time.seconds == now:
            del machine.downtimes[i]
        elif downtime.start_time.seconds < now < downtime.end_time.seconds:
            downtime.end_time.FromSeconds(now)
