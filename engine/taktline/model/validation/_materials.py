"""Checks materials and their deliveries."""

import math

from taktline.model.validation._report import FaultReport
from taktline.model.wording import instant_text, length_text, quoted
from taktline.v1 import Material, Problem, Receipt


def check_materials(report: FaultReport, problem: Problem, start: int | None) -> None:
    report.ids("plant.materials", "material", problem.plant.materials)
    for i, material in enumerate(problem.plant.materials):
        place, owner = f"plant.materials[{i}]", f"material {quoted(material.id)}"
        report.amount(f"{place}.stock", owner, material.stock)
        if not math.isfinite(material.adjustment):
            report.add(f"{place}.adjustment", f"{owner} has {material.adjustment} here, which is no quantity")
        _check_lead_time(report, f"{place}.leadTime", owner, material)
        if material.HasField("count") and start is not None:
            _check_count(report, f"{place}.count", owner, material, max(start, problem.record_time.seconds))
        first: dict[str, int] = {}
        for k, receipt in enumerate(material.receipts):
            here = f"{place}.receipts[{k}]"
            check_receipt(report, here, f"a receipt of {owner}", receipt, start)
            if receipt.id and first.setdefault(receipt.id, k) != k:
                cause = f"{owner} already has the receipt {quoted(receipt.id)}, in receipts[{first[receipt.id]}]"
                report.add(f"{here}.id", cause)


def check_receipt(report: FaultReport, place: str, owner: str, receipt: Receipt, start: int | None) -> None:
    report.amount(f"{place}.quantity", owner, receipt.quantity)
    if receipt.HasField("time"):
        report.instant_ahead(f"{place}.time", owner, receipt.time, start)
    else:
        report.add(f"{place}.time", f"{owner} has no time")


def _check_lead_time(report: FaultReport, place: str, owner: str, material: Material) -> None:
    found, seconds, bounds = len(report.faults), material.lead_time.seconds, report.bounds
    report.length(place, owner, material.lead_time)
    if len(report.faults) == found and seconds > bounds.horizon:
        most = f"{bounds.horizon_name} is {length_text(bounds.horizon)}"
        report.add(place, f"{owner} has a lead time of {length_text(seconds)}, and {most}")


def _check_count(report: FaultReport, place: str, owner: str, material: Material, latest: int) -> None:
    count = material.count
    report.amount(f"{place}.stock", owner, count.stock)
    if not count.HasField("time"):
        report.add(f"{place}.time", f"the count of {owner} has no time")
    elif report.instant(f"{place}.time", owner, count.time) and count.time.seconds > latest:
        report.add(f"{place}.time", f"{owner} is counted after {instant_text(latest)}, which is still to come")
