"""A schedule as rows, for people."""

from collections.abc import Iterator
from datetime import tzinfo

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.formats.tables.dates import local_time, zone_named
from taktline.formats.tables.saving import Sheet
from taktline.model.times import NANOS
from taktline.model.wording import setup_word
from taktline.v1 import Operation, Problem, Schedule, Setup

Cells = dict[str, object]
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
}
_DELIVERIES = {
    "Order": "text",
    "Product": "text",
    "Quantity": "count",
    "Due": "timestamp",
    "End": "timestamp",
    "Hours late": "number",
}


def schedule_sheets(problem: Problem, schedule: Schedule) -> list[Sheet]:
    """All work in order of time, then each order's end, and then the figures."""
    zone = zone_named(problem.plant.time_zone)
    figures: list[list[object]] = [[field.json_name, value] for field, value in schedule.metrics.ListFields()]
    if schedule.HasField("bound"):
        figures.append(["lowerBound", schedule.bound.objective])
    return [
        _sheet("Schedule", _WORK, _work(problem, schedule), zone),
        _sheet("Deliveries", _DELIVERIES, _deliveries(problem, schedule), zone),
        Sheet("Figures", {"Figure": "text", "Value": "any"}, [*figures, ["timeZone", str(zone)]]),
    ]


def _sheet(name: str, kinds: dict[str, str], rows: Iterator[Cells], zone: tzinfo) -> Sheet:
    def shown(cell: object) -> object:
        return local_time(cell.seconds * NANOS, zone) if isinstance(cell, Timestamp) else cell

    return Sheet(name, kinds, [[shown(row.get(heading)) for heading in kinds] for row in rows])


def _work(problem: Problem, schedule: Schedule) -> Iterator[Cells]:
    products = {order.id: order.product for order in problem.orders}
    everything: list[Setup | Operation] = [*schedule.setups, *schedule.operations]
    for work in sorted(everything, key=lambda work: work.start_time.seconds):
        place: Cells = {
            "Machine": work.machine,
            "Channel": work.channel,
            "Start": work.start_time,
            "End": work.end_time,
        }
        if isinstance(work, Setup):
            tool = f"{work.tool} #{work.copy}" if work.tool else None
            yield place | {"Work": setup_word(work.kind), "Family": work.family, "Tools": tool}
        else:
            yield place | {
                "Blocked until": work.leave_time if work.leave_time.seconds > work.end_time.seconds else None,
                "Work": "operation",
                "Order": work.order,
                "Product": products.get(work.order),
                "Lot": work.lot,
                "Step": work.step,
                "Quantity": work.quantity,
                "Tools": ", ".join(f"{held.tool} #{held.copy}" for held in work.tools),
            }


def _deliveries(problem: Problem, schedule: Schedule) -> Iterator[Cells]:
    ends = {op.order: op.end_time for op in sorted(schedule.operations, key=lambda op: op.end_time.seconds)}
    for order in problem.orders:
        due, end = order.due_time if order.HasField("due_time") else None, ends.get(order.id)
        row: Cells = {"Order": order.id, "Product": order.product, "Quantity": order.quantity, "Due": due, "End": end}
        if due and end and end.seconds > due.seconds:
            row["Hours late"] = round((end.seconds - due.seconds) / 3600, 2)
        yield row
