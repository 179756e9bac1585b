"""A live plant as the earlier changes of a trial leave it."""

import copy
from collections.abc import Callable

from taktline.model.master_data import change_plant
from taktline.model.wording import quoted
from taktline.v1 import Event, Machine, Order, Problem, Worker
from taktline_service.board.forms.fields import FormFields
from taktline_service.store import Live


class Draft:
    def __init__(self, live: Live, now: int) -> None:
        self.live = live
        self.now = now
        self.problem = live.state.base.problem
        """As it is live."""
        self._changed = Problem(plant=self.problem.plant)
        self.plant = self._changed.plant
        self.orders = {order.id: order for order in self.problem.orders}
        self.events = list[Event]()

    def take(self, event: Event) -> None:
        self.events.append(event)
        if event.HasField("plant_changed"):
            change_plant(self._changed, event.plant_changed, self.now)
        elif event.HasField("order_placed"):
            order = self.orders[event.order_placed.order.id] = copy.deepcopy(event.order_placed.order)
            order.rush |= event.order_placed.rush
        elif name := event.order_held.order or event.order_released.order:
            order = self.orders[name] = copy.deepcopy(self.orders[name])
            order.held = event.HasField("order_held")

    def refuse_after(self, form: FormFields, field: str, is_earlier: Callable[[Event], bool], deed: str) -> None:
        """For a change that would only undo or repeat another of its trial."""
        if any(map(is_earlier, self.events)):
            raise form.refusal(field, f"This trial {deed}. Remove that change first.")

    def machine(self, form: FormFields) -> Machine:
        return form.one_of("machine", "machine", {own.id: own for own in self.plant.machines if not own.removed})

    def worker(self, form: FormFields) -> Worker:
        return form.one_of("worker", "worker", {own.id: own for own in self.plant.workers if not own.removed})

    def open_order(self, form: FormFields) -> Order:
        """A copy."""
        order = form.one_of("order", "order", self.orders)
        self.refuse_after(form, "order", lambda event: event.order_cancelled.order == order.id, "cancels that order")
        if order.cancelled:
            raise form.refusal("order", f"Order {quoted(order.id)} is cancelled.")
        work = self.live.state.operations_of(order.id)
        if self.problem.policy.reports_progress:
            is_made = all(op.is_finished for op in work)
        else:
            is_made = all(op.machine and op.end <= self.now for op in work)
        if work and is_made and not order.held:
            raise form.refusal("order", f"Order {quoted(order.id)} is finished.")
        return copy.deepcopy(order)
