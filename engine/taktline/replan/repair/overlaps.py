"""A step that started on part of its lot ends no sooner than the steps before it."""

import math

from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER
from taktline.timetabler.prefix import after_tasks, past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing

_PASSES_FOR_A_STEP = 3
"""A chain is settled one step after another, and a step that gets more time may get its people sooner."""


def wait_for_running_steps(residual: ResidualProblem, planned: Plan) -> None:
    pairs = [pair for pair in residual.overlaps if residual.started[pair[0]]]
    for _ in range(_PASSES_FOR_A_STEP * len(pairs)):
        if not _stretch(residual, pairs, after_tasks(residual.shop, planned, past_length(residual.shop))):
            return


def wait_for_planned_steps(residual: ResidualProblem, planned: Plan, timing: Timing) -> None:
    """Unless those need what the running step holds, and would then wait for it in turn. The plan is timed."""
    shop, times, past = residual.shop, timing.times, residual.past
    if not residual.overlaps or (past.instant == past.old.now and past.changes_nothing):
        return
    for earlier, running in residual.overlaps:
        if residual.started[earlier] or planned.position[earlier] == FOREVER:
            continue
        left = shop.ops["left"].copy()
        if _stretch(residual, [(earlier, running)], timing):
            later = [pair for pair in residual.overlaps if residual.started[pair[0]]]
            is_valid = timetable(shop, planned, timing) < math.inf
            while is_valid and _stretch(residual, later, timing):
                is_valid = timetable(shop, planned, timing) < math.inf
            if not is_valid or times["end"][earlier] > times["end"][running]:
                shop.ops["left"] = left
                timetable(shop, planned, timing)
        if times["end"][earlier] <= times["end"][running] and not shop.features.carousels:
            in_time = times["start"][earlier] + times["end"][running] - times["end"][earlier]
            shop.ops["latest"][earlier] = min(shop.ops["latest"][earlier], in_time)


def _stretch(residual: ResidualProblem, pairs: list[tuple[int, int]], timing: Timing) -> bool:
    """Gives whether any running step got more time."""
    ops, floor, ends, stretched = residual.shop.ops, residual.past.floor, timing.times["end"], set[int]()
    for earlier, running in pairs:
        if ends[earlier] > ends[running] and running not in stretched:
            channel, until = ops["channel"][running], int(ends[earlier])
            is_closed = not floor.working_time(channel, until - 1, until)
            ops["left"][running] += floor.working_time(channel, int(ends[running]), until) + is_closed
            stretched.add(running)
    return bool(stretched)
