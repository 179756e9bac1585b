"""How a version stands: when its orders end, and the figures that a planner goes by."""

from dataclasses import dataclass
from functools import cached_property

from taktline.answers import Ends, ends_of
from taktline.v1 import Problem
from taktline_service.board.work_rows import Json
from taktline_service.store import Live


@dataclass(frozen=True)
class PlanStanding:
    """The problem need only have the version's plant, orders and policy."""

    problem: Problem
    now: int
    last_ends: Ends
    """Of each order's planned work."""
    unplanned: frozenset[str]
    """The orders that have such work."""
    setup_seconds: float

    @classmethod
    def of(cls, live: Live) -> "PlanStanding":
        base = live.state.base
        unplanned = frozenset(work.order for work in base.columns.unplanned)
        return cls(base.problem, live.now, ends_of(live.state), unplanned, live.state.metrics.setup_time)

    @cached_property
    def ends(self) -> Ends:
        """Of the orders that are planned to their end."""
        whole = (own.id for own in self.problem.orders if not (own.held or own.cancelled or own.id in self.unplanned))
        return {name: self.last_ends[name] for name in whole if name in self.last_ends}

    @cached_property
    def due_times(self) -> Ends:
        return {order.id: order.due_time.seconds for order in self.problem.orders if order.HasField("due_time")}

    @cached_property
    def lateness(self) -> dict[str, int]:
        """In seconds, of the orders that are late."""
        return {name: end - due for name, end in self.ends.items() if end > (due := self.due_times.get(name, end))}

    def figures(self) -> Json:
        return {
            "orders": sum(not order.cancelled for order in self.problem.orders),
            "onTime": len(self.ends) - len(self.lateness),
            "late": len(self.lateness),
            "secondsLate": sum(self.lateness.values()),
            "setupSeconds": self.setup_seconds,
        }
