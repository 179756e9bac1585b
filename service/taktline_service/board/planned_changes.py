"""Turns the forms of a trial into events. Each sees the plant and the orders as those before it leave them."""

import copy
import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from google.protobuf.timestamp_pb2 import Timestamp

from taktline import InputError, answers, v1
from taktline.formats import parse_json
from taktline.formats.tables.texts import likeness
from taktline.model.master_data import change_plant
from taktline.model.wording import quoted
from taktline.v1 import Event, Machine, Order, Problem, Receipt, Worker
from taktline_service.board.form_fields import FormFields
from taktline_service.live.headlines import in_words
from taktline_service.store import Live


class PlannedChanges:
    """Each public method makes the events of the kind of form that has its name. Raises FormError."""

    def __init__(self, live: Live, trial_id: str, forms: Sequence[Mapping[str, Any]], time: Timestamp) -> None:
        self._live, self._now = live, time.seconds
        self._problem = problem = live.state.base.problem
        self._changed = Problem(plant=problem.plant)
        self._orders = {order.id: order for order in problem.orders}
        self.events = list[Event]()
        self.form_of_event = list[int]()
        self.words = list[str]()
        """For each form."""
        for index, values in enumerate(forms):
            form = FormFields(index, values, problem.plant.time_zone, self._now)
            if not (make := _KINDS.get(str(values.get("kind")))):
                raise form.refusal("", "This page is older than the service. Reload it.")
            made = make(self, form)
            events = made if isinstance(made, list) else [made]
            self.words.append(form.text("text", is_needed=False) or in_words(problem, self._now, events[0]))
            for event in events:
                event.id = event_id(trial_id, len(self.events))
                event.time.CopyFrom(time)
                self._take(event)
                self.events.append(event)
                self.form_of_event.append(index)

    def _take(self, event: Event) -> None:
        if event.HasField("plant_changed"):
            change_plant(self._changed, event.plant_changed, self._now)
        elif event.HasField("order_placed"):
            order = self._orders[event.order_placed.order.id] = copy.deepcopy(event.order_placed.order)
            order.rush |= event.order_placed.rush

    def _machine(self, form: FormFields) -> Machine:
        return form.one_of(
            "machine", "machine", {own.id: own for own in self._changed.plant.machines if not own.removed}
        )

    def _worker(self, form: FormFields) -> Worker:
        return form.one_of("worker", "worker", {own.id: own for own in self._changed.plant.workers if not own.removed})

    def _open_order(self, form: FormFields) -> Order:
        order = form.one_of("order", "order", self._orders)
        if order.cancelled:
            raise form.refusal("order", f"Order {quoted(order.id)} is cancelled.")
        work, reports = self._live.state.operations_of(order.id), self._problem.policy.reports_progress
        is_made = work and all(op.is_finished if reports else op.machine and op.end <= self._now for op in work)
        if is_made and not order.held:
            raise form.refusal("order", f"Order {quoted(order.id)} is finished.")
        return copy.deepcopy(order)

    def down(self, form: FormFields) -> Event:
        return Event(machine_down=v1.MachineDown(machine=self._machine(form).id, expected_end_time=form.end("until")))

    def repaired(self, form: FormFields) -> Event:
        machine = self._machine(form)
        if not any(
            own.start_time.seconds <= self._now < own.end_time.seconds or own.open_ended for own in machine.downtimes
        ):
            raise form.refusal("machine", f"{machine.id} is not down.")
        return Event(machine_up=v1.MachineUp(machine=machine.id))

    def maintenance(self, form: FormFields) -> Event:
        machine, start = self._machine(form), form.time("from", is_needed=True)
        taken = {own.id for own in machine.downtimes} | {own.maintenance_planned.id for own in self.events}
        name, end = answers.unused_id("maintenance", taken), form.end("until", start, is_needed=True)
        return Event(
            maintenance_planned=v1.MaintenancePlanned(machine=machine.id, id=name, start_time=start, end_time=end)
        )

    def no_maintenance(self, form: FormFields) -> Event:
        machine = self._machine(form)
        downtime = form.one_of("maintenance", "maintenance", {own.id: own for own in machine.downtimes if own.id})
        return Event(maintenance_cancelled=v1.MaintenanceCancelled(machine=machine.id, id=downtime.id))

    def absent(self, form: FormFields) -> Event:
        worker, start = self._worker(form), form.time("from")
        end = form.end("until", start, is_needed=start is not None)
        return Event(worker_absent=v1.WorkerAbsent(worker=worker.id, start_time=start, expected_end_time=end))

    def back(self, form: FormFields) -> Event:
        worker = self._worker(form)
        if not any(
            own.start_time.seconds <= self._now < own.end_time.seconds or own.open_ended for own in worker.absences
        ):
            raise form.refusal("worker", f"{worker.id} is not absent.")
        return Event(worker_back=v1.WorkerBack(worker=worker.id))

    def overtime(self, form: FormFields) -> Event:
        """With none of a kind chosen, all of that kind work."""
        plant, day = self._changed.plant, form.day("day")
        shift = answers.dated_shift(day, form.clock("from"), form.clock("until"))
        if shift.start == shift.end:
            raise form.refusal("until", "This must differ from the start.")
        clock = answers.on_the_clock(plant.time_zone, self._now)
        if (shift.start < shift.end and (day, shift.end) <= (clock.date(), f"{clock:%H:%M}")) or (
            clock.date() - day
        ).days > 1:
            raise form.refusal(
                "day", f"That has passed. It is {clock:%a} {clock.day} {clock:%b %Y, %H:%M} in the plant."
            )
        machines, workers = {own.id: own for own in plant.machines}, {own.id: own for own in plant.workers}
        chosen = form.several_of("machines", "machine", machines) or machines
        change = answers.with_extra_shift(
            plant, shift, chosen, form.several_of("workers", "worker", workers) or workers
        )
        if not change.calendars:
            raise form.refusal("machines", "These have no shifts, and so work round the clock already.")
        return Event(plant_changed=v1.PlantChanged(plant=change))

    def delivery(self, form: FormFields) -> Event:
        """With none chosen it is a new one."""
        material = form.one_of("material", "material", {own.id: own for own in self._changed.plant.materials})
        known = {own.id: own for own in material.receipts if own.id}
        if form.text("receipt", is_needed=False):
            receipt = copy.deepcopy(form.one_of("receipt", "delivery", known))
        else:
            taken = {*known, *(own.receipt_expected.receipt.id for own in self.events)}
            receipt = Receipt(id=answers.unused_id("extra", taken))
        if form.text("quantity", is_needed=not receipt.quantity):
            receipt.quantity = form.amount("quantity")
        receipt.MergeFrom(Receipt(time=form.time("time", is_needed=True)))
        return Event(receipt_expected=v1.ReceiptExpected(material=material.id, receipt=receipt))

    def new(self, form: FormFields) -> Event:
        name = form.new_id("order")
        if twin := next((own for own in self._orders if likeness(own.strip()) == likeness(name)), None):
            raise form.refusal("order", f"There is an order {quoted(twin)} already.")
        offered = {own.id: own for own in self._changed.plant.products if own.steps and not own.removed}
        product = form.one_of("product", "product", offered)
        order = Order(
            id=name, product=product.id, quantity=form.quantity("quantity", product), due_time=form.time("due")
        )
        return Event(order_placed=v1.OrderPlaced(order=order, rush=bool(form.values.get("rush"))))

    def rush(self, form: FormFields) -> Event:
        order = self._open_order(form)
        if order.rush or order.held:
            raise form.refusal("order", f"Order {quoted(order.id)} is {'on hold' if order.held else 'rushed already'}.")
        return Event(order_placed=v1.OrderPlaced(order=order, rush=True))

    def change(self, form: FormFields) -> Event:
        """What is left empty stays as it is."""
        order = self._open_order(form)
        if form.text("quantity", is_needed=False):
            product = next(own for own in self._changed.plant.products if own.id == order.product)
            order.quantity = form.quantity("quantity", product)
        if due := form.time("due", may_be_past=True):
            order.due_time.CopyFrom(due)
        if order == self._orders[order.id]:
            raise form.refusal("quantity", "Give another quantity or another due time.")
        return Event(order_placed=v1.OrderPlaced(order=order, rush=order.rush))

    def hold(self, form: FormFields) -> Event:
        if (order := self._open_order(form)).held:
            raise form.refusal("order", f"Order {quoted(order.id)} is on hold already.")
        return Event(order_held=v1.OrderHeld(order=order.id))

    def release(self, form: FormFields) -> Event:
        if not (order := self._open_order(form)).held:
            raise form.refusal("order", f"Order {quoted(order.id)} is not on hold.")
        return Event(order_released=v1.OrderReleased(order=order.id))

    def cancel(self, form: FormFields) -> Event:
        return Event(order_cancelled=v1.OrderCancelled(order=self._open_order(form).id))

    def pin(self, form: FormFields) -> Event:
        machine = self._machine(form).id if form.text("machine", is_needed=False) else ""
        start = form.time("start")
        if not (machine or start):
            raise form.refusal("machine", "Give a machine, a start or both.")
        return Event(operation_pinned=v1.OperationPinned(**self._operation(form), machine=machine, start_time=start))

    def unpin(self, form: FormFields) -> Event:
        return Event(operation_unpinned=v1.OperationKey(**self._operation(form)))

    def _operation(self, form: FormFields) -> dict[str, Any]:
        order = form.one_of("order", "order", self._orders)
        for op in self._live.state.operations_of(order.id):
            if (op.lot, op.step) == (form.values.get("lot"), form.values.get("step")):
                return {"order": order.id, "lot": op.lot, "step": op.step}
        raise form.refusal("", "That operation is not in the plan any more.")

    def remedy(self, form: FormFields) -> list[Event]:
        """It brings its events, which hold whole copies of what they change."""
        try:
            events = [parse_json(json.dumps(event), Event) for event in form.values.get("events") or [None]]
        except (InputError, TypeError):
            raise form.refusal("", "This is no remedy.") from None
        current = Problem(
            plant=self._changed.plant,
            orders=[self._orders[name] for name in _orders_placed(events) if name in self._orders],
        )
        if form.values.get("basis") != basis_of(current, events):
            raise form.refusal("", "What this remedy would change has been changed since. Look for remedies again.")
        return events


_KINDS: dict[str, Callable[[PlannedChanges, FormFields], Event | list[Event]]] = {
    name: method for name, method in vars(PlannedChanges).items() if not name.startswith("_")
}


def event_id(trial_id: str, number: int) -> str:
    return f"board-{trial_id}-{number + 1}"


def basis_of(problem: Problem, events: Sequence[Event]) -> str:
    """A digest of what the events would overwrite. If it changes, they would undo somebody else's work."""
    names, plant = _orders_placed(events), problem.plant
    replaced: list[Any] = sorted((order for order in problem.orders if order.id in names), key=lambda order: order.id)
    for event in events:
        change, expected = event.plant_changed.plant, event.receipt_expected
        moved = [_without(own, "downtimes") for own in _named_in(change.machines, plant.machines)]
        moved += (_without(own, "absences") for own in _named_in(change.workers, plant.workers))
        copied = {own.calendar for own in moved}
        replaced += [*moved, *(own for own in plant.calendars if own.id in copied)]
        replaced += _named_in(change.calendars, plant.calendars)
        for material in (own for own in plant.materials if own.id == expected.material):
            replaced += _named_in([expected.receipt], material.receipts)
    return hashlib.sha256(b"\0".join(own.SerializeToString(deterministic=True) for own in replaced)).hexdigest()[:32]


def _orders_placed(events: Iterable[Event]) -> set[str]:
    return {event.order_placed.order.id for event in events if event.HasField("order_placed")}


def _named_in(changes: Iterable[Any], entries: Iterable[Any]) -> list[Any]:
    names = {own.id for own in changes}
    return [own for own in entries if own.id in names] if names else []


def _without(entry: Any, field: str) -> Any:
    entry = copy.deepcopy(entry)
    entry.ClearField(field)
    return entry
