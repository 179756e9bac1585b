"""Schedules and changes in a few lines, for people."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.text import Text

from taktline.formats import labels_text
from taktline.model.ordering import operation_key
from taktline.model.quantities import decimal_text, quantity_text
from taktline.v1 import (
    Bound,
    Changes,
    Delivery,
    Disturbance,
    FrozenChange,
    LotPolicy,
    Metrics,
    Notice,
    Operation,
    OperationKey,
    Order,
    Problem,
    Product,
    Schedule,
    Shortage,
    Unplanned,
)
from taktline_service.text import clipped, counted, printable

Row = tuple[str, str]
COMPILING = "Compiling the search: about a minute, the first time only."
_COUNTS = ("objective", "late_orders", "machine_changes", "disturbed", "unit_tardiness")
_SHOWN = 5


def console(stderr: bool = False) -> Console:
    """Without markup or emoji codes, so that an id such as `[red]` or `:fire:` shows as it is."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def table(rows: Sequence[Row], indent: int = 0) -> Text:
    width = max(len(label) for label, _ in rows) + 2
    return Text("\n").join(Text.assemble(" " * indent, (label.ljust(width), "dim"), text) for label, text in rows)


def number(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def length(seconds: float) -> str:
    """In its two largest units, such as "6 d 23 h"."""
    minutes, second = divmod(round(abs(seconds)), 60)
    hours, minute = divmod(minutes, 60)
    amounts = list(zip((*divmod(hours, 24), minute, second), ("d", "h", "min", "s"), strict=True))
    largest = next((i for i, (amount, _) in enumerate(amounts) if amount), 3)
    text = " ".join(f"{amount:,} {unit}" for amount, unit in amounts[largest : largest + 2] if amount)
    return "-" * (seconds < 0) + text if text else "0 s"


def quantity(count: int, product: Product) -> str:
    """Such as "2.5 kg" or "1,200"."""
    return quantity_text(count, product) if product.unit or product.decimals else f"{count:,}"


def amount(count: int, product: Product) -> str:
    """Always with a unit, such as "2.5 kg" or "1,200 units"."""
    return quantity(count, product) + ("" if product.unit else " unit" if count == 10**product.decimals else " units")


def instant(time_zone: str, seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, ZoneInfo(time_zone or 'UTC')):%a %Y-%m-%d %H:%M %Z}"


def of_schedule(problem: Problem, schedule: Schedule) -> list[Row]:
    metrics = schedule.metrics
    operations = schedule.operations
    machines = len({operation.machine for operation in operations})
    work = f"{counted(len(operations), 'operation')} of {counted(len(problem.orders), 'order')}"
    rows = [
        ("Work", f"{work} on {counted(machines, 'machine')}"),
        ("Objective", number(metrics.objective)),
        *([("Lower bound", of_bound(schedule))] if schedule.HasField("bound") else []),
        ("Makespan", _seconds(metrics.makespan)),
    ]
    if problem.start_time.seconds and operations:
        rows.append(
            ("Ends", instant(problem.plant.time_zone, max(operation.end_time.seconds for operation in operations)))
        )
    if any(order.HasField("due_time") for order in problem.orders):
        rows.append(("Late orders", lateness(problem, schedule)))
    if schedule.setups:
        rows.append(("Setups", f"{len(schedule.setups):,}, taking {length(metrics.setup_time)}"))
    if schedule.HasField("lot_policy"):
        rows.append(("Lot policy", of_lot_policy(schedule.lot_policy)))
    rows += of_shortages(schedule.shortages, problem.plant.time_zone)
    return rows + of_unplanned(schedule.unplanned, problem.orders) + of_notices(schedule.notices)


def labelled(order: Order) -> str:
    """Such as "A-17 (customer: Acme)"."""
    return clipped(order.id, size=100) + clipped(labels_text(order), size=200)


def of_delivery(delivery: Delivery) -> str:
    """Its order, as `labelled` has it."""
    return labelled(Order(id=delivery.order, labels=delivery.labels))


def of_shortages(shortages: Sequence[Shortage], time_zone: str | None) -> list[Row]:
    """With no time zone, it leaves the times out."""
    texts = [
        f"{decimal_text(own.quantity)} of {clipped(own.material, size=100)}"
        + ("" if time_zone is None else f", first used {instant(time_zone, own.needed_time.seconds)}")
        for own in shortages[:_SHOWN]
    ]
    if len(shortages) > _SHOWN:
        texts.append(f"and {len(shortages) - _SHOWN:,} more")
    return [("" if i else "Shortages", text) for i, text in enumerate(texts)]


def of_unplanned(unplanned: Sequence[Unplanned], orders: Iterable[Order] = ()) -> list[Row]:
    if not unplanned:
        return []
    known = {order.id: order for order in orders}
    count = f"{counted(len(unplanned), 'operation')} of {counted(len({work.order for work in unplanned}), 'order')}"
    rows = [("Unplanned", count)]
    for work in unplanned[:_SHOWN]:
        order = labelled(known.get(work.order, Order(id=work.order)))
        rows.append(("", f"{order}, lot {work.lot}, {clipped(work.step, size=100)}: {clipped(work.reason, size=400)}"))
    if len(unplanned) > _SHOWN:
        rows.append(("", f"and {len(unplanned) - _SHOWN:,} more"))
    return rows


def of_notices(notices: Iterable[Notice], with_ids: bool = True) -> list[Row]:
    return [
        ("Notice", printable(f"{notice.event_id}: {notice.text}" if with_ids and notice.event_id else notice.text))
        for notice in notices
    ]


def of_bound(schedule: Schedule) -> str:
    bound = schedule.bound
    scope = " for this lot policy" * schedule.HasField("lot_policy")
    return f"{number(bound.objective)}{scope}; " + ("this is optimal" if bound.optimal else f"a gap of {gap(bound)}")


def gap(bound: Bound) -> str:
    return "optimal" if bound.optimal else f"{max(bound.gap, 0.0001):.2%}"


def of_lot_policy(policy: LotPolicy) -> str:
    split = f"lots of {policy.lot_size:,}" if policy.lot_size else f"{counted(policy.lot_count, 'lot')} an order"
    return split + (f", for orders above {policy.above_quantity:,}" if policy.above_quantity else "")


def delays(problem: Problem, schedule: Schedule) -> dict[str, int]:
    """The seconds by which each late order misses its due time. One that is not planned in full has no end yet."""
    unplanned = {work.order for work in schedule.unplanned}
    going_on = [order for order in problem.orders if not (order.held or order.cancelled or order.id in unplanned)]
    due = {order.id: order.due_time.seconds for order in going_on if order.HasField("due_time")}
    late: dict[str, int] = {}
    for operation in schedule.operations:
        if operation.order in due:
            delay = operation.end_time.seconds - due[operation.order]
            if delay > late.get(operation.order, 0):
                late[operation.order] = delay
    return late


def lateness(problem: Problem, schedule: Schedule) -> str:
    late = delays(problem, schedule)
    if not late:
        return "none"
    worst = max(problem.orders, key=lambda order: late.get(order.id, 0))
    return f"{len(late):,}; the latest is {labelled(worst)}, by {length(late[worst.id])}"


def of_changes(before: Schedule, changes: Changes, frozen: Sequence[FrozenChange]) -> list[Row]:
    """`frozen` may name an operation once for each batch, also one that was added on the way or has moved back."""
    old = {operation_key(op): op for op in before.operations}
    new = {operation_key(op): op for op in changes.changed_operations}
    was_frozen = {operation_key(change.before) for change in frozen}
    moved = {key for key, op in new.items() if _place(op) != _place(old[key])}
    rerouted = sum(new[key].machine != old[key].machine for key in moved)
    among = f": {rerouted:,} to another machine, {len(moved & was_frozen):,} frozen" if moved else ""
    rows = [("Moved", f"{len(moved):,} of {counted(len(old), 'operation')}{among}")]
    if changes.added_operations:
        rows.append(("Added", counted(len(changes.added_operations), "operation")))
    if dropped := {operation_key(key) for key in changes.removed_operations}:
        among = f": {len(dropped & was_frozen):,} frozen" if dropped & was_frozen else ""
        rows.append(("Dropped", counted(len(dropped), "operation") + among))
    return rows + of_disturbances(changes.disturbances)


def of_disturbances(disturbances: Sequence[Disturbance]) -> list[Row]:
    """How many there are, and the first few as instructions."""
    rows = [("Disturbed", counted(len(disturbances), "operation") if disturbances else "none")]
    rows += [("", f"{_named(own.operation)} {instruction(own)}") for own in disturbances[:_SHOWN]]
    if len(disturbances) > _SHOWN:
        rows.append(("", f"and {len(disturbances) - _SHOWN:,} more"))
    return rows


def instruction(disturbance: Disturbance) -> str:
    """Such as "goes from saw-1 to saw-2, and runs after A (lot 1, step cut)"."""
    machine, former = (clipped(name, size=100) for name in (disturbance.machine, disturbance.former_machine))
    place = f"after {_named(disturbance.follows)}" if disturbance.HasField("follows") else "first"
    if disturbance.machine == disturbance.former_machine:
        return f"stays on {machine}, but runs {place}"
    return f"goes from {former} to {machine}, and runs {place}"


def _named(key: OperationKey) -> str:
    return f"{clipped(key.order, size=100)} (lot {key.lot}, step {clipped(key.step, size=100)})"


def _place(operation: Operation) -> tuple[str, int, int]:
    return operation.machine, operation.start_time.seconds, operation.end_time.seconds


def of_terms(metrics: Metrics) -> list[Row]:
    """Every term, under its name in JSON."""
    return [
        (field.json_name, number(value) if field.name in _COUNTS else _seconds(value))
        for field, value in metrics.ListFields()
    ]


def _seconds(value: float) -> str:
    return f"{number(value)} s" + (f" ({length(value)})" if abs(value) >= 60 else "")
