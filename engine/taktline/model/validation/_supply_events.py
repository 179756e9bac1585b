"""Checks events about workers and material."""

import copy

from taktline.model.supplies import change_material
from taktline.model.validation._context import EventContext, EventInHand
from taktline.model.validation._equipment_events import check_expected_end
from taktline.model.validation._materials import check_receipt
from taktline.model.validation._report import is_instant
from taktline.model.wording import quoted


def check_worker_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, *_ = subject
    report, body = context.report, getattr(event, event.WhichOneof("body") or "")
    report.reference(f"{place}.worker", owner, "worker", body.worker, context.master.workers)
    if not event.HasField("worker_absent"):
        return
    since = event.time.seconds
    if body.HasField("start_time"):
        report.instant_in_horizon(f"{place}.startTime", owner, body.start_time, context.master.start)
        if not is_instant(body.start_time):
            return
        if body.start_time.seconds > since and body.expected_end_time == body.start_time:
            return  # which calls the absence off
        since = max(since, body.start_time.seconds)
    check_expected_end(context, subject, body, quoted(body.worker), since)


def check_material_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, now, _ = subject
    report, materials, body = context.report, context.master.materials, getattr(event, event.WhichOneof("body") or "")
    found = len(report.faults)
    report.reference(f"{place}.material", owner, "material", body.material, materials)
    if event.HasField("material_counted"):
        report.amount(f"{place}.stock", owner, body.stock)
    elif event.HasField("receipt_expected"):
        if not body.receipt.id:
            report.add(f"{place}.receipt.id", f"{owner} doesn't name the receipt")
        check_receipt(report, f"{place}.receipt", f"the receipt of {owner}", body.receipt, context.master.start)
    elif body.material in materials:
        known = {receipt.id for receipt in materials[body.material].receipts}
        report.reference(f"{place}.id", owner, "receipt", body.id, known)
    if len(report.faults) == found:
        materials[body.material] = copy.deepcopy(materials[body.material])
        change_material(materials[body.material], event, now)
