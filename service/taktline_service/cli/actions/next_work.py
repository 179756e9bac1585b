"""The flags and the text of `taktline next`."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from taktline import Fault, v1
from taktline.formats import labels_text, state_word
from taktline.model.wording import setup_word
from taktline_service import summary
from taktline_service.cli.actions.files import time_of_flag
from taktline_service.summary import Row

Timed = v1.Setup | v1.Operation | v1.Stint
_USUAL_COUNT = 5
_FLAGS = {"workCenter": "--work-centre", "worker": "--worker", "startTime": "--from", "endTime": "--until"}


class NextWorkFilter(NamedTuple):
    machine: str
    work_center: str
    worker: str
    start: str | None
    end: str | None
    this_shift: bool
    most: int | None

    @property
    def has_times(self) -> bool:
        return self.start is not None or self.end is not None

    def arguments(self, time_zone: str) -> dict[str, Any]:
        """For the client or the engine."""
        has_an_end = self.end is not None or self.this_shift
        return {
            "machine": self.machine,
            "count": self.most or (0 if has_an_end else _USUAL_COUNT),
            "work_center": self.work_center,
            "worker": self.worker,
            "start_time": time_of_flag("--from", self.start, time_zone),
            "end_time": time_of_flag("--until", self.end, time_zone),
            "this_shift": self.this_shift,
        }


def at_its_flag(fault: Fault) -> Fault:
    return Fault(_FLAGS.get(fault.place, fault.place), fault.cause)


def rows_of(response: v1.ListNextWorkResponse) -> Iterator[Row]:
    for own in response.lists:
        for i, text in enumerate(_lines(own, response.time_zone) or ["nothing"]):
            yield "" if i else own.worker or own.machine, text


def _lines(own: v1.DispatchList, zone: str) -> list[str]:
    orders, products = {order.id: order for order in own.orders}, {product.id: product for product in own.products}
    jobs: list[tuple[v1.Setup | v1.Operation, str]] = [
        *((setup, f"{setup_word(setup.kind)}: {setup.family or setup.tool}") for setup in own.setups),
        *((op, _of_operation(op, orders.get(op.order), products, zone)) for op in own.operations),
    ]
    entries = [entry for work, text in jobs for entry in _entries(work, text, own.worker)]
    entries.sort(key=lambda entry: entry[0].start_time.seconds)
    return [f"{_span(timed, zone)}  {text}" for timed, text in entries]


def _entries(work: v1.Setup | v1.Operation, text: str, worker: str) -> list[tuple[Timed, str]]:
    """A worker's list has a line for each of their stints."""
    if not worker:
        return [(work, text + _people("by", work.crew))]
    entries = list[tuple[Timed, str]]()
    for stint in (own for own in work.crew if own.worker == worker):
        mates = [own for own in work.crew if own.worker != worker and _are_at_once(own, stint)]
        entries.append((stint, f"on {work.machine}: {text}{_people('with', mates)}"))
    return entries


def _are_at_once(one: v1.Stint, other: v1.Stint) -> bool:
    return one.start_time.seconds < other.end_time.seconds and other.start_time.seconds < one.end_time.seconds


def _people(word: str, stints: Iterable[v1.Stint]) -> str:
    names = ", ".join(dict.fromkeys(stint.worker for stint in stints))
    return f"; {word} {names}" if names else ""


def _span(work: Timed, zone: str) -> str:
    """The end has its day only if that is another."""
    start, end = (summary.instant(zone, time.seconds) for time in (work.start_time, work.end_time))
    day, clock, zone_name = end.rsplit(maxsplit=2)
    is_alike = start.startswith(day) and start.endswith(zone_name)
    return f"{start} to {clock if is_alike else end}"


def _of_operation(op: v1.Operation, order: v1.Order | None, products: dict[str, v1.Product], zone: str) -> str:
    """A service of an earlier release sends no orders or products."""
    product = products.get(order.product if order else "", v1.Product())
    text = f"{op.order}, lot {op.lot}: {op.step}, {summary.amount(op.quantity, product)}"
    if order:
        text += f" of {order.product}"
        if order.HasField("due_time"):
            text += f", due {summary.instant(zone, order.due_time.seconds)}"
        text += labels_text(order)
    if state := state_word(op):
        text += f"; {state}"
    if done := op.progress.good_quantity + op.progress.scrap_quantity:
        text += f", {summary.quantity(max(op.quantity - done, 0), product)} left"
    return text
