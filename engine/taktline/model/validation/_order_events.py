"""Checks events about whole orders."""

from collections.abc import Sequence

from taktline.model.batches import Item
from taktline.model.orders import new_version
from taktline.model.validation._context import EventContext, EventInHand
from taktline.model.validation._orders import check_size
from taktline.model.wording import quoted
from taktline.v1 import OrderPlaced

_FEW_CANCELLATIONS = 10


def check_order_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, now, _ = subject
    if event.HasField("order_placed"):
        if event.order_placed.HasField("order"):
            _check_placed(context, place, event.order_placed, now)
        else:
            context.report.add(place, f"{owner} places no order")
        return
    order = getattr(event, event.WhichOneof("body") or "").order
    context.report.reference(f"{place}.order", owner, "order", order, context.orders)
    if event.HasField("order_released"):
        context.replanned_at[order] = now
    else:
        context.dropped_at.setdefault(order, now)


def check_sync(context: EventContext, subject: EventInHand, items: Sequence[Item], open_orders: int) -> None:
    """What is not checked with each of its entries."""
    synced = subject.event.orders_synced
    context.report.ids(f"{subject.place}.orders", "order", synced.orders)
    cancelled = sum(item.event.HasField("order_cancelled") for item in items)
    if cancelled > _FEW_CANCELLATIONS and 2 * cancelled > open_orders and not synced.force:
        context.report.add(
            f"{subject.place}.orders",
            f"{subject.owner} would cancel {cancelled:,} of {open_orders:,} open orders, as a failed export does. "
            "If that is meant, send it with force",
        )


def _check_placed(context: EventContext, place: str, placed: OrderPlaced, now: int) -> None:
    report, order, found = context.report, placed.order, len(context.report.faults)
    if not order.id:
        report.add(f"{place}.id", "this order has no id")
    was = context.orders.get(order.id)
    planned = context.planned.operations_of(order.id) if was else []
    is_no_more = was is not None and was.product == order.product and order.quantity <= was.quantity
    is_unchanged = is_no_more and was is not None and (order.steps == was.steps or context.speller.is_finished(was.id))
    size = context.master.order_checks.check(place, order, may_be_made=is_unchanged and bool(planned))
    if was and was.product != order.product:
        if any(context.has_started(op, now) for op in planned):
            report.add(
                f"{place}.product",
                f"order {quoted(order.id)} has started as {quoted(was.product)}, so it can't become "
                f"{quoted(order.product)}. Cancel it, and place an order with a new id",
            )
            return
        context.dropped_at.setdefault(order.id, now)
    operations = context.size + size - context.sizes.get(order.id, len(planned))
    check_size(report, f"{place}.quantity", operations, order, size)
    if len(report.faults) == found:
        context.size, context.sizes[order.id] = operations, size
    context.orders[order.id] = new_version(was, placed)
    context.replanned_at[order.id] = now
