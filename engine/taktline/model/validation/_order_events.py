"""Checks events about whole orders."""

from collections.abc import Sequence

from taktline.model.batches import Item
from taktline.model.orders import new_version
from taktline.model.validation._occasion import Occasion, Subject
from taktline.model.validation._orders import check_size
from taktline.model.wording import quoted
from taktline.v1 import OrderPlaced

_FEW_CANCELLATIONS = 10


def check_order_event(occasion: Occasion, subject: Subject) -> None:
    event, place, owner, now, _ = subject
    if event.HasField("order_placed"):
        if event.order_placed.HasField("order"):
            _check_placed(occasion, place, event.order_placed, now)
        else:
            occasion.report.add(place, f"{owner} places no order")
        return
    order = getattr(event, event.WhichOneof("body") or "").order
    occasion.report.reference(f"{place}.order", owner, "order", order, occasion.orders)
    if event.HasField("order_released"):
        occasion.replanned_at[order] = now
    else:
        occasion.dropped_at.setdefault(order, now)


def check_sync(occasion: Occasion, subject: Subject, items: Sequence[Item], open_orders: int) -> None:
    """What is not checked with each of its entries."""
    synced = subject.event.orders_synced
    occasion.report.ids(f"{subject.place}.orders", "order", synced.orders)
    cancelled = sum(item.event.HasField("order_cancelled") for item in items)
    if cancelled > _FEW_CANCELLATIONS and 2 * cancelled > open_orders and not synced.force:
        occasion.report.add(
            f"{subject.place}.orders",
            f"{subject.owner} would cancel {cancelled:,} of {open_orders:,} open orders, as a failed export does. "
            "If that is meant, send it with force",
        )


def _check_placed(occasion: Occasion, place: str, placed: OrderPlaced, now: int) -> None:
    report, order, found = occasion.report, placed.order, len(occasion.report.faults)
    if not order.id:
        report.add(f"{place}.id", "this order has no id")
    was = occasion.orders.get(order.id)
    planned = occasion.planned.operations_of(order.id) if was else []
    is_no_more = was is not None and was.product == order.product and order.quantity <= was.quantity
    is_unchanged = is_no_more and was is not None and (order.steps == was.steps or occasion.speller.is_finished(was.id))
    size = occasion.master.order_checks.check(place, order, may_be_made=is_unchanged and bool(planned))
    if was and was.product != order.product:
        if any(occasion.has_started(op, now) for op in planned):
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
    occasion.orders[order.id] = new_version(was, placed)
    occasion.replanned_at[order.id] = now
