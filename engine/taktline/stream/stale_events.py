"""Filters out stale events: those that a later one has overtaken on the way, and overrules."""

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
from taktline.stream.watermarks import ORDER_KEYS, Watermark, WatermarkKey, Watermarks, key_of, watermark_of
from taktline.v1 import Event, MachineUp, Notice, Order, OrderPlaced, Tick


class FilteredBatch:
    """In `batch`, an event that is to have no effect has become a tick. It is not validated yet."""

    def __init__(self, state: State, watermarks: Watermarks, batch: dict[int, Event]) -> None:
        self.watermarks, self.notices = Watermarks(watermarks), list[Notice]()
        self._state, self._placed = state, set[str]()
        self._receipts = dict[tuple[str, str], bool]()
        """Whether each receipt that the batch has named so far is expected."""
        self.batch = {i: self._filter(event) for i, event in batch.items()}
        self._note_orders_not_live()

    def _knows(self, order: str) -> bool:
        return order in self._placed or order in self._state.base.columns.order_places

    def _is_held(self, order: str) -> bool:
        place, hold = self._state.base.columns.order_places.get(order), self.watermarks.get(("hold", order))
        is_released = hold is not None and hold.kind == "order_released"
        return place is not None and self._state.base.problem.orders[place].held and not is_released

    def _last_word(self, order: str) -> Watermark | None:
        return max(filter(None, (self.watermarks.get((key, order)) for key in ORDER_KEYS)), default=None)

    def _key_of_placing(self, placed: OrderPlaced) -> WatermarkKey:
        """An order that is only sent again is still as it was last placed."""
        place = self._state.base.columns.order_places.get(name := placed.order.id)
        is_resent = place is not None and changes_nothing(self._state.base.problem.orders[place], placed)
        return "resent" if is_resent and name not in self._placed else "order", name

    def _filter(self, event: Event) -> Event:
        key, watermark, order = key_of(event), watermark_of(event), order_of(event)
        if order and (reuse := self.watermarks.get(("reuse", order))) and watermark.nanos < reuse.nanos:
            return self._ignored(event, f"it is about an earlier order with the id {quoted(order)}, which is finished")
        if key is None:
            return self._filter_report(event, watermark)
        last = self._last_word(order) if key[0] == "order" else self.watermarks.get(key)
        if key[0] == "absence" and (back := self.watermarks.get(("worker", key[1]))) and back.kind == "worker_back":
            last = back if back.nanos >= event.worker_absent.start_time.seconds * NANOS else last
        if last and self._overrules(last, watermark, order):
            name = Event.DESCRIPTOR.fields_by_name[last.kind].json_name
            return self._ignored(event, f"the {name} of {instant_text(last.nanos // NANOS)} overrules it")
        self.watermarks[self._key_of_placing(event.order_placed) if watermark.kind == "order_placed" else key] = (
            watermark
        )
        if watermark.kind == "orders_synced":
            return self._filter_list(event, watermark)
        if key[0] == "receipt":
            return self._filter_receipt(event, str(key[1]), str(key[2]))
        if watermark.kind == "order_placed":
            hold, is_new = self.watermarks.get(("hold", order)), not self._knows(order)
            self._placed.add(order)
            if is_new and hold and hold.kind == "order_held" and hold.nanos >= watermark.nanos:
                self.notices.append(Notice(event_id=event.id, text=f"order {quoted(order)} is on hold already"))
                event = copy.deepcopy(event)
                event.order_placed.order.held = True
            elif not event.order_placed.order.held and self._is_held(order):
                text = f"order {quoted(order)} stays on hold until an orderReleased"
                self.notices.append(Notice(event_id=event.id, text=text))
        elif watermark.kind.startswith("order_") and order and not self._knows(order):
            return self._ignored(event, f"no order {quoted(order)} is live. It will count if one was placed before it")
        return event

    def _filter_receipt(self, event: Event, material: str, name: str) -> Event:
        """A cancellation may have overtaken its receipt, or come twice."""
        known = next((each for each in self._state.base.problem.plant.materials if each.id == material), None)
        is_listed = known is None or any(receipt.id == name for receipt in known.receipts)
        was_expected = self._receipts.get((material, name), is_listed)
        self._receipts[material, name] = event.HasField("receipt_expected")
        if name and event.HasField("receipt_cancelled") and not was_expected:
            return self._ignored(event, f"no receipt {quoted(name)} of {quoted(material)} is expected")
        return event

    def _note_orders_not_live(self) -> None:
        """Nothing tells a slip of the pen in `after` from an order in the history."""
        for event in self.batch.values():
            placed = [event.order_placed.order] if event.HasField("order_placed") else event.orders_synced.orders
            for order in (order for order in placed if order.after):
                place = self._state.base.columns.order_places.get(order.id)
                named = () if place is None else self._state.base.problem.orders[place].after
                for name in (name for name in order.after if not (self._knows(name) or name in named)):
                    text = f"order {quoted(order.id)} doesn't wait for {quoted(name)}, as no such order is live"
                    self.notices.append(Notice(event_id=event.id, text=text))

    def _filter_report(self, event: Event, watermark: Watermark) -> Event:
        """A start of running work may be a restart that has overtaken its pause."""
        if (report := report_of(event)) is None or not 0 <= report.lot <= LAST_LOT:
            return event
        key = "restart", report.order, report.lot, report.step
        if watermark.kind == "operation_started":
            ops = self._state.operations_of(report.order, report.lot or None)
            if any(op.step == report.step and op.is_reported and not (op.is_paused or op.is_finished) for op in ops):
                self.watermarks[key] = max(watermark, self.watermarks.get(key, watermark))
        elif watermark.kind == "operation_paused" and watermark.nanos < self.watermarks.get(key, watermark).nanos:
            name = f"step {quoted(report.step)} of order {quoted(report.order)}"
            text = f"only its counts are taken, as {name} has started again since"
            self.notices.append(Notice(event_id=event.id, text=text))
            event = Event(id=event.id, plant_id=event.plant_id, time=event.time, operation_progressed=report)
            event.operation_progressed.ClearField("end_time")
        return event

    def _filter_list(self, event: Event, watermark: Watermark) -> Event:
        """An export takes time, so what was heard of an order since it was made stands."""
        live = {order.id: order for order in self._state.base.problem.orders}
        newer = {
            str(key[1])
            for key, last in self.watermarks.items()
            if key[0] in ORDER_KEYS and last.nanos > watermark.nanos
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
            self._place_listed(order, event, Watermark(watermark.nanos, "order_placed"))
        return event

    def _place_listed(self, order: Order, event: Event, watermark: Watermark) -> None:
        hold = self.watermarks.get(("hold", order.id))
        place = self._state.base.columns.order_places.get(order.id)
        comes_back = place is not None and self._state.base.problem.orders[place].cancelled and not order.cancelled
        is_early = not self._knows(order.id) and hold is not None and hold.nanos >= watermark.nanos
        if hold and hold.kind == "order_held" and (is_early or comes_back):
            self.notices.append(Notice(event_id=event.id, text=f"order {quoted(order.id)} is on hold already"))
            order.held = True
        elif order.held and hold and hold.kind == "order_released" and hold.nanos > watermark.nanos:
            order.held = False
        # This also keeps a finished order out of the history, where the next list would not find it.
        self.watermarks[self._key_of_placing(OrderPlaced(order=order))] = watermark
        self._placed.add(order.id)

    def note_cancellations(self, items: Sequence[Item]) -> None:
        """Those that a list implies, so that an older version of the order can't bring it back."""
        for event, _, _, is_listed in items:
            if is_listed and event.HasField("order_cancelled"):
                self.watermarks["order", order_of(event)] = watermark_of(event)

    def _overrules(self, last: Watermark, watermark: Watermark, order: str) -> bool:
        has_overtaken = (last.kind, watermark.kind) == ("order_cancelled", "order_placed") and not self._knows(order)
        return watermark.nanos < last.nanos + has_overtaken

    def _ignored(self, event: Event, reason: str) -> Event:
        self.notices.append(Notice(event_id=event.id, text=f"it only moves now, as {reason}"))
        return Event(
            id=event.id, plant_id=event.plant_id, time=event.time if event.HasField("time") else None, tick=Tick()
        )

    def implied_repairs(self, now: int) -> list[Event]:
        """Work that starts on a machine shows that it is up, whatever is known of it. For a valid batch."""
        state, ups = self._state, dict[str, Event]()
        has_starts = any(event.HasField("operation_started") for event in self.batch.values())
        for event, *_ in spelled_out(state.base.problem, state, self.batch, now) if has_starts else ():
            if not event.HasField("operation_started") or (report := event.operation_started).HasField("start_time"):
                continue
            planned = next((op for op in state.operations_of(report.order, report.lot) if op.step == report.step), None)
            name = report.machine or (planned.machine if planned else "")
            is_news = planned is None or planned.is_paused or not planned.is_reported
            last = self.watermarks.get(("machine", name))
            place = state.base.columns.floor.machines.get(name)
            downtimes = () if place is None else state.base.problem.plant.machines[place].downtimes
            is_down = any(down.open_ended and down.start_time.seconds < event.time.seconds for down in downtimes)
            if is_down and is_news and not (last and last.nanos >= event.time.seconds * NANOS):
                ups[name] = Event(id=event.id, time=event.time, machine_up=MachineUp(machine=name))
                self.watermarks["machine", name] = watermark_of(ups[name])
                self.notices.append(
                    Notice(event_id=event.id, text=f"{quoted(name)} is taken as up, as work started on it")
                )
        return list(ups.values())


def placed_again(state: State, watermarks: Watermarks, batch: dict[int, Event]) -> dict[str, Event]:
    """The new orders with the id of one whose work may all be done: by the plan it was, at the event's own time."""
    found, columns = dict[str, Event](), state.base.columns
    for event in batch.values():
        if event.HasField("order_placed") and (rows := columns.rows_of(name := order_of(event))):
            order: Order = state.base.problem.orders[columns.order_places[name]]
            last = watermarks.get(("order", name), Watermark(0, ""))
            is_whole = not is_stopped(order) and all(work.order != name for work in columns.unplanned)
            is_another = last.nanos <= watermark_of(event).nanos and not is_same_demand(order, event.order_placed.order)
            is_another &= not event.order_placed.order.cancelled
            if (
                is_whole
                and is_another
                and state.entries(rows)["leave"].max() + columns.floor.origin <= event.time.seconds
            ):
                found.setdefault(name, event)
    return found
