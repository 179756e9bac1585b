"""When a worker is there and free, and booking their stints."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import window_among


@inlined
def stretch_of(shop: Shop, worker: int, time: int) -> tuple[int, int]:
    """The stretch of their working time that `time` is in or before."""
    row = shop.workers[worker]
    if row.first_window == row.last_window:
        return 0, 4 * FOREVER
    window = shop.windows[window_among(shop, row.first_window, row.last_window, row.pace, time)]
    return window.start, window.end


@inlined
def booked_until(timing: Timing, worker: int, start: int, end: int) -> int:
    """The last end of their stints that overlap this time, or `start` if there is none."""
    until, row = start, timing.last_stints[worker]
    while row != NONE and timing.stints[row].reach > until:
        stint = timing.stints[row]
        if stint.start < end:
            until = max(until, stint.end)
        row = stint.previous
    return int(until)


@inlined
def _position(shop: Shop, plan: Plan, task: int) -> int:
    """A planned setup that the plan lacks is made again with the operation that it is for."""
    if task < len(shop.ops) or plan.position[task] < FOREVER:
        return int(plan.position[task])
    owner = shop.setups[task - len(shop.ops)].owner
    return NONE if owner == NONE else int(plan.position[owner])


@inlined
def has_begun(shop: Shop, task: int) -> bool:
    return bool(shop.ops[task].started if task < len(shop.ops) else shop.setups[task - len(shop.ops)].begun)


@inlined
def first_reservation_after(shop: Shop, worker: int, time: int) -> int:
    """The first of theirs that ends after this time."""
    low, high = shop.workers[worker].first_reservation, shop.workers[worker].last_reservation
    while low < high:
        middle = (low + high) >> 1
        if shop.planned_stints[shop.reservations[middle]].end > time:
            high = middle
        else:
            low = middle + 1
    return int(low)


@out_of_line
def reserved_until(shop: Shop, plan: Plan, task: int, worker: int, start: int, end: int, only_under_way: bool) -> int:
    """As `booked_until`, for the stints that the schedule before gives them on tasks that come later in the plan."""
    until = start
    for i in range(first_reservation_after(shop, worker, start), shop.workers[worker].last_reservation):
        stint = shop.planned_stints[shop.reservations[i]]
        if stint.start >= end or (only_under_way and stint.start > shop.now):
            break
        is_later = stint.task != task and _position(shop, plan, stint.task) >= plan.position[task]
        if is_later and (not only_under_way or has_begun(shop, stint.task)):
            until = max(until, stint.end)
    return int(until)


@inlined
def planned_stints(shop: Shop, task: int) -> tuple[int, int]:
    if len(shop.first_planned_stints) == 0:
        return 0, 0
    return shop.first_planned_stints[task], shop.first_planned_stints[task + 1]


@inlined
def draft(timing: Timing, worker: int, skill: int, start: int, end: int) -> bool:
    """Notes a stint without booking it. False if there is no room."""
    row = timing.tally[0].stints + timing.cursor[0].drafted
    if row == len(timing.stints):
        return False
    stint = timing.stints[row]
    stint.worker, stint.skill, stint.start, stint.end = worker, skill, start, end
    timing.cursor[0].drafted += 1
    return True


@inlined
def drafts(timing: Timing) -> tuple[int, int]:
    return timing.tally[0].stints, timing.tally[0].stints + timing.cursor[0].drafted


@out_of_line
def book(shop: Shop, timing: Timing, owner: int) -> None:
    """Books the drafted stints, for an operation or a timed setup."""
    first, last = drafts(timing)
    for row in range(first, last):
        stint = timing.stints[row]
        stint.owner, stint.previous, stint.reach = owner, timing.last_stints[stint.worker], stint.end
        if stint.previous != NONE:
            stint.reach = max(stint.reach, timing.stints[stint.previous].reach)
        timing.last_stints[stint.worker] = row
    timing.tally[0].stints, timing.cursor[0].drafted = last, 0
    if owner < len(shop.ops):
        timing.stint_ranges[owner].first_stint, timing.stint_ranges[owner].last_stint = first, last
