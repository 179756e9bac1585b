"""The flags and the text of `taktline next`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from taktline import Fault, v1
from taktline.formats import labels_text, state_word
from taktline.model.wording import setup_word
from taktline_service import summary
from taktline_service.cli.actions.files import time_of_flag
from taktline_service.summary import Row
from taktline_service.text import counted

_USUAL_COUNT = 5
_FLAGS = {"workCenter": "--work-centre", "startTime": "--from", "endTime": "--until"}


class NextWorkFilter(NamedTuple):
    machine: str
    work_center: str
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
            "start_time": time_of_flag("--from", self.start, time_zone),
            "end_time": time_of_flag("--until", self.end, time_zone),
            "this_shift": self.this_shift,
        }


def at_its_flag(fault: Fault) -> Fault:
    return Fault(_FLAGS.get(fault.place, fault.place), fault.cause)


def rows_of(response: v1.ListNextWorkResponse) -> Iterator[Row]:
    for own in response.lists:
        for i, text in enumerate(_lines(own, response.time_zone) or ["nothing"]):
            yield "" if i else own.machine, text


def _lines(own: v1.DispatchList, zone: str) -> list[str]:
    orders = {order.id: order for order in own.orders}
    entries: list[tuple[v1.Setup | v1.Operation, str]] = [
        *((setup, f"{setup_word(setup.kind)}: {setup.family or setup.tool}") for setup in own.setups),
        *((op, _of_operation(op, orders.get(op.order), zone)) for op in own.operations),
    ]
    entries.sort(key=lambda entry: entry[0].start_time.seconds)
    return [f"{_span(work, zone)}  {text}" for work, text in entries]


def _span(work: v1.Setup | v1.Operation, zone: str) -> str:
    """The end has its day only if that is another."""
    start, end = (summary.instant(zone, time.seconds) for time in (work.start_time, work.end_time))
    day, clock, zone_name = end.rsplit(maxsplit=2)
    is_alike = start.startswith(day) and start.endswith(zone_name)
    return f"{start} to {clock if is_alike else end}"


def _of_operation(op: v1.Operation, order: v1.Order | None, zone: str) -> str:
    """A service of an earlier release sends no orders."""
    text = f"{op.order}, lot {op.lot}: {op.step}, {counted(op.quantity, 'unit')}"
    if order:
        text += f" of {order.product}"
        if order.HasField("due_time"):
            text += f", due {summary.instant(zone, order.due_time.seconds)}"
        text += labels_text(order)
    if state := state_word(op):
        text += f"; {state}"
    if done := op.progress.good_quantity + op.progress.scrap_quantity:
        text += f", {max(op.quantity - done, 0):,} left"
    return text
