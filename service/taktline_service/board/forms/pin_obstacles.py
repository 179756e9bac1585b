"""What is in the way of a pin that the engine has refused. It knows only that no way was found."""

from collections.abc import Callable, Iterator

from taktline.answers import Timelines
from taktline.v1 import OperationPinned


def obstacle_to(lines: Timelines, pin: OperationPinned, when: Callable[[int], str]) -> str | None:
    """The most certain comes first."""
    is_known = (pin.lot, pin.step) in lines.by_order.get(pin.order, {})
    return next(_obstacles(lines, pin, when), None) if is_known and pin.HasField("start_time") else None


def _obstacles(lines: Timelines, pin: OperationPinned, when: Callable[[int], str]) -> Iterator[str]:
    work, start, order = lines.by_order[pin.order][pin.lot, pin.step], pin.start_time.seconds, lines.orders[pin.order]
    machine = lines.machines[pin.machine or work.machine]
    if order.release_time.seconds > start:
        yield f"The order is not released until {when(order.release_time.seconds)}."
    if lines.down[machine.id].spans(start, start + 1):
        yield f"{machine.id} is down at {when(start)}."
    if lines.closed_until(start + 1)[machine.calendar].spans(start, start + 1):
        yield f"{machine.id} has no shift at {when(start)}."
    has_one_place = (machine.channels or 1) == 1 and not (machine.outside or machine.batch_capacity)
    for other in (own for own in lines.work if own.machine == machine.id and own.key != work.key and has_one_place):
        is_then = other.start < start + work.end - work.start and start < other.leave
        if is_then and (other.is_pinned or lines.has_begun(other)):
            doing = "is pinned" if other.is_pinned else "runs"
            times = f"from {when(other.start)} to {when(other.end)}"
            yield f"Step {other.step} of {other.order} {doing} on {machine.id} {times}."
    for before in (own for own in lines.before(work) if own.end > start):
        yield f"Step {before.step} comes before it, and can't be done by then. It is planned to end {when(before.end)}."
