"""Checks progress reports and pins."""

from taktline.model.bodies import has_count, report_of, says_finished, says_paused
from taktline.model.orders import is_stopped
from taktline.model.planned import Placement
from taktline.model.quantities import most_in_a_load
from taktline.model.routes import Places, as_ordered, overlapping_steps
from taktline.model.validation import limits
from taktline.model.validation._context import EventContext, EventInHand
from taktline.model.validation._progress import check_report, step_names
from taktline.model.validation._report import is_instant
from taktline.model.wording import did_you_mean, instant_text, quoted
from taktline.v1 import OperationKey, OperationPinned, OperationReport, Product

Naming = OperationReport | OperationPinned | OperationKey
_ONLY_IN_LISTS = {"quantity", "earlier_runs", "assumed"}


def check_operation_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, now, _ = subject
    told, body = report_of(event), getattr(event, event.WhichOneof("body") or "")
    if told and not context.reports_progress:
        cause = f"{owner} reports progress, but the plant's policy doesn't have reportsProgress. Set it by plantChanged"
        context.report.add(place, cause)
        return
    context.report.reference(f"{place}.order", owner, "order", body.order, context.orders)
    changed_at = min(times.get(body.order, now) for times in (context.replanned_at, context.scrapped_at))
    if body.order not in context.orders or changed_at < now:
        return  # its operations are not known yet
    lot = context.planned.operations_of(body.order, body.lot) if 0 < body.lot <= limits.LAST_LOT else []
    operation = next((operation for operation in lot if operation.step == body.step), None)
    if operation is None and not (told and _may_be_known(context, told, bool(lot))):
        _note_unknown(context, subject, body, [other.step for other in lot])
    elif told:
        _check_report(context, subject, told, operation)
    elif operation and event.HasField("operation_pinned"):
        _check_pin(context, subject, event.operation_pinned, operation)


def _may_be_known(context: EventContext, told: OperationReport, has_lot: bool) -> bool:
    """The schedule lacks work that is on hold, cancelled or given up, and that of an order that comes with it."""
    order = context.orders[told.order]
    has_other_lots = is_stopped(order) or order.id in context.replanned_at or told.lot <= order.last_dropped_lot
    may_have_lot = has_lot or (has_other_lots and 0 < told.lot <= limits.LAST_LOT)
    return may_have_lot and told.step in step_names(order, context.master.products)


def _note_unknown(context: EventContext, subject: EventInHand, body: Naming, steps: list[str]) -> None:
    order = context.orders[body.order]
    route = step_names(order, context.master.products)
    hint = did_you_mean(body.step, route) if body.step not in route else ". The order is on hold" * order.held
    name = f"step {quoted(body.step)} of lot {body.lot} of order {quoted(body.order)}"
    place = f"{subject.place}.{'step' if steps or body.step not in route else 'lot'}"
    context.report.add(place, f"{subject.owner} names {name}, which is not in the schedule{hint}")


def _check_report(
    context: EventContext, subject: EventInHand, told: OperationReport, operation: Placement | None
) -> None:
    report, (event, place, owner, now, is_listed) = context.report, subject
    machines = context.master.machines
    check_report(report, place, owner, told, machines, event.time.seconds if is_instant(event.time) else now)
    if not told.machine and operation and operation.machine and told.channel <= limits.MAX_CHANNELS:
        report.count(f"{place}.channel", owner, max(told.channel, 0), machines[operation.machine].channels or 1)
    if told.HasField("end_time") and not (says_finished(event) or says_paused(event)):
        report.add(f"{place}.endTime", f"{owner} has an end, which only a finish or a pause can have")
    if says_finished(event) and says_paused(event) and not (told.finished and told.paused):
        report.add(place, f"{owner} has an operation both finished and paused")
    for field, _ in () if is_listed else told.ListFields():
        if field.name in _ONLY_IN_LISTS:
            report.add(f"{place}.{field.json_name}", f"{owner} has {field.json_name}, which is for a list of progress")
    context.reported.add((told.order, told.lot, told.step))
    if has_count(told):
        context.scrapped_at.setdefault(told.order, now)


def _check_pin(context: EventContext, subject: EventInHand, pin: OperationPinned, operation: Placement) -> None:
    report, (_, place, owner, now, _) = context.report, subject
    if not (pin.machine or pin.HasField("start_time")):
        report.add(place, f"{owner} pins to no machine and no start. To free an operation, send operationUnpinned")
    is_running = context.has_started(operation, now) and not operation.is_paused
    moves_rest = context.reports_progress and not operation.is_finished and pin.machine not in ("", operation.machine)
    lot = context.planned.operations_of(pin.order, pin.lot)
    if is_running and not moves_rest:
        report.add(place, f"{owner} pins an operation that has started")
    elif any(other.step == pin.step and not other.machine for other in lot):
        report.add(place, f"{owner} pins an operation that is unplanned")
    elif pin.order in context.dropped_at or (operation.is_reported and is_stopped(context.orders[pin.order])):
        report.add(f"{place}.order", f"{owner} pins work of an order that is stopped, or planned anew")
    elif pin.machine:
        _check_machine(context, subject, pin, operation.quantity)
    if pin.HasField("start_time"):
        start = context.master.problem.start_time.seconds
        report.instant_ahead(f"{place}.startTime", owner, pin.start_time, start)
        if pin.start_time.seconds < max(now, start):
            report.add(f"{place}.startTime", f"{owner} pins to a start before now, {instant_text(max(now, start))}")


def _check_machine(context: EventContext, subject: EventInHand, pin: OperationPinned, quantity: int) -> None:
    report, master, place = context.report, context.master, f"{subject.place}.machine"
    report.reference(place, subject.owner, "machine", pin.machine, master.machines)
    order = context.orders[pin.order]
    product = as_ordered(master.products.get(order.product, Product()), order)
    step = next((step for step in [*product.steps, *order.former_steps] if step.id == pin.step), None)
    places = Places(master.problem.plant).of(step, step.id in overlapping_steps(product)) if step else []
    if (machine := master.machines.get(pin.machine)) is None:
        return
    what = f"{subject.owner} has step {quoted(pin.step)} on {quoted(pin.machine)}"
    if step is None or all(other.id != pin.machine for other, _ in places):
        report.add(place, f"{what}, where it has no option")
    elif machine.batch_capacity and not report.faults and quantity > most_in_a_load(step, machine, product.decimals):
        report.add(place, f"{what}, where its lot is above the batchCapacity")
