"""A step that started on part of its lot ends no sooner than the steps before it."""

import math

from taktline.replan.situation import Situation
from taktline.search.plan import Plan
from taktline.search.settled import after_tasks, past_length
from taktline.search.shop import FOREVER
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import Timing


def wait_for_running_steps(situation: Situation, planned: Plan) -> None:
    pairs = [pair for pair in situation.overlaps if situation.started[pair[0]]]
    for _ in pairs:  # each pass settles one more step of a chain
        if not _stretch(situation, pairs, after_tasks(situation.shop, planned, past_length(situation.shop))):
            return


def wait_for_planned_steps(situation: Situation, planned: Plan, timing: Timing) -> None:
    """Unless those need what the running step holds, and would then wait for it in turn. The plan is timed."""
    shop, times, past = situation.shop, timing.times, situation.past
    if not situation.overlaps or (past.instant == past.old.now and past.changes_nothing):
        return
    for earlier, running in situation.overlaps:
        if situation.started[earlier] or planned.position[earlier] == FOREVER:
            continue
        left = shop.ops["left"].copy()
        if _stretch(situation, [(earlier, running)], timing):
            later = [pair for pair in situation.overlaps if situation.started[pair[0]]]
            is_valid = timetable(shop, planned, timing) < math.inf
            while is_valid and _stretch(situation, later, timing):
                is_valid = timetable(shop, planned, timing) < math.inf
            if not is_valid or times["end"][earlier] > times["end"][running]:
                shop.ops["left"] = left
                timetable(shop, planned, timing)
        if times["end"][earlier] <= times["end"][running] and not shop.rules.carousels:
            in_time = times["start"][earlier] + times["end"][running] - times["end"][earlier]
            shop.ops["latest"][earlier] = min(shop.ops["latest"][earlier], in_time)


def _stretch(situation: Situation, pairs: list[tuple[int, int]], timing: Timing) -> bool:
    """Gives whether any running step got more time."""
    ops, floor, ends, stretched = situation.shop.ops, situation.past.floor, timing.times["end"], set[int]()
    for earlier, running in pairs:
        if ends[earlier] > ends[running] and running not in stretched:
            channel, until = ops["channel"][running], int(ends[earlier])
            is_closed = not floor.working_time(channel, until - 1, until)
            ops["left"][running] += floor.working_time(channel, int(ends[running]), until) + is_closed
            stretched.add(running)
    return bool(stretched)
