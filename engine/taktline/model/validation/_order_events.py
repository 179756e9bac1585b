"""Checks events about whole orders."""

import copy
from collections.abc import Collection, Sequence
from fractions import Fraction

from taktline.model.batches import Item
from taktline.model.orders import new_version
from taktline.model.validation._circles import Demand, new_circles
from taktline.model.validation._context import EventContext, EventInHand, Master
from taktline.model.validation._order_links import check_after, has_past_on_record
from taktline.model.validation._orders import check_size
from taktline.model.wording import quoted
from taktline.v1 import Order, OrderPlaced, Step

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
    if event.HasField("order_cancelled") and order in context.orders:
        context.orders[order] = copy.deepcopy(context.orders[order])
        context.orders[order].cancelled = True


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
    report.name(f"{place}.id", "this order's id", order.id)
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
    if was is None or was.cancelled or not is_unchanged or order.after != was.after:
        context.placed[order.id] = place
        context.replaced.setdefault(order.id, was)
    context.orders[order.id] = new_version(was, placed)
    context.replanned_at[order.id] = now


def check_links(context: EventContext, now: int) -> None:
    """What the orders of a batch wait for. One may name another that comes later in the batch."""
    report, placed = context.report, context.placed
    for name, place in placed.items():
        check_after(report, place, context.orders[name], context.orders, context.master.problem)
    may_wait = bool(context.master.problem.plant.materials) or any(context.orders[name].after for name in placed)
    if placed and may_wait and not report.faults:
        earlier = [order for order in (context.orders | context.replaced).values() if order is not None]
        before, after = (demand_of(context, context.master, each, now) for each in (earlier, context.orders.values()))
        for circle in new_circles(before, after, [*placed, *context.orders]):
            if circle.order in placed:
                report.add(f"{placed[circle.order]}.{circle.field}", circle.cause)
            else:
                name, place = next(iter(placed.items()))
                report.add(place, f"with order {quoted(name)}{' and the others' * (len(placed) > 1)}, {circle.cause}")
    placed.clear()
    context.replaced.clear()


def demand_of(context: EventContext, master: Master, orders: Collection[Order], now: int) -> Demand:
    """Where the past is on record, an order waits only for the material of its work that has not started."""

    def share_left(order: Order, step: Step) -> Fraction:
        ops = [op for op in context.planned.operations_of(order.id) if op.step == step.id]
        begun = sum(op.quantity for op in ops if context.has_started(op, now))
        return Fraction(max(order.quantity - begun, 0), order.quantity)

    demand = Demand(orders, master.products, master.materials)
    return demand._replace(share_left=share_left) if has_past_on_record(master.problem) else demand
