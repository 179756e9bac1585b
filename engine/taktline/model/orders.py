"""What a new version, a cancellation or a change of its route makes of an order."""

import copy
from collections.abc import Iterable

from taktline.model.routes import identity
from taktline.v1 import Order, OrderPlaced, Step


def new_version(known: Order | None, placed: OrderPlaced) -> Order:
    """The order as it stands once it is placed. Its sender need not know of its hold, former steps and dropped lots."""
    order = copy.deepcopy(placed.order)
    order.rush |= placed.rush
    if known is not None:
        order.held |= known.held
        order.last_dropped_lot = known.last_dropped_lot
        del order.former_steps[:]
        order.former_steps.extend(known.former_steps)
    if order.cancelled:
        cancel(order)
    return order


def changes_nothing(known: Order, placed: OrderPlaced) -> bool:
    """A rush order stays one when it is only sent again."""
    order = new_version(known, placed)
    order.rush |= known.rush
    return order == known


def is_same_demand(known: Order, order: Order) -> bool:
    """Whether an order that is placed with the id of a finished one is that one."""
    is_alike = (known.product, known.quantity) == (order.product, order.quantity)
    return is_alike and order.HasField("due_time") and known.due_time == order.due_time


def cancel(order: Order) -> None:
    order.cancelled = True
    order.weight = 0
    order.rush = False
    order.held = False
    order.ClearField("due_time")


def is_stopped(order: Order) -> bool:
    """Whether nothing of it is planned that has not started."""
    return order.held or order.cancelled


def keep_former_steps(order: Order, old_route: Iterable[Step], new_route: Iterable[Step]) -> None:
    """Notes the steps that its route loses, as work on record may name them."""
    lost = {identity(step): copy.deepcopy(step) for step in [*order.former_steps, *old_route]}
    for step in new_route:
        lost.pop(identity(step), None)
    del order.former_steps[:]
    order.former_steps.extend(lost.values())
