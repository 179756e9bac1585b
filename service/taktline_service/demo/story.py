"""What the demo tells of a new version: what a mishap has cost, and what the shop floor must do differently."""

from dataclasses import dataclass

from taktline.v1 import Changes, Problem, Schedule
from taktline_service import summary
from taktline_service.summary import Row

_HOUR = 3600


@dataclass(frozen=True)
class Standing:
    late_orders: int
    hours_late: float
    objective: float

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> "Standing":
        delays = summary.delays(problem, schedule)
        return cls(len(delays), sum(delays.values()) / _HOUR, schedule.metrics.objective)


def of_plan(problem: Problem, schedule: Schedule) -> list[Row]:
    rows, standing = dict(summary.of_schedule(problem, schedule)), Standing.of(problem, schedule)
    return [
        ("Work", rows["Work"]),
        ("Ends", rows["Ends"]),
        ("Late orders", _lateness(standing)),
        ("Cost", f"{standing.objective:,.0f}, which weighs lateness and the time until all is done"),
    ]


def of_cost(before: Standing, after: Standing) -> list[Row]:
    """`before` is from before the mishap."""
    return [
        ("Late orders", f"{_lateness(after)} (before the mishap: {_lateness(before)})"),
        ("Cost", f"{after.objective:,.0f} ({after.objective / before.objective - 1:+.1%})"),
    ]


def of_shop_floor(before: Schedule, changes: Changes) -> list[Row]:
    (label, count), *instructions = summary.of_disturbances(changes.disturbances)
    if not instructions:
        return [(label, "none: all work keeps its machine and its order")]
    return [(label, f"{count} of {len(before.operations):,}"), *instructions]


def _lateness(standing: Standing) -> str:
    return f"{standing.late_orders}, by {standing.hours_late:,.1f} h in all" if standing.late_orders else "none"
