"""Crews: work makes progress only while its places are filled, and nobody walks away from it.

Both ways to staff a task leave its stints as drafts, for the caller to book.
"""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NO_CREW, NONE, Shop
from taktline.timetabler.places import fill_places
from taktline.timetabler.progress import progress_between
from taktline.timetabler.timing import Timing
from taktline.timetabler.workers import booked_until, draft, drafts, has_begun, planned_stints, stretch_of
from taktline.timetabler.working_time import closing_time, working_span

_MOST_DEAD_ENDS = 8
"""Those who wait on a task can hold up the only way to fill its places. It then starts again, later."""


@inlined
def crew_of(shop: Shop, option: int) -> int:
    return int(shop.option_rules[option].crew) if shop.features.crews else NO_CREW


@out_of_line
def staffed_span(
    shop: Shop,
    plan: Plan,
    timing: Timing,
    task: int,
    channel: int,
    crew: int,
    earliest: int,
    length: int,
    unbroken: bool,
) -> tuple[int, int]:
    """The first start and end from `earliest` that hold this much progress, or FOREVER twice."""
    timing.cursor[0].drafted = 0
    if crew == NO_CREW or length == 0:
        return working_span(shop, channel, earliest, length, unbroken)
    if plan.choices[task].keeps_crew:
        end = _repeat(shop, timing, task, channel, crew, earliest, length, unbroken)
        if end != NONE:
            return earliest, end
    dead_ends, for_whole_stretches = 0, False
    while earliest < FOREVER and dead_ends < _MOST_DEAD_ENDS:
        earliest = working_span(shop, channel, earliest, length, unbroken)[0]
        start, end, is_done = _staff(
            shop, plan, timing, task, channel, crew, earliest, length, unbroken, for_whole_stretches
        )
        if not is_done:
            earliest = end
            dead_ends += not unbroken
            timing.cursor[0].work += 1  # a crew that is never there for long enough is tried in every shift
        elif _end_drafts(timing, end):
            return start, end
        else:
            for_whole_stretches = True
    timing.cursor[0].drafted = 0
    return FOREVER, FOREVER


@inlined
def _staff(
    shop: Shop,
    plan: Plan,
    timing: Timing,
    task: int,
    channel: int,
    crew: int,
    time: int,
    left: int,
    unbroken: bool,
    for_whole_stretches: bool,
) -> tuple[int, int, bool]:
    """The start, the end and True, or else when it got stuck and False. Each stint is drafted to its stretch's end.

    A worker must be free for as long as the work would take without a pause, or else `for_whole_stretches`.
    """
    first_place, places = shop.crews[crew].first_place, timing.crew_places
    count, start, reached = shop.crews[crew].last_place - first_place, FOREVER, FOREVER
    timing.cursor[0].drafted = 0
    for place in range(count):
        places[place].until = time
    while left > 0:
        time = working_span(shop, channel, time, 1, False)[0]
        if time >= FOREVER or (unbroken and time > reached):
            return start, reached, False
        closes = closing_time(shop, channel, time)
        chance = fill_places(
            shop, plan, timing, task, crew, time, closes if for_whole_stretches else min(time + left, closes)
        )
        if chance > time:
            time = chance
            continue
        start, reached = min(start, time), time + left
        for place in range(count):
            filled = places[place]
            if filled.is_new:
                filled.until = min(stretch_of(shop, filled.worker, time)[1], closes)
                if not draft(timing, filled.worker, shop.crew_skills[first_place + place], time, filled.until):
                    return start, FOREVER, False
            reached = min(reached, filled.until)
        left -= reached - time
        time = reached
    return start, reached, True


@inlined
def _end_drafts(timing: Timing, end: int) -> bool:
    """Whether everyone is free until then. A pause for one place keeps the others longer than was thought."""
    first, last = drafts(timing)
    for row in range(first, last):
        stint = timing.stints[row]
        stint.end = min(stint.end, end)
        if booked_until(timing, stint.worker, stint.start, stint.end) > stint.start:
            return False
    return True


@inlined
def _repeat(
    shop: Shop, timing: Timing, task: int, channel: int, crew: int, start: int, length: int, unbroken: bool
) -> int:
    """The end of a task's planned stints, if they still do exactly this work from this start. Otherwise NONE."""
    first, last = planned_stints(shop, task)
    end = start
    for row in range(first, last):
        end = max(end, shop.planned_stints[row].end)
    for row in range(first, last):
        stint = shop.planned_stints[row]
        comes, goes = stretch_of(shop, stint.worker, stint.start)
        is_there = max(comes, start) <= stint.start and stint.end <= goes
        stays = stint.end == end or stint.end == goes or stint.end == closing_time(shop, channel, stint.end - 1)
        is_free = booked_until(timing, stint.worker, stint.start, stint.end) == stint.start
        if not (stint.crew == crew and is_there and stays and is_free):
            return NONE
        if not draft(timing, stint.worker, stint.skill, stint.start, stint.end):
            return NONE
    first, last = drafts(timing)
    begins = has_begun(shop, task) or progress_between(shop, timing, channel, crew, first, last, start, start + 1) == 1
    ends = progress_between(shop, timing, channel, crew, first, last, end - 1, end) == 1
    holds_it = progress_between(shop, timing, channel, crew, first, last, start, end) == length
    return end if begins and ends and holds_it and (end - start == length or not unbroken) else NONE
