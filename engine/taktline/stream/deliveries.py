"""Which orders became late, and which came back on time."""

from collections.abc import Collection

from taktline.replan.state import State
from taktline.v1 import Delivery


def lateness_changes(
    before: State | None, after: State, archived: Collection[str] = ()
) -> tuple[list[Delivery], list[Delivery]]:
    """The orders that became late, and those that came back on time."""
    was_late, is_late = before.late_orders - set(archived) if before else frozenset(), after.late_orders
    late, recovered = list[Delivery](), list[Delivery]()
    for order, end in after.order_ends() if was_late != is_late else ():
        if (order.id in was_late) != (order.id in is_late) and not order.cancelled:
            delivery = Delivery(order=order.id, due_time=order.due_time if order.HasField("due_time") else None)
            delivery.end_time.seconds = end
            delivery.labels.update(order.labels)
            (late if order.id in is_late else recovered).append(delivery)
    return late, recovered
