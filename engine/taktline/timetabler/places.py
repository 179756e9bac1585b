"""Fills the open places of a crew at one instant, with a worker of its own for each."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing
from taktline.timetabler.workers import booked_until, planned_stints, reserved_until, stretch_of

_PREFERRED, _PLANNED_NOW, _PLANNED, _FREE, _PLANNED_ELSEWHERE, _NOBODY = range(6)
"""Of the workers who can fill a place, the first kind is taken."""


@inlined
def _free_from(shop: Shop, plan: Plan, timing: Timing, task: int, worker: int, start: int, end: int) -> int:
    """`start` if they can stay from then until `end` or their shift's. Otherwise the next time at which they may."""
    comes, goes = stretch_of(shop, worker, start)
    if comes > start:
        return comes
    free = booked_until(timing, worker, start, min(end, goes))
    if free == start == shop.now and len(shop.reservations):  # they don't leave work that is under way
        return reserved_until(shop, plan, task, worker, start, min(end, goes), True)
    return free


@inlined
def _rank(shop: Shop, plan: Plan, task: int, worker: int, start: int, end: int) -> int:
    if worker == plan.choices[task].worker:
        return _PREFERRED
    if len(shop.reservations) == 0:
        return _FREE
    first, last = planned_stints(shop, task)
    rank = _FREE
    for row in range(first, last):
        stint = shop.planned_stints[row]
        if stint.worker == worker:
            rank = min(rank, _PLANNED_NOW if stint.start <= start < stint.end else _PLANNED)
    end = min(end, stretch_of(shop, worker, start)[1])
    if rank != _PLANNED_NOW and reserved_until(shop, plan, task, worker, start, end, False) > start:
        return _PLANNED_ELSEWHERE
    return rank


@inlined
def _place_of(timing: Timing, count: int, worker: int) -> int:
    for place in range(count):
        if timing.crew_places[place].worker == worker:
            return place
    return NONE


@out_of_line
def _fill_place(shop: Shop, plan: Plan, timing: Timing, task: int, crew: int, place: int, start: int, end: int) -> int:
    """`start` if it is filled, and otherwise the next time at which it might be.

    If those who could fill it have just been given other places, it looks for others to fill those: an augmenting path.
    """
    first_place, places = shop.crews[crew].first_place, timing.crew_places
    count, chance = shop.crews[crew].last_place - first_place, FOREVER
    for other in range(count):
        places[other].parent, places[other].is_seen = NONE, False
    is_plain = plan.choices[task].worker == NONE and len(shop.reservations) == 0
    while place != NONE:
        skill, best, best_rank = shop.skills[shop.crew_skills[first_place + place]], NONE, _NOBODY
        places[place].is_seen = True
        for i in range(skill.first_worker, skill.last_worker):
            worker = shop.skilled[i]
            taken = _place_of(timing, count, worker)
            if taken != NONE:
                if places[taken].is_new and not places[taken].is_seen and places[taken].parent == NONE:
                    places[taken].parent = place
                continue
            free = _free_from(shop, plan, timing, task, worker, start, end)
            if free > start:
                chance = min(chance, free)
                continue
            rank = _rank(shop, plan, task, worker, start, end)
            if rank < best_rank:
                best, best_rank = worker, rank
            if is_plain:
                break
        if best != NONE:
            while place != NONE:
                places[place].worker, best = best, places[place].worker
                places[place].is_new = True
                place = places[place].parent
            return start
        place = NONE
        for other in range(count):
            if places[other].parent != NONE and not places[other].is_seen:
                place = other
    return int(chance)


@inlined
def fill_places(shop: Shop, plan: Plan, timing: Timing, task: int, crew: int, start: int, end: int) -> int:
    """Fills all open places from `start` until `end` and gives `start`, or fills none and gives when to try again."""
    count, places = shop.crews[crew].last_place - shop.crews[crew].first_place, timing.crew_places
    for place in range(count):
        places[place].is_new = False
        if places[place].until <= start:
            places[place].worker = NONE
    for place in range(count):
        if places[place].worker == NONE:
            chance = _fill_place(shop, plan, timing, task, crew, place, start, end)
            if chance > start:
                for other in range(count):
                    if places[other].until > start:  # whoever leaves then may come back for another place
                        chance = min(chance, places[other].until)
                return int(chance)
    return start
