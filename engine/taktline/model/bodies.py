"""What several kinds of event have in common."""

from taktline.v1 import Event, OperationReport

REPORTS = ("operation_started", "operation_progressed", "operation_finished")


def report_of(event: Event) -> OperationReport | None:
    kind = event.WhichOneof("body")
    return getattr(event, kind) if kind in REPORTS else None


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
