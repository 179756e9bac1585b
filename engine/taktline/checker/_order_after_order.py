"""The rule that an order waits for those in its `after`."""

from collections.abc import Iterator

from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem, final_steps
from taktline.checker._schedule import IndexedSchedule
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted
from taktline.v1 import Order


def orders_wait_for_their_leaders(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    if not (followers := [order for order in shop.orders.values() if order.after]):
        return
    with_unplanned = {order for order, _, _ in plan.unplanned}
    for order in followers:
        waiting = [op for op in plan.of_order(order.id).values() if not history.has_begun(op)]
        for leader in _leaders(shop, order) if waiting else ():
            name, first = quoted(leader.id), waiting[0]
            if leader.id in with_unplanned:
                yield first.breaks("order after order", f"is planned, but order {name} has unplanned work")
            elif leader.held and _has_work_left_out(shop, plan, leader):
                yield first.breaks("order after order", f"is planned, but order {name} is on hold")
            elif (lots := plan.lots_by_order.get(leader.id)) and first.start < (end := int(plan.lots.end[lots].max())):
                yield first.breaks("order after order", f"starts before order {name} ends, {instant_text(end)}")


def held_up_orders(shop: IndexedProblem, plan: IndexedSchedule) -> set[str]:
    """Those with unplanned work that follow an order on hold, or one with unplanned work."""
    with_unplanned = {order for order, _, _ in plan.unplanned}
    return {
        name
        for name in with_unplanned
        if any(leader.held or leader.id in with_unplanned for leader in _leaders(shop, shop.orders[name]))
    }


def _leaders(shop: IndexedProblem, order: Order) -> list[Order]:
    """One that the problem lacks is in the history."""
    return [leader for name in order.after if (leader := shop.orders.get(name)) and not leader.cancelled]


def _has_work_left_out(shop: IndexedProblem, plan: IndexedSchedule, order: Order) -> bool:
    ops = [op for op in plan.of_order(order.id).values() if not op.is_parked]
    scrap = sum(op.progress.scrap_quantity for op in ops if op.progress)
    return any(
        sum(max(op.quantity, op.made) for op in ops if op.step.id == name) + scrap < order.quantity
        for name in final_steps(shop.route(order.id))
    )
