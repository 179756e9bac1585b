"""Checks events about whole orders."""

from taktline.model.validation._occasion import Occasion, Subject
from taktline.model.validation._orders import check_size
from taktline.model.wording import quoted
from taktline.v1 import Order


def check_order_event(occasion: Occasion, subject: Subject) -> None:
    event, place, owner, now = subject
    if event.HasField("order_placed"):
        if event.order_placed.HasField("order"):
            _check_placed(occasion, f"{place}.order", event.order_placed.order, now)
        else:
            occasion.report.add(f"{place}.order", f"{owner} places no order")
        return
    order = getattr(event, event.WhichOneof("body") or "").order
    occasion.report.reference(f"{place}.order", owner, "order", order, occasion.orders)
    if event.HasField("order_released"):
        occasion.replanned_at[order] = now
        return
    if event.HasField("order_cancelled"):
        occasion.cancelled.add(order)
    elif order in occasion.cancelled or (order in occasion.orders and _was_cancelled(occasion, order)):
        occasion.report.add(f"{place}.order", f"{owner} holds the order {quoted(order)}, which is cancelled")
    occasion.dropped_at.setdefault(order, now)


def _was_cancelled(occasion: Occasion, name: str) -> bool:
    """A cancellation leaves only these marks: a weight of 0, no due time, and less than the order in the schedule."""
    order = occasion.orders[name]
    if order.held or name in occasion.replanned_at or not order.HasField("weight"):
        return False
    if order.weight or order.HasField("due_time"):
        return False
    steps = next(
        len(product.steps) for product in occasion.master.problem.plant.products if product.id == order.product
    )
    return sum(operation.quantity for operation in occasion.planned.operations_of(name)) < order.quantity * steps


def _check_placed(occasion: Occasion, place: str, order: Order, now: int) -> None:
    report, found = occasion.report, len(occasion.report.faults)
    if not order.id:
        report.add(f"{place}.id", "this order has no id")
    was = occasion.orders.get(order.id)
    planned = occasion.planned.operations_of(order.id) if was else []
    started = {op.lot for op in planned if occasion.has_started(op, now)}
    yields = dict.fromkeys(started, 2**31)
    for op in planned:
        if op.lot in started:
            yields[op.lot] = min(yields[op.lot], op.made)
    size = occasion.master.order_checks.check(place, order, made=sum(yields.values()))
    if was and was.product != order.product:
        if started:
            report.add(
                f"{place}.product",
                f"order {quoted(order.id)} has started as {quoted(was.product)}, so it can't become "
                f"{quoted(order.product)}. Cancel it, and place an order with a new id",
            )
            return
        occasion.dropped_at.setdefault(order.id, now)
    operations = occasion.size + size - occasion.sizes.get(order.id, len(planned))
    check_size(report, f"{place}.quantity", operations, order, size)
    if len(report.faults) == found:
        occasion.size, occasion.sizes[order.id] = operations, size
    occasion.orders[order.id], occasion.replanned_at[order.id] = order, now
    occasion.cancelled.discard(order.id)
