"""The waits that a remedy could still shorten."""

from typing import NamedTuple

from taktline.answers._explanation import losses_of
from taktline.answers._obstacles import Reason
from taktline.answers._stretches import in_both
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.model.calendars import Span
from taktline.v1 import WaitCause

_MOST_ORDERS = 10


class Holdup(NamedTuple):
    work: ScheduledOperation
    reason: Reason
    spans: list[Span]


class Holdups:
    """Those of an order from now on, and of the orders that must end first or make its material."""

    def __init__(self, lines: Timelines, order: str, now: int) -> None:
        self.lines, self.order, self.now = lines, lines.orders[order], now
        self.orders = [order]
        self._all = list[Holdup]()
        for name in self.orders:  # which grows
            for work, loss in losses_of(lines, name):
                if spans := in_both(loss.spans, [(now, lines.last)]):
                    self._all.append(Holdup(work, loss.reason, spans))
                    self._follow(loss.reason)

    def _follow(self, reason: Reason) -> None:
        is_made = reason.supply is not None and reason.supply.source == "lot"
        is_awaited = is_made or reason.cause == WaitCause.WAIT_CAUSE_EARLIER_ORDER
        if is_awaited and reason.orders[0] not in self.orders and len(self.orders) < _MOST_ORDERS:
            self.orders.append(reason.orders[0])

    def of(self, *causes: "WaitCause.ValueType") -> list[Holdup]:
        return [holdup for holdup in self._all if holdup.reason.cause in causes]

    def work_after(self, time: int) -> list[ScheduledOperation]:
        return [work for name in self.orders for work in self.lines.by_order[name].values() if work.end > time]
