"""A schedule as rows, for people."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.formats._wording import state_word
from taktline.formats.tables.dates import local_time, zone_named
from taktline.formats.tables.labels import with_labels
from taktline.formats.tables.saving import Sheet
from taktline.model.times import NANOS
from taktline.model.wording import setup_word
from taktline.v1 import DispatchList, Operation, Order, Problem, Run, Schedule, Setup, Unplanned

Cells = dict[str, Any]
Orders = dict[str, Order]
_WORK = {
    "Machine": "text",
    "Channel": "count",
    "Start": "timestamp",
    "End": "timestamp",
    "Blocked until": "timestamp",
    "Work": "text",
    "Order": "text",
    "Product": "text",
    "Lot": "count",
    "Step": "text",
    "Quantity": "count",
    "Family": "text",
    "Tools": "text",
    "Due": "timestamp",
    "State": "text",
    "Good": "count",
    "Scrap": "count",
}
_DELIVERIES = {
    "Order": "text",
    "Product": "text",
    "Quantity": "count",
    "Due": "timestamp",
    "End": "timestamp",
    "Hours late": "number",
    "State": "text",
}


def schedule_sheets(problem: Problem, schedule: Schedule) -> list[Sheet]:
    """All work in order of time with the unplanned last, then each order's end, and then the figures."""
    zone, orders = zone_named(problem.plant.time_zone), {order.id: order for order in problem.orders}
    figures: list[list[object]] = [[field.json_name, value] for field, value in schedule.metrics.ListFields()]
    if schedule.HasField("bound"):
        figures.append(["lowerBound", schedule.bound.objective])
    runs = [row for op in schedule.operations for row in _earlier_runs(op, orders)]
    work = _by_start([*runs, *map(_setup, schedule.setups), *(_operation(op, orders) for op in schedule.operations)])
    work += [_named(own, orders) | {"Work": "unplanned", "Reason": own.reason} for own in schedule.unplanned]
    columns = _WORK | {"Reason": "text"} if schedule.unplanned else _WORK
    return [
        _sheet("Schedule", columns, work, orders, zone),
        _sheet("Deliveries", _DELIVERIES, list(_deliveries(problem, schedule)), orders, zone),
        Sheet("Figures", {"Figure": "text", "Value": "any"}, [*figures, ["timeZone", str(zone)]]),
    ]


def dispatch_sheet(lists: Sequence[DispatchList], time_zone: str) -> Sheet:
    """Machine by machine."""
    orders = {order.id: order for own in lists for order in own.orders}
    rows = []
    for own in lists:
        rows += _by_start([*map(_setup, own.setups), *(_operation(op, orders) for op in own.operations)])
    return _sheet("Next", _WORK, rows, orders, zone_named(time_zone))


def _sheet(name: str, kinds: dict[str, str], rows: list[Cells], orders: Orders, zone: tzinfo) -> Sheet:
    def shown(cell: object) -> object:
        return local_time(cell.seconds * NANOS, zone) if isinstance(cell, Timestamp) else cell

    sheet = Sheet(name, kinds, [[shown(row.get(heading)) for heading in kinds] for row in rows])
    labels = {name: dict(order.labels) for name, order in orders.items()}
    return with_labels(sheet, [labels.get(row.get("Order", ""), {}) for row in rows])


def _by_start(rows: list[Cells]) -> list[Cells]:
    return sorted(rows, key=lambda row: row["Start"].seconds)


def _place(work: Setup | Operation | Run) -> Cells:
    return {"Machine": work.machine, "Channel": work.channel, "Start": work.start_time, "End": work.end_time}


def _named(work: Operation | Unplanned, orders: Orders) -> Cells:
    cells: Cells = {"Order": work.order, "Lot": work.lot, "Step": work.step, "Quantity": work.quantity}
    if order := orders.get(work.order):
        cells |= {"Product": order.product, "Due": _due(order)}
    return cells


def _due(order: Order) -> Timestamp | None:
    return order.due_time if order.HasField("due_time") else None


def _setup(setup: Setup) -> Cells:
    tool = f"{setup.tool} #{setup.copy}" if setup.tool else None
    return _place(setup) | {"Work": setup_word(setup.kind), "Family": setup.family, "Tools": tool}


def _operation(op: Operation, orders: Orders) -> Cells:
    cells = _place(op) | _named(op, orders)
    cells["Work"] = "operation"
    cells["Tools"] = ", ".join(f"{held.tool} #{held.copy}" for held in op.tools)
    if op.leave_time.seconds > op.end_time.seconds:
        cells["Blocked until"] = op.leave_time
    cells["State"] = state_word(op)
    if op.progress.counted or op.progress.good_quantity or op.progress.scrap_quantity:
        cells |= {"Good": op.progress.good_quantity, "Scrap": op.progress.scrap_quantity}
    return cells


def _earlier_runs(op: Operation, orders: Orders) -> Iterator[Cells]:
    """With no quantity, so that a sum counts the lot once."""
    for run in op.earlier_runs:
        yield _place(run) | _named(op, orders) | {"Work": "earlier run", "Quantity": None, "Good": run.good_quantity}


def _deliveries(problem: Problem, schedule: Schedule) -> Iterator[Cells]:
    """An order with unplanned work has no end."""
    unplanned = {own.order for own in schedule.unplanned}
    placed = (op for op in schedule.operations if op.order not in unplanned)
    ends = {op.order: op.end_time for op in sorted(placed, key=lambda op: op.end_time.seconds)}
    for order in problem.orders:
        due, end = _due(order), ends.get(order.id)
        row: Cells = {"Order": order.id, "Product": order.product, "Quantity": order.quantity, "Due": due, "End": end}
        if due and end and end.seconds > due.seconds:
            row["Hours late"] = round((end.seconds - due.seconds) / 3600, 2)
        states = {"cancelled": order.cancelled, "on hold": order.held, "unplanned": order.id in unplanned}
        row["State"] = next((word for word, holds in states.items() if holds), None)
        yield row
