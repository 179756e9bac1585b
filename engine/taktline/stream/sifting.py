"""Makes of a batch what its senders meant, where events have overtaken each other."""

import copy

from taktline.model.bodies import order_of
from taktline.model.times import NANOS
from taktline.model.wording import instant_text, quoted
from taktline.replan.state import State
from taktline.stream.signals import Signal, Signals, signal_of, topic_of
from taktline.v1 import Event, MachineUp, Notice, Order, Tick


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

    def _sift(self, event: Event) -> Event:
        topic, signal, order = topic_of(event), signal_of(event), order_of(event)
        if order and (reuse := self.signals.get(("reuse", order))) and signal.nanos < reuse.nanos:
            return self._ignored(event, f"it is about an earlier order with the id {quoted(order)}, which is finished")
        if topic is None:
            return event
        if (last := self.signals.get(topic)) and self._overrules(last, signal, order):
            name = Event.DESCRIPTOR.fields_by_name[last.kind].json_name
            return self._ignored(event, f"the {name} of {instant_text(last.nanos // NANOS)} overrules it")
        self.signals[topic] = signal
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

    def _overrules(self, last: Signal, signal: Signal, order: str) -> bool:
        has_overtaken = (last.kind, signal.kind) == ("order_cancelled", "order_placed") and not self._knows(order)
        return signal.nanos < last.nanos + has_overtaken

    def _ignored(self, event: Event, reason: str) -> Event:
        self.notices.append(Notice(event_id=event.id, text=f"it only moves now, as {reason}"))
        return Event(
            id=event.id, plant_id=event.plant_id, time=event.time if event.HasField("time") else None, tick=Tick()
        )

    def implied_repairs(self) -> list[Event]:
        """Work that starts on a machine shows that it is up, whatever is known of it. For a valid batch."""
        state, ups = self._state, dict[str, Event]()
        for event in self.batch.values():
            if not event.HasField("operation_started") or (report := event.operation_started).HasField("start_time"):
                continue
            planned = next(op for op in state.operations_of(report.order, report.lot) if op.step == report.step)
            name = report.machine or planned.machine
            last = self.signals.get(("machine", name))
            place = state.sheet.floor.machines.get(name)
            downtimes = () if place is None else state.problem.plant.machines[place].downtimes
            is_down = any(down.open_ended and down.start_time.seconds < event.time.seconds for down in downtimes)
            if is_down and not planned.is_reported and not (last and last.nanos >= event.time.seconds * NANOS):
                ups[name] = Event(id=event.id, time=event.time, machine_up=MachineUp(machine=name))
                self.signals["machine", name] = signal_of(ups[name])
                self.notices.append(
                    Notice(event_id=event.id, text=f"{quoted(name)} is taken as up, as work started on it")
                )
        return list(ups.values())


def placed_again(state: State, signals: Signals, batch: dict[int, Event]) -> dict[str, Event]:
    """The orders that are placed though their work may all be done: by the plan it was, at the event's own time."""
    found, sheet = dict[str, Event](), state.sheet
    for event in batch.values():
        if event.HasField("order_placed") and (rows := sheet.rows_of(name := order_of(event))):
            order: Order = state.problem.orders[sheet.order_places[name]]
            last = signals.get(("order", name), Signal(0, ""))
            is_whole = not order.held and last.kind != "order_cancelled" and last.nanos <= signal_of(event).nanos
            if is_whole and sheet.ops["leave"][rows.start : rows.stop].max() + sheet.floor.origin <= event.time.seconds:
                found.setdefault(name, event)
    return found
