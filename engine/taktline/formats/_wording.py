"""How lists and charts for people word an order's labels, and an operation's state and crew."""

from taktline.v1 import Operation, Order, Setup


def labels_text(order: Order) -> str:
    """To follow its id, as in " (customer: Acme)"."""
    labels = ", ".join(f"{label}: {value}" for label, value in sorted(order.labels.items()))
    return f" ({labels})" if labels else ""


def state_word(op: Operation) -> str:
    """What reports have said of it, if anything."""
    if not op.HasField("progress"):
        return ""
    if op.progress.finished:
        return "taken as finished" if op.progress.assumed else "finished"
    return "paused" if op.progress.paused else "running"


def crew_text(work: Operation | Setup) -> str:
    """Who works on it, in the order in which they take it up."""
    return ", ".join(dict.fromkeys(stint.worker for stint in work.crew))
