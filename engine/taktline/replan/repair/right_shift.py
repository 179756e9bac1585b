"""The right shift: all work keeps its machine and its sequence, and starts as much later as it must.

It is the plan that every repair has to beat, and it sets the deadlines of frozen work.
"""

import contextlib
import itertools
import math
from collections.abc import Iterator

import numpy as np

from taktline.columnar.columns import START_PIN
from taktline.construction.completion import QUICK, THOROUGH, complete
from taktline.construction.constructor import StuckError
from taktline.jit.arrays import Ints
from taktline.replan.repair.draining import drained
from taktline.replan.repair.loosening import loosened
from taktline.replan.repair.overlaps import wait_for_planned_steps, wait_for_running_steps
from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing


def right_shift(residual: ResidualProblem, planned: Plan, timing: Timing) -> Plan:
    """Leaves its times in `timing`. New work goes last. Raises StuckError."""
    shop = residual.shop
    wait_for_running_steps(residual, planned)
    if timetable(shop, planned, timing) == math.inf:
        return redone(residual, planned, timing)
    wait_for_planned_steps(residual, planned, timing)
    _set_deadlines(residual, planned, timing)
    try:
        return planned if _is_whole(shop, planned) else _completed(residual, timing, planned)
    except StuckError as new_work_is_stuck:
        with contextlib.suppress(StuckError):
            return redone(residual, planned, timing)
        raise new_work_is_stuck from None


def redone(residual: ResidualProblem, planned: Plan, timing: Timing) -> Plan:
    """The old order has no room for the events, say for a maximum wait or a new feeder, so ever more is redone.

    A lot that is stuck among those under way is more likely at fault than what a dispatcher gets stuck on.
    """
    errors, beginnings = list[StuckError](), list[Plan]()
    try:
        beginnings = drained(residual, planned, timing)
    except StuckError as error:
        errors.append(error)
    is_under_way = bool(errors)
    for beginning in itertools.chain(beginnings, _beginnings(residual, planned)):
        try:
            return _completed(residual, timing, beginning)
        except StuckError as error:
            errors.append(error)
    raise errors[0] if is_under_way and not errors[-1].unroutable else errors[-1]


def _is_whole(shop: Shop, plan: Plan) -> bool:
    return bool((plan.position[: len(shop.ops)] < FOREVER).all())


def _completed(residual: ResidualProblem, timing: Timing, beginning: Plan) -> Plan:
    shop, effort = residual.shop, THOROUGH if residual.is_afresh else QUICK
    timetable(shop, beginning, timing)
    if timing.cursor["timed"][0] < len(beginning.tasks):  # no ending can mend that
        culprit = int(timing.cursor["culprit"][0])
        raise StuckError(culprit if culprit < len(shop.ops) else int(np.argmin(residual.started)))
    plan = complete(shop, timing, beginning, effort)[1]
    timetable(shop, plan, timing)
    return plan


def _beginnings(residual: ResidualProblem, planned: Plan) -> Iterator[Plan]:
    """The plan up to its last frozen operation, then only its past: in the same work centres, and in any."""
    shop, settled = residual.shop, past_length(residual.shop)
    positions = planned.position[residual.frozen]
    promised = positions[positions < FOREVER].max(initial=-1) + 1
    for length in (promised, settled) if promised > settled else (settled,):
        plan = new_plan(shop, planned.tasks[:length], planned)
        undone = np.flatnonzero(plan.position[: len(shop.ops)] == FOREVER)
        plan = loosened(shop, plan, undone)
        plan.choices["option"][undone] = NONE
        if residual.kept.all() and (shop.features.lines or shop.features.feeders):
            yield copy_of(plan)
        plan.choices["center"][np.setdiff1d(undone, shop.links["after"][shop.parked])] = NONE
        yield plan


def _set_deadlines(residual: ResidualProblem, planned: Plan, timing: Timing) -> None:
    """Nothing that the right shift leaves on time may be made late: frozen work, and waits after started work."""
    ops, past, frozen = residual.shop.ops, residual.past, residual.frozen
    if past.rushed or past.new_pins:
        frozen = frozen[residual.before["pins"][frozen] & START_PIN != 0]
    frozen = frozen[planned.position[frozen] < FOREVER]
    on_time = frozen[timing.times["start"][frozen] <= ops["planned_start"][frozen]]
    ops["latest"][on_time] = ops["planned_start"][on_time]
    limit_waits(residual.shop, planned, timing, residual.kept & (planned.position[: len(ops)] < FOREVER))


def limit_waits(shop: Shop, plan: Plan, timing: Timing, timed: Ints | None = None) -> list[tuple[int, int]]:
    """Keeps the waits after started work within their limits, or from growing.

    Gives the operations that start too late for that, each with its limit.
    """
    if not shop.features.max_waits:
        return []
    before, after, started = shop.links["before"], shop.links["after"], shop.ops["started"] != 0
    waits = shop.steps["max_wait"][shop.ops["step"][after]]
    limited = (waits < FOREVER) & started[before] & ~started[after] & (shop.links["stocked"] == 0)
    if timed is not None:
        limited &= timed[after]
    limits, after = (timing.times["end"][before] + waits)[limited], after[limited]
    starts = timing.times["start"][after]
    bound_starts(shop, plan, timing, after, np.maximum(limits, starts))
    return list(zip(after[starts > limits].tolist(), limits[starts > limits].tolist(), strict=True))


def bound_starts(shop: Shop, plan: Plan, timing: Timing, ops: Ints, bounds: Ints) -> None:
    """Sets latest starts that a timed plan keeps, unless they upset it: a carousel times bounded work more warily."""
    latest = shop.ops["latest"]
    if not (len(ops) and shop.features.carousels):
        np.minimum.at(latest, ops, bounds)
        return
    before, cost = latest.copy(), timetable(shop, plan, timing)
    np.minimum.at(latest, ops, bounds)
    if timetable(shop, plan, timing) != cost:
        latest[:] = before
        timetable(shop, plan, timing)
