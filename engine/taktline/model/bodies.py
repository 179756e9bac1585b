"""What several kinds of event have in common."""

from taktline.v1 import Event, OperationReport

REPORTS = ("operation_started", "operation_progressed", "operation_paused", "operation_finished")
NEWS_OF_PROGRESS = frozenset((*REPORTS, "tick"))
WORKER_EVENTS = ("worker_absent", "worker_back")
MATERIAL_EVENTS = ("receipt_expected", "receipt_cancelled", "material_counted")


def report_of(event: Event) -> OperationReport | None:
    kind = event.WhichOneof("body")
    return getattr(event, kind) if kind in REPORTS else None


def reports_of(event: Event) -> list[OperationReport]:
    """Its one report, or those that it lists."""
    return list(event.orders_synced.progress) if (report := report_of(event)) is None else [report]


def says_finished(event: Event) -> bool:
    report = report_of(event)
    return report is not None and (report.finished or event.HasField("operation_finished"))


def says_paused(event: Event) -> bool:
    report = report_of(event)
    return report is not None and (report.paused or event.HasField("operation_paused"))


def has_count(report: OperationReport) -> bool:
    return report.HasField("good_quantity") or report.scrap_quantity > 0


def order_of(event: Event) -> str:
    """The id of the order that it is about, if any."""
    kind = event.WhichOneof("body")
    if kind == "order_placed":
        return event.order_placed.order.id
    return getattr(getattr(event, kind), "order", "") if kind else ""


def machine_of(event: Event) -> str:
    """The id of the machine that it names, if any."""
    kind = event.WhichOneof("body")
    return getattr(getattr(event, kind), "machine", "") if kind else ""
