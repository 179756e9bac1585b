"""A schedule as rows, for people."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.formats._wording import crew_text, state_word
from taktline.formats.tables.amounts import quantity_cell
from taktline.formats.tables.dates import local_time, zone_named
from taktline.formats.tables.labels import with_labels
from taktline.formats.tables.saving import Sheet
from taktline.model.times import NANOS
from taktline.model.wording import setup_word
from taktline.v1 import DispatchList, Operation, Order, Problem, Product, Run, Schedule, Setup, Unplanned

Cells = dict[str, Any]
Orders = dict[str, Order]
Products = dict[str, Product]
_QUANTITIES = ("Quantity", "Good", "Scrap")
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
_STINTS = {
    "Worker": "text",
    "Skill": "text",
    "Start": "timestamp",
    "End": "timestamp",
    "Machine": "text",
    "Work": "text",
    "Order": "text",
    "Product": "text",
    "Lot": "count",
    "Step": "text",
}
_SHORTAGES = {"Material": "text", "Quantity": "number", "Needed": "timestamp"}


def schedule_sheets(problem: Problem, schedule: Schedule) -> list[Sheet]:
    """All work in order of time with the unplanned last, each order's end, the figures, any stints and shortages."""
    zone, orders = zone_named(problem.plant.time_zone), {order.id: order for order in problem.orders}
    figures: list[list[object]] = [[field.json_name, value] for field, value in schedule.metrics.ListFields()]
    if schedule.HasField("bound"):
        figures.append(["lowerBound", schedule.bound.objective])
    runs = [row for op in schedule.operations for row in _earlier_runs(op, orders)]
    work = _by_start([*runs, *map(_setup, schedule.setups), *(_operation(op, orders) for op in schedule.operations)])
    stints = sorted(_stints(work), key=lambda row: (row["Worker"], row["Start"].seconds))
    lacking = [
        {"Material": own.material, "Quantity": own.quantity, "Needed": own.needed_time} for own in schedule.shortages
    ]
    work += [_named(own, orders) | {"Work": "unplanned", "Reason": own.reason} for own in schedule.unplanned]
    columns = _WORK | {"Reason": "text"} if schedule.unplanned else _WORK
    products = {product.id: product for product in problem.plant.products}
    others = (("People", _STINTS, stints), ("Shortages", _SHORTAGES, lacking))
    return [
        _sheet("Schedule", _with_crew(columns, work), work, orders, products, zone),
        _sheet("Deliveries", _DELIVERIES, list(_deliveries(problem, schedule)), orders, products, zone),
        Sheet("Figures", {"Figure": "text", "Value": "any"}, [*figures, ["timeZone", str(zone)]]),
        *(_sheet(name, kinds, rows, orders, products, zone) for name, kinds, rows in others if rows),
    ]


def dispatch_sheet(lists: Sequence[DispatchList], time_zone: str) -> Sheet:
    """Machine by machine, or worker by worker."""
    orders = {order.id: order for own in lists for order in own.orders}
    products = {product.id: product for own in lists for product in own.products}
    rows = []
    for own in lists:
        rows += _by_start([*map(_setup, own.setups), *(_operation(op, orders) for op in own.operations)])
    return _sheet("Next", _with_crew(_WORK, rows), rows, orders, products, zone_named(time_zone))


def _with_crew(kinds: dict[str, str], rows: list[Cells]) -> dict[str, str]:
    return kinds | {"Crew": "text"} if any(row.get("Crew") for row in rows) else kinds


def _stints(work: list[Cells]) -> Iterator[Cells]:
    for row in work:
        for stint in row.get("Stints", ()):
            yield row | {"Worker": stint.worker, "Skill": stint.skill, "Start": stint.start_time, "End": stint.end_time}


def _sheet(
    name: str, kinds: dict[str, str], rows: list[Cells], orders: Orders, products: Products, zone: tzinfo
) -> Sheet:
    def shown(row: Cells, heading: str) -> object:
        cell = row.get(heading)
        if heading in _QUANTITIES and cell is not None:
            return quantity_cell(cell, products[row["Product"]]) if row.get("Product") in products else cell
        return local_time(cell.seconds * NANOS, zone) if isinstance(cell, Timestamp) else cell

    sheet = Sheet(name, kinds, [[shown(row, heading) for heading in kinds] for row in rows])
    labels = {name: dict(order.labels) for name, order in orders.items()}
    return with_labels(sheet, [labels.get(row.get("Order", ""), {}) for row in rows])


def _by_start(rows: list[Cells]) -> list[Cells]:
    return sorted(rows, key=lambda row: row["Start"].seconds)


def _place(work: Setup | Operation | Run) -> Cells:
    return {"Machine": work.machine, "Channel": work.channel, "Start": work.start_time, "End": work.end_time}


def _people(work: Setup | Operation) -> Cells:
    return {"Crew": crew_text(work), "Stints": work.crew} if work.crew else {}


def _named(work: Operation | Unplanned, orders: Orders) -> Cells:
    cells: Cells = {"Order": work.order, "Lot": work.lot, "Step": work.step, "Quantity": work.quantity}
    if order := orders.get(work.order):
        cells |= {"Product": order.product, "Due": _due(order)}
    return cells


def _due(order: Order) -> Timestamp | None:
    return order.due_time if order.HasField("due_time") else None


def _setup(setup: Setup) -> Cells:
    tool = f"{setup.tool} #{setup.copy}" if setup.tool else None
    return _place(setup) | _people(setup) | {"Work": setup_word(setup.kind), "Family": setup.family, "Tools": tool}


def _operation(op: Operation, orders: Orders) -> Cells:
    cells = _place(op) | _people(op) | _named(op, orders)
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
