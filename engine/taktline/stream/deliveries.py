"""Which orders are late, and which became so or came back on time."""

from collections.abc import Collection

from taktline.replan.state import State
from taktline.shop.tables import FOREVER
from taktline.v1 import Delivery, Order


def late_orders(state: State) -> set[str]:
    """One that is on hold or has unplanned work has no end yet, and is not among them."""
    return {order.id for order, end in _ends(state) if order.HasField("due_time") and end > order.due_time.seconds}


def lateness_changes(
    before: State | None, after: State, archived: Collection[str] = ()
) -> tuple[list[Delivery], list[Delivery]]:
    """The orders that became late, and those that came back on time."""
    was_late, is_late = late_orders(before) - set(archived) if before else set(), late_orders(after)
    late, recovered = list[Delivery](), list[Delivery]()
    for order, end in _ends(after) if was_late != is_late else ():
        if (order.id in was_late) != (order.id in is_late) and not order.cancelled:
            delivery = Delivery(order=order.id, due_time=order.due_time if order.HasField("due_time") else None)
            delivery.end_time.seconds = end
            delivery.labels.update(order.labels)
            (late if order.id in is_late else recovered).append(delivery)
    return late, recovered


def _ends(state: State) -> list[tuple[Order, int]]:
    ends, origin = state.columns.order_ends().tolist(), state.columns.floor.origin
    pairs = zip(state.problem.orders, ends, strict=True)
    unplanned = {work.order for work in state.columns.unplanned}
    return [(o, end + origin) for o, end in pairs if end > -FOREVER and not o.held and o.id not in unplanned]
