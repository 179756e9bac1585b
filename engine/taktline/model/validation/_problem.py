"""Checks a whole problem."""

import hashlib
from collections import deque

from taktline.errors import Fault
from taktline.model.live_problem import has_work_under_way
from taktline.model.validation import limits
from taktline.model.validation._bounds import Bounds, oversized
from taktline.model.validation._calendars import check_first_dates
from taktline.model.validation._equipment import check_equipment
from taktline.model.validation._materials import check_materials
from taktline.model.validation._order_links import check_after, check_circles
from taktline.model.validation._orders import Orders, check_size
from taktline.model.validation._products import RouteChecks, check_products
from taktline.model.validation._progress import check_work_under_way
from taktline.model.validation._report import FaultReport
from taktline.model.wording import quoted
from taktline.runtime.collector import collector_paused
from taktline.v1 import Problem

_found_valid = deque[bytes](maxlen=8)
"""Their digests. A caller often validates a problem and then has it solved, and a large one takes a second."""


def validate(problem: Problem) -> list[Fault]:
    """Everything that is wrong with a problem. Each place is a path into its JSON form."""
    return [] if _digest(problem) in _found_valid else validate_within(problem, Bounds())


@collector_paused()
def validate_within(problem: Problem, bounds: Bounds, now: int | None = None) -> list[Fault]:
    """As `validate`, with bounds that are no higher than its own."""
    if not (faults := _faults(problem, FaultReport(bounds, problem.plant, now))):
        _found_valid.append(_digest(problem))
    return faults


def _digest(problem: Problem) -> bytes:
    return hashlib.sha256(problem.SerializeToString()).digest()


def _faults(problem: Problem, report: FaultReport) -> list[Fault]:
    plant = problem.plant
    if not problem.HasField("plant"):
        report.add("plant", "the problem has no plant")
    machines_in_doubt = check_equipment(report, plant)
    if not report.faults and (too_large := oversized(plant, report.bounds)):
        return too_large
    routes = RouteChecks(report, plant)
    check_products(report, plant, routes)
    start = _check_start(report, problem)
    check_materials(report, problem, start)
    if start is not None:
        check_first_dates(report, plant, start)

    known = report.ids("orders", "order", problem.orders)
    orders = Orders(report, plant, start, routes, machines_in_doubt)
    is_live = problem.HasField("record_time") or has_work_under_way(problem)
    sizes = [orders.check(f"orders[{i}]", order, may_be_made=is_live) for i, order in enumerate(problem.orders)]
    if sizes:
        check_size(report, "orders", sum(sizes), problem.orders[sizes.index(max(sizes))], max(sizes))
    for i, order in enumerate(problem.orders):
        if order.after:
            check_after(report, f"orders[{i}]", order, known, problem)
    if not report.faults:
        check_circles(report, problem)

    for field, weight in problem.objective.ListFields():
        report.weight(f"objective.{field.json_name}", f"the term {field.json_name}", weight)
    report.length("policy.frozenHorizon", "the policy", problem.policy.frozen_horizon)
    report.length("policy.breakdownEstimate", "the policy", problem.policy.breakdown_estimate)
    report.length("policy.justInTime", "the policy", problem.policy.just_in_time)
    report.length("policy.slack", "the policy", problem.policy.slack)
    if problem.policy.max_time_jump.seconds < 0 or problem.policy.max_time_jump.nanos:
        report.length("policy.maxTimeJump", "the policy", problem.policy.max_time_jump)
    if not 0 <= (calm := problem.policy.calm) <= limits.MAX_CALM:
        report.add("policy.calm", f"the policy has a calm of {calm:g}, and it must be from 0 to {limits.MAX_CALM:,.0f}")
    report.instant("recordTime", "the problem", problem.record_time)
    if problem.HasField("opening"):
        _check_opening(report, problem)
    if start is not None:
        check_work_under_way(report, problem, sum(sizes))
    return report.faults


def _check_opening(report: FaultReport, problem: Problem) -> None:
    channels = {machine.id: machine.channels or 1 for machine in problem.plant.machines}
    copies = {tool.id: tool.count or 1 for tool in problem.plant.tools}
    report.instant("opening.time", "the opening", problem.opening.time)
    for i, known in enumerate(problem.opening.channels):
        if not 1 <= known.channel <= channels.get(known.machine, 0):
            report.add(f"opening.channels[{i}]", f"the plant has no channel {known.channel} of {quoted(known.machine)}")
        for held in known.tools:
            if not 1 <= held.copy <= copies.get(held.tool, 0):
                report.add(f"opening.channels[{i}].tools", f"the plant has no copy {held.copy} of {quoted(held.tool)}")


def _check_start(report: FaultReport, problem: Problem) -> int | None:
    """Returns the start, if it can be used."""
    if not problem.HasField("start_time"):
        report.add("startTime", 'the problem has no startTime. Give one such as "2027-01-04T06:00:00Z"')
    elif report.instant("startTime", "the problem", problem.start_time):
        year = problem.start_time.ToDatetime().year
        if limits.FIRST_START_YEAR <= year <= limits.LAST_START_YEAR:
            return problem.start_time.seconds
        report.add(
            "startTime",
            f"the problem starts in the year {year}, outside {limits.FIRST_START_YEAR} to {limits.LAST_START_YEAR}",
        )
    return None
