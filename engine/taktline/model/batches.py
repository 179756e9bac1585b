"""Spells a batch of events out, so that each one that is left is about one order, operation or machine."""

import copy
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from taktline.model.bodies import report_of, says_finished
from taktline.model.orders import changes_nothing, new_version
from taktline.model.planned import Placement, Planned
from taktline.v1 import Event, OperationReport, Order, OrderCancelled, OrderPlaced, Problem, Tick


class Item(NamedTuple):
    """An event, or one that it stands for. `source` is that event's index, and `place` the path to what it says."""

    event: Event
    source: int
    place: str
    is_listed: bool = False
    """It is an entry of an `ordersSynced`, which tells how things stand and not what has just happened."""


def body_place(index: int, event: Event) -> str:
    kind = event.WhichOneof("body")
    return f"events[{index}].{Event.DESCRIPTOR.fields_by_name[kind].json_name}" if kind else f"events[{index}]"


def spelled_out(problem: Problem, planned: Planned, batch: Mapping[int, Event], now: int) -> list[Item]:
    """Each report names its lot, no event is an `ordersSynced`, and an order that is only sent again is a tick."""
    speller = Speller(problem, planned)
    return [item for index, event in batch.items() for item in speller.items(index, event, now)]


class Speller:
    """Takes events in turn, and remembers what the earlier ones did to the orders."""

    def __init__(self, problem: Problem, planned: Planned) -> None:
        self._problem, self._planned = problem, planned
        self._finished = defaultdict[tuple[str, str], set[int]](set)
        """The lots that these events finish, by order and step."""
        self._now = 0

    @cached_property
    def _orders(self) -> dict[str, Order]:
        return {order.id: order for order in self._problem.orders}

    @cached_property
    def _held(self) -> set[str]:
        return {order.id for order in self._problem.orders if order.held}

    def items(self, index: int, event: Event, now: int) -> list[Item]:
        self._now = now
        item = Item(event, index, body_place(index, event))
        match event.WhichOneof("body"):
            case "orders_synced":
                return [item._replace(event=_like(event, tick=Tick())), *self._synced(item)]
            case "order_placed":
                return [self._placed(item._replace(place=f"{item.place}.order"))]
            case "plant_changed":
                return [*self._routes_kept(item), item]
            case "order_cancelled" | "order_held" | "order_released":
                self._note_stop(event)
        if (report := report_of(event)) is not None:
            return [self._reported(item, report, nth_finish=0)]
        return [item]

    def open_orders(self) -> list[str]:
        return [name for name, order in self._orders.items() if not (order.cancelled or self.is_finished(name))]

    def is_finished(self, name: str) -> bool:
        """Whether nothing is left to do of an order that was not called off."""
        order, ops = self._orders.get(name), self._planned.operations_of(name)
        if order is None or order.held or order.cancelled or not ops:
            return False
        lasts = {op.lot: op for op in sorted(ops, key=lambda op: op.end)}
        ended = {lot for lot, op in lasts.items() if lot in self._finished[name, op.step]}
        return all(op.lot in ended or self.is_done(op) for op in ops)

    def is_done(self, op: Placement) -> bool:
        if op.is_finished or op.lot in self._finished[op.order, op.step]:
            return True
        until = self._planned.now if self._problem.policy.reports_progress else self._now
        return until is not None and op.start < until and op.end <= until

    def _note_stop(self, event: Event) -> None:
        kind = event.WhichOneof("body") or ""
        if (name := getattr(event, kind).order) in self._orders:
            self._orders[name] = order = copy.deepcopy(self._orders[name])
            order.held = kind == "order_held"
            order.cancelled |= kind == "order_cancelled"

    def _placed(self, item: Item) -> Item:
        placed = item.event.order_placed
        known = self._orders.get(placed.order.id)
        if known is not None and known.steps and not placed.order.steps and self.is_finished(known.id):
            item = item._replace(event=copy.deepcopy(item.event))
            placed = item.event.order_placed
            placed.order.steps.extend(known.steps if known.product == placed.order.product else ())
        if known is not None and changes_nothing(known, placed):
            return item._replace(event=_like(item.event, tick=Tick()))
        self._orders[placed.order.id] = new_version(known, placed)
        return item

    def _synced(self, item: Item) -> Iterator[Item]:
        event, synced = item.event, item.event.orders_synced
        reports, finishes = [], Counter[tuple[str, str]]()
        for i, report in enumerate(synced.progress):
            listed = Item(_like(event, operation_progressed=report), item.source, f"{item.place}.progress[{i}]", True)
            finishes[report.order, report.step] += report.finished and not report.lot
            reports.append(self._reported(listed, report, finishes[report.order, report.step] * report.finished))
        lacking = dict.fromkeys(self.open_orders())
        for i, order in enumerate(synced.orders):
            lacking.pop(order.id, None)
            placed = OrderPlaced(order=order)
            placed.order.rush |= order.id in self._orders and self._orders[order.id].rush
            listed = Item(_like(event, order_placed=placed), item.source, f"{item.place}.orders[{i}]", True)
            if (listed := self._placed(listed)).event.HasField("order_placed"):
                yield listed
        for name in lacking:
            self._note_stop(cancelled := _like(event, order_cancelled=OrderCancelled(order=name)))
            yield Item(cancelled, item.source, item.place, True)
        yield from reports

    def _routes_kept(self, item: Item) -> Iterator[Item]:
        """A finished order takes the route that it ran for its own, so that a new step of its product passes it by."""
        changed = {product.id: product for product in item.event.plant_changed.plant.products}
        known = {product.id: product for product in self._problem.plant.products if product.id in changed}
        rerouted = {name for name, product in known.items() if product.steps != changed[name].steps}
        for name, order in list(self._orders.items()) if rerouted else ():
            if order.product in rerouted and not order.steps and self.is_finished(name):
                placed = OrderPlaced(order=order)
                placed.order.steps.extend(known[order.product].steps)
                self._orders[name] = placed.order
                yield Item(_like(item.event, order_placed=placed), item.source, item.place, True)

    def _reported(self, item: Item, report: OperationReport, nth_finish: int) -> Item:
        if not report.lot:
            item = item._replace(event=copy.deepcopy(item.event))
            report = getattr(item.event, item.event.WhichOneof("body") or "")
            report.lot = self._lot_for(report, nth_finish)
        if says_finished(item.event):
            self._finished[report.order, report.step].add(report.lot)
        return item

    def _lot_for(self, report: OperationReport, nth_finish: int) -> int:
        """The first that has not finished the step.

        A list comes again each night, so its nth finish of a step is always the nth lot's.
        """
        ops = self._planned.operations_of(report.order)
        order = self._orders.get(report.order)
        lots = sorted({op.lot for op in ops})
        done = {op.lot for op in ops if op.step == report.step and self.is_done(op)}
        done |= self._finished[report.order, report.step]
        if order is None or order.id in self._held or not lots:  # it may have lots that the schedule doesn't show
            shown = sum(max(op.quantity for op in ops if op.lot == lot) for lot in lots)
            if order is None or shown < order.quantity:
                lots = list(range(1, max([0, *lots, *done]) + 2))
        else:
            with_step = sorted({op.lot for op in ops if op.step == report.step})
            lots = with_step or lots
        if nth_finish:
            return lots[min(nth_finish, len(lots)) - 1]
        return next((lot for lot in lots if lot not in done), lots[-1])


def _like(event: Event, **body: OrderPlaced | OrderCancelled | OperationReport | Tick) -> Event:
    """An event with the same id and time."""
    result = Event(id=event.id, plant_id=event.plant_id, time=event.time)
    for name, value in body.items():
        getattr(result, name).CopyFrom(value)
    return result
