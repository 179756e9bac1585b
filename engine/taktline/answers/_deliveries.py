"""When orders end, and which of them end later after a change."""

from google.protobuf.duration_pb2 import Duration

from taktline.replan.state import State
from taktline.v1 import Delay, Delivery, Order

Ends = dict[str, int]


def ends_of(state: State) -> Ends:
    """Of the orders that have work in the schedule."""
    columns = state.columns
    return {
        name: end + columns.floor.origin
        for name, end in zip(columns.orders, columns.order_ends().tolist(), strict=True)
        if columns.rows_of(name)
    }


def delivery(order: Order, end: int | None) -> Delivery:
    result = Delivery(order=order.id, due_time=order.due_time if order.HasField("due_time") else None)
    result.labels.update(order.labels)
    if end is not None:
        result.end_time.FromSeconds(end)
    return result


def delays(state: State, before: Ends, after: Ends) -> list[Delay]:
    """The longest first."""
    found = [
        Delay(delivery=delivery(order, after[order.id]), duration=Duration(seconds=after[order.id] - before[order.id]))
        for order in state.problem.orders
        if order.id in before and after.get(order.id, before[order.id]) > before[order.id]
    ]
    return sorted(found, key=lambda delay: -delay.duration.seconds)
