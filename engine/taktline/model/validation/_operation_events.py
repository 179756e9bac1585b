"""Checks progress reports and pins."""

from taktline.model.bodies import report_of
from taktline.model.routes import Places
from taktline.model.validation._occasion import Occasion, Subject
from taktline.model.validation._planned import Placement
from taktline.model.validation._report import is_instant
from taktline.model.wording import did_you_mean, instant_text, quoted
from taktline.v1 import OperationKey, OperationPinned, OperationReport

Naming = OperationReport | OperationPinned | OperationKey


def check_operation_event(occasion: Occasion, subject: Subject) -> None:
    event, place, owner, _ = subject
    if (told := report_of(event)) and not occasion.reports_progress:
        cause = f"{owner} reports progress, but the plant's policy doesn't have reportsProgress. Set it by plantChanged"
        occasion.report.add(place, cause)
    elif not (operation := _operation(occasion, subject, getattr(event, event.WhichOneof("body") or ""))):
        return
    elif told:
        _check_report(occasion, subject, told, operation)
    elif event.HasField("operation_pinned"):
        _check_pin(occasion, subject, event.operation_pinned, operation)


def _operation(occasion: Occasion, subject: Subject, body: Naming) -> Placement | None:
    report, (_, place, owner, now) = occasion.report, subject
    report.reference(f"{place}.order", owner, "order", body.order, occasion.orders)
    changed_at = min(times.get(body.order, now) for times in (occasion.replanned_at, occasion.scrapped_at))
    if body.order not in occasion.orders or changed_at < now:
        return None  # its operations are not known yet
    planned = occasion.planned.operations_of(body.order, body.lot) if 0 < body.lot < 2**20 else []
    order, name = occasion.orders[body.order], quoted(body.order)
    if body.order in occasion.replanned_at and (not planned or occasion.dropped_at.get(body.order) == now):
        report.add(f"{place}.order", f"{owner} comes in the second in which order {name} is planned. Send it later")
    elif found := next((operation for operation in planned if operation.step == body.step), None):
        return found
    else:
        hint = ". The order is on hold" if order.held else did_you_mean(body.step, (op.step for op in planned))
        cause = (
            f"{owner} names step {quoted(body.step)} of lot {body.lot} of order {name}, which is not in the schedule"
        )
        report.add(f"{place}.{'step' if planned else 'lot'}", cause + hint)
    return None


def _check_machine(occasion: Occasion, subject: Subject, operation: Placement, machine: str) -> None:
    report, plant, place = occasion.report, occasion.master.problem.plant, f"{subject.place}.machine"
    report.reference(place, subject.owner, "machine", machine, occasion.master.machines)
    product = next(product for product in plant.products if product.id == occasion.orders[operation.order].product)
    step = next(step for step in product.steps if step.id == operation.step)
    if machine in occasion.master.machines and all(other.id != machine for other, _ in Places(plant).of(step)):
        report.add(place, f"{subject.owner} has step {quoted(step.id)} on {quoted(machine)}, where it has no option")


def _check_report(occasion: Occasion, subject: Subject, told: OperationReport, operation: Placement) -> None:
    report, (event, place, owner, now) = occasion.report, subject
    if told.machine not in ("", operation.machine):
        _check_machine(occasion, subject, operation, told.machine)
    if machine := occasion.master.machines.get(told.machine or operation.machine):
        report.count(f"{place}.channel", owner, told.channel, machine.channels or 1)
    report.count(f"{place}.goodQuantity", owner, told.good_quantity)
    report.count(f"{place}.scrapQuantity", owner, told.scrap_quantity)
    if told.HasField("end_time") and not event.HasField("operation_finished"):
        report.add(f"{place}.endTime", f"{owner} has an end, which only operationFinished can have")
    least = occasion.master.problem.start_time.seconds
    for name, time in (("start", told.start_time), ("end", told.end_time)):
        if told.HasField(f"{name}_time") and report.instant(f"{place}.{name}Time", owner, time):  # type: ignore[arg-type]
            if not least <= time.seconds <= event.time.seconds:
                bounds = f"from {instant_text(least)} to the event's time"
                report.add(f"{place}.{name}Time", f"{owner} has {instant_text(time.seconds)} here, not a time {bounds}")
            least = max(least, time.seconds)
    if is_instant(event.time) and event.time.seconds < occasion.master.problem.start_time.seconds:
        report.add(place, f"{owner} reports work before the problem's start")
    occasion.reported.add((told.order, told.lot, told.step))
    if told.scrap_quantity or told.HasField("good_quantity"):
        occasion.scrapped_at.setdefault(told.order, now)


def _check_pin(occasion: Occasion, subject: Subject, pin: OperationPinned, operation: Placement) -> None:
    report, (_, place, owner, now) = occasion.report, subject
    if not (pin.machine or pin.HasField("start_time")):
        report.add(place, f"{owner} pins to no machine and no start. To free an operation, send operationUnpinned")
    if occasion.has_started(operation, now):
        report.add(place, f"{owner} pins an operation that has started")
    elif pin.order in occasion.replanned_at or pin.order in occasion.dropped_at:
        report.add(f"{place}.order", f"{owner} comes with an event that plans its order anew, or stops it")
    elif pin.machine:
        _check_machine(occasion, subject, operation, pin.machine)
    if pin.HasField("start_time"):
        start = occasion.master.problem.start_time.seconds
        report.instant_ahead(f"{place}.startTime", owner, pin.start_time, start)
        if pin.start_time.seconds < max(now, start):
            report.add(f"{place}.startTime", f"{owner} pins to a start before now, {instant_text(max(now, start))}")
