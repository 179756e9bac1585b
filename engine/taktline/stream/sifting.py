"""Makes of a batch what its senders meant, where events have overtaken each other."""

import copy
from collections.abc import Sequence

from taktline.model.batches import Item, spelled_out
from taktline.model.bodies import order_of, report_of
from taktline.model.lists import delete_marked
from taktline.model.orders import changes_nothing, is_same_demand, is_stopped
from taktline.model.times import NANOS
from taktline.model.validation.limits import LAST_LOT
from taktline.model.wording import instant_text, quoted
from taktline.replan.state import State
from taktline.stream.signals import ORDER_TOPICS, Signal, Signals, Topic, signal_of, topic_of
from taktline.v1 import Event, MachineUp, Notice, Order, OrderPlaced, Tick


class Sifted:
    """In `batch`, an event that is to have no effect has become a tick. It is not validated yet."""

    def __init__(self, state: State, signals: Signals, batch: dict[int, Event]) -> None:
        self.signals, self.notices = Signals(signals), list[Notice]()
        self._state, self._placed = state, set[str]()
        self.batch = {i: self._sift(event) for i, event in batch.items()}

    def _knows(self, order: str) -> bool:
        return order in self._placed or order in self._state.sheet.order_places

    def _is_held(self, order: str) -> bool:
        place, hold = self._state.sheet.order_places.get(order), self.signals.get(("hold", order))
        is_released = hold is not None and hold.kind == "order_released"
        return place is not None and self._state.problem.orders[place].held and not is_released

    def _last_word(self, order: str) -> Signal | None:
        return max(filter(None, (self.signals.get((topic, order)) for topic in ORDER_TOPICS)), default=None)

    def _topic_of_placing(self, placed: OrderPlaced) -> Topic:
        """An order that is only sent again is still as it was last placed."""
        place = self._state.sheet.order_places.get(name := placed.order.id)
        is_resent = place is not None and changes_nothing(self._state.problem.orders[place], placed)
        return "resent" if is_resent and name not in self._placed else "order", name

    def _sift(self, event: Event) -> Event:
        topic, signal, order = topic_of(event), signal_of(event), order_of(event)
        if order and (reuse := self.signals.get(("reuse", order))) and signal.nanos < reuse.nanos:
            return self._ignored(event, f"it is about an earlier order with the id {quoted(order)}, which is finished")
        if topic is None:
            return self._sift_report(event, signal)
        last = self._last_word(order) if topic[0] == "order" else self.signals.get(topic)
        if last and self._overrules(last, signal, order):
            name = Event.DESCRIPTOR.fields_by_name[last.kind].json_name
            return self._ignored(event, f"the {name} of {instant_text(last.nanos // NANOS)} overrules it")
        self.signals[self._topic_of_placing(event.order_placed) if signal.kind == "order_placed" else topic] = signal
        if signal.kind == "orders_synced":
            return self._sift_list(event, signal)
        if signal.kind == "order_placed":
            hold, is_new = self.signals.get(("hold", order)), not self._knows(order)
            self._placed.add(order)
            if is_new and hold and hold.kind == "order_held" and hold.nanos >= signal.nanos:
                self.notices.append(Notice(event_id=event.id, text=f"order {quoted(order)} is on hold already"))
                event = copy.deepcopy(event)
                event.order_placed.order.held = True
            elif not event.order_placed.order.held and self._is_held(order):
                text = f"order {quoted(order)} stays on hold until an orderReleased"
                self.notices.append(Notice(event_id=event.id, text=text))
        elif signal.kind.startswith("order_") and order and not self._knows(order):
            return self._ignored(event, f"no order {quoted(order)} is live. It will count if one was placed before it")
        return event

    def _sift_report(self, event: Event, signal: Signal) -> Event:
        """A start of running work may be a restart that has overtaken its pause."""
        if (report := report_of(event)) is None or not 0 <= report.lot <= LAST_LOT:
            return event
        topic = "restart", report.order, report.lot, report.step
        if signal.kind == "operation_started":
            ops = self._state.operations_of(report.order, report.lot or None)
            if any(op.step == report.step and op.is_reported and not (op.is_paused or op.is_finished) for op in ops):
                self.signals[topic] = max(signal, self.signals.get(topic, signal))
        elif signal.kind == "operation_paused" and signal.nanos < self.signals.get(topic, signal).nanos:
            name = f"step {quoted(report.step)} of order {quoted(report.order)}"
            text = f"only its counts are taken, as {name} has started again since"
            self.notices.append(Notice(event_id=event.id, text=text))
            event = Event(id=event.id, plant_id=event.plant_id, time=event.time, operation_progressed=report)
            event.operation_progressed.ClearField("end_time")
        return event

    def _sift_list(self, event: Event, signal: Signal) -> Event:
        """An export takes time, so what was heard of an order since it was made stands."""
        live = {order.id: order for order in self._state.problem.orders}
        newer = {
            str(topic[1])
            for topic, last in self.signals.items()
            if topic[0] in ORDER_TOPICS and last.nanos > signal.nanos
        }
        newer -= self._placed - live.keys()
        event = copy.deepcopy(event)
        synced = event.orders_synced
        listed = {order.id for order in synced.orders}
        for name in sorted(newer & listed | {name for name in newer if name in live and not live[name].cancelled}):
            text = f"order {quoted(name)} stays as it is, as a later event about it overrules the list"
            self.notices.append(Notice(event_id=event.id, text=text))
            delete_marked(synced.orders, [order.id == name for order in synced.orders])
            if name in live:
                synced.orders.append(live[name])
            else:
                delete_marked(synced.progress, [report.order == name for report in synced.progress])
        for order in (order for order in synced.orders if order.id not in newer):
            self._place_listed(order, event, Signal(signal.nanos, "order_placed"))
        return event

    def _place_listed(self, order: Order, event: Event, signal: Signal) -> None:
        hold = self.signals.get(("hold", order.id))
        place = self._state.sheet.order_places.get(order.id)
        comes_back = place is not None and self._state.problem.orders[place].cancelled and not order.cancelled
        is_early = not self._knows(order.id) and hold is not None and hold.nanos >= signal.nanos
        if hold and hold.kind == "order_held" and (is_early or comes_back):
            self.notices.append(Notice(event_id=event.id, text=f"order {quoted(order.id)} is on hold already"))
            order.held = True
        elif order.held and hold and hold.kind == "order_released" and hold.nanos > signal.nanos:
            order.held = False
        # This also keeps a finished order out of the history, where the next list would not find it.
        self.signals[self._topic_of_placing(OrderPlaced(order=order))] = signal
        self._placed.add(order.id)

    def note_cancellations(self, items: Sequence[Item]) -> None:
        """Those that a list implies, so that an older version of the order can't bring it back."""
        for event, _, _, is_listed in items:
            if is_listed and event.HasField("order_cancelled"):
                self.signals["order", order_of(event)] = signal_of(event)

    def _overrules(self, last: Signal, signal: Signal, order: str) -> bool:
        has_overtaken = (last.kind, signal.kind) == ("order_cancelled", "order_placed") and not self._knows(order)
        return signal.nanos < last.nanos + has_overtaken

    def _ignored(self, event: Event, reason: str) -> Event:
        self.notices.append(Notice(event_id=event.id, text=f"it only moves now, as {reason}"))
        return Event(
            id=event.id, plant_id=event.plant_id, time=event.time if event.HasField("time") else None, tick=Tick()
        )

    def implied_repairs(self, now: int) -> list[Event]:
        """Work that starts on a machine shows that it is up, whatever is known of it. For a valid batch."""
        state, ups = self._state, dict[str, Event]()
        has_starts = any(event.HasField("operation_started") for event in self.batch.values())
        for event, *_ in spelled_out(state.problem, state, self.batch, now) if has_starts else ():
            if not event.HasField("operation_started") or (report := event.operation_started).HasField("start_time"):
                continue
            planned = next((op for op in state.operations_of(report.order, report.lot) if op.step == report.step), None)
            name = report.machine or (planned.machine if planned else "")
            is_news = planned is None or planned.is_paused or not planned.is_reported
            last = self.signals.get(("machine", name))
            place = state.sheet.floor.machines.get(name)
            downtimes = () if place is None else state.problem.plant.machines[place].downtimes
            is_down = any(down.open_ended and down.start_time.seconds < event.time.seconds for down in downtimes)
            if is_down and is_news and not (last and last.nanos >= event.time.seconds * NANOS):
                ups[name] = Event(id=event.id, time=event.time, machine_up=MachineUp(machine=name))
                self.signals["machine", name] = signal_of(ups[name])
                self.notices.append(
                    Notice(event_id=event.id, text=f"{quoted(name)} is taken as up, as work started on it")
                )
        return list(ups.values())


def placed_again(state: State, signals: Signals, batch: dict[int, Event]) -> dict[str, Event]:
    """The new orders with the id of one whose work may all be done: by the plan it was, at the event's own time."""
    found, sheet = dict[str, Event](), state.sheet
    for event in batch.values():
        if event.HasField("order_placed") and (rows := sheet.rows_of(name := order_of(event))):
            order: Order = state.problem.orders[sheet.order_places[name]]
            last = signals.get(("order", name), Signal(0, ""))
            is_whole = not is_stopped(order) and all(work.order != name for work in sheet.unplanned)
            is_another = last.nanos <= signal_of(event).nanos and not is_same_demand(order, event.order_placed.order)
            is_another &= not event.order_placed.order.cancelled
            if (
                is_whole
                and is_another
                and sheet.ops["leave"][rows.start : rows.stop].max() + sheet.floor.origin <= event.time.seconds
            ):
                found.setdefault(name, event)
    return found
