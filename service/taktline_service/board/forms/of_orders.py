"""The forms about orders and their operations."""

from taktline.formats.tables.texts import likeness
from taktline.model.wording import quoted
from taktline.v1 import (
    Event,
    OperationKey,
    OperationPinned,
    Order,
    OrderCancelled,
    OrderHeld,
    OrderPlaced,
    OrderReleased,
)
from taktline_service.board.forms.draft import Draft
from taktline_service.board.forms.fields import FormFields


def new(draft: Draft, form: FormFields) -> Event:
    name = form.new_id("order")
    if twin := next((own for own in draft.orders if likeness(own.strip()) == likeness(name)), None):
        raise form.refusal("order", f"There is an order {quoted(twin)} already.")
    product = form.one_of(
        "product", "product", {own.id: own for own in draft.plant.products if own.steps and not own.removed}
    )
    order = Order(id=name, product=product.id, quantity=form.quantity("quantity", product), due_time=form.time("due"))
    return Event(order_placed=OrderPlaced(order=order, rush=bool(form.values.get("rush"))))


def rush(draft: Draft, form: FormFields) -> Event:
    order = draft.open_order(form)
    if order.rush or order.held:
        raise form.refusal("order", f"Order {quoted(order.id)} is {'on hold' if order.held else 'rushed already'}.")
    return Event(order_placed=OrderPlaced(order=order, rush=True))


def change(draft: Draft, form: FormFields) -> Event:
    """What is left empty stays as it is."""
    order = draft.open_order(form)
    if form.text("quantity", is_needed=False):
        order.quantity = form.quantity("quantity", next(own for own in draft.plant.products if own.id == order.product))
    if due := form.time("due", may_be_past=True):
        order.due_time.CopyFrom(due)
    if order == draft.orders[order.id]:
        raise form.refusal("quantity", "Give another quantity or another due time.")
    return Event(order_placed=OrderPlaced(order=order, rush=order.rush))


def hold(draft: Draft, form: FormFields) -> Event:
    order = draft.open_order(form)
    draft.refuse_after(form, "order", lambda event: event.order_released.order == order.id, "releases that order")
    if order.held:
        raise form.refusal("order", f"Order {quoted(order.id)} is on hold already.")
    return Event(order_held=OrderHeld(order=order.id))


def release(draft: Draft, form: FormFields) -> Event:
    order = draft.open_order(form)
    draft.refuse_after(form, "order", lambda event: event.order_held.order == order.id, "holds that order")
    if not order.held:
        raise form.refusal("order", f"Order {quoted(order.id)} is not on hold.")
    return Event(order_released=OrderReleased(order=order.id))


def cancel(draft: Draft, form: FormFields) -> Event:
    return Event(order_cancelled=OrderCancelled(order=draft.open_order(form).id))


def pin(draft: Draft, form: FormFields) -> Event:
    machine = draft.machine(form).id if form.text("machine", is_needed=False) else ""
    start = form.time("start")
    if not (machine or start):
        raise form.refusal("machine", "Give a machine, a start or both.")
    key = _operation(draft, form)
    return Event(
        operation_pinned=OperationPinned(order=key.order, lot=key.lot, step=key.step, machine=machine, start_time=start)
    )


def unpin(draft: Draft, form: FormFields) -> Event:
    return Event(operation_unpinned=_operation(draft, form))


def _operation(draft: Draft, form: FormFields) -> OperationKey:
    name = draft.open_order(form).id
    for op in draft.live.state.operations_of(name):
        if (op.lot, op.step) == (form.values.get("lot"), form.values.get("step")):
            return OperationKey(order=name, lot=op.lot, step=op.step)
    if any(name in (event.order_placed.order.id, event.order_released.order) for event in draft.events):
        raise form.refusal("", "That operation is only in this trial. Apply the trial, and then pin it.")
    raise form.refusal("", "That operation is not in the plan any more.")
