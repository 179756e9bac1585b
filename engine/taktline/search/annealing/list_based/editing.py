"""Changes a plan in a way that can be taken back.

A move gives some operations an aim: twice the position that they are to take, or an odd number for
between two tasks. `rearrange` then puts them all there at once.
"""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import uniform
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing


@inlined
def begin_move(plan: Plan, annealing: ListAnnealing) -> None:
    status = annealing.status[0]
    status.changed = status.first_moved = len(plan.tasks)
    status.last_moved = status.moved = status.edited = status.resized = 0


@kernel
def edit(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """To be called before changing an operation's choice. It also frees it from the schedule before."""
    status = annealing.status[0]
    if annealing.is_edited[op]:
        return
    annealing.is_edited[op], annealing.edited[status.edited], annealing.old_choices[status.edited] = (
        1,
        op,
        plan.choices[op],
    )
    status.edited += 1
    plan.choices[op].not_before = plan.choices[op].hold_until = plan.choices[op].keeps_tools = 0
    plan.choices[op].keeps_crew = plan.choices[op].setups_from = 0
    status.changed = min(status.changed, plan.position[op])
    if shop.ops[op].first_setup != NONE:
        status.changed = min(status.changed, plan.position[shop.ops[op].first_setup])


@inlined
def want_option(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, option: int) -> None:
    edit(shop, plan, annealing, op)
    plan.choices[op].option = option


@kernel
def want_center(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, center: int) -> None:
    want_option(shop, plan, annealing, op, NONE)
    plan.choices[op].center = center
    for earlier in range(shop.lots[shop.ops[op].lot].first_op, op):  # they keep a channel for it, or not
        annealing.status[0].changed = min(annealing.status[0].changed, plan.position[earlier])


@kernel
def resize(shop: Shop, plan: Plan, annealing: ListAnnealing, lot: int, size: int) -> None:
    status = annealing.status[0]
    annealing.resized[status.resized, 0], annealing.resized[status.resized, 1] = lot, plan.lot_sizes[lot]
    status.resized += 1
    for op in range(shop.lots[lot].first_op, shop.lots[lot].last_op):
        want_option(shop, plan, annealing, op, plan.choices[op].option if plan.lot_sizes[lot] else NONE)
    plan.lot_sizes[lot] = size


@inlined
def aim_of(plan: Plan, annealing: ListAnnealing, op: int) -> int:
    return int(2 * plan.position[op] if annealing.aims[op] == NONE else annealing.aims[op])


@kernel
def aim(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, target: int) -> None:
    status = annealing.status[0]
    if not shop.ops[op].started:
        if annealing.aims[op] == NONE:
            annealing.moved[status.moved] = op
            status.moved += 1
        annealing.aims[op] = min(max(target, 2 * status.first_movable - 1, 0), 2 * len(plan.tasks) - 1)


@kernel
def drag(shop: Shop, plan: Plan, annealing: ListAnnealing, lot: int, earlier: bool) -> None:
    """Takes along what must come before the operations that move earlier, or after those that move later."""
    first, last = shop.ops[shop.lots[lot].first_op].first_link, shop.ops[shop.lots[lot].last_op - 1].last_link
    for i in range(last - first):
        link = shop.links[last - 1 - i if earlier else first + i]
        before, after = aim_of(plan, annealing, link.before), aim_of(plan, annealing, link.after)
        if before > after and plan.position[link.before] < plan.position[link.after]:
            aim(shop, plan, annealing, link.before if earlier else link.after, after if earlier else before)


@inlined
def _sort_moved(plan: Plan, annealing: ListAnnealing) -> None:
    moved, count = annealing.moved, annealing.status[0].moved
    gap = max(count // 3, 1)
    while gap > 0:
        for i in range(gap, count):
            op, j = moved[i], i
            rank = annealing.aims[op] * len(plan.tasks) + plan.position[op]
            while j >= gap and annealing.aims[moved[j - gap]] * len(plan.tasks) + plan.position[moved[j - gap]] > rank:
                moved[j] = moved[j - gap]
                j -= gap
            moved[j] = op
        gap = 0 if gap == 1 else max(gap // 3, 1)


@kernel
def rearrange(shop: Shop, plan: Plan, annealing: ListAnnealing) -> None:
    """Puts the operations where they are aimed. Half the time, they may then choose a fixed channel anew.

    Where disturbing has a price, those that only go along keep their channels.
    """
    status = annealing.status[0]
    if status.moved == 0:
        return
    _sort_moved(plan, annealing)
    first, last, frees = FOREVER, 0, status.fixes_channels and uniform(annealing.rng) < 0.5
    for i in range(status.moved):
        op = annealing.moved[i]
        is_bystander = shop.weights.disturbance > 0 and shop.ops[op].nearness > 0 and op != status.subject
        if frees and not (annealing.is_edited[op] or is_bystander):
            want_option(shop, plan, annealing, op, NONE)
        elif shop.features.past:
            edit(shop, plan, annealing, op)
        first = min(first, plan.position[op], (annealing.aims[op] + 1) // 2)
        last = max(last, plan.position[op] + 1, annealing.aims[op] // 2 + 1)
    for position in range(first, last):
        annealing.old_tasks[position] = plan.tasks[position]
    taken, written = 0, first
    for position in range(first, last + 1):
        while taken < status.moved and annealing.aims[annealing.moved[taken]] <= 2 * position:
            plan.tasks[written] = annealing.moved[taken]
            taken, written = taken + 1, written + 1
        if position < last and annealing.aims[annealing.old_tasks[position]] == NONE:
            plan.tasks[written] = annealing.old_tasks[position]
            written += 1
    for i in range(status.moved):
        annealing.aims[annealing.moved[i]] = NONE
    while first < last and plan.tasks[first] == annealing.old_tasks[first]:
        first += 1
    for position in range(first, last):
        plan.position[plan.tasks[position]] = position
    if first < last:
        status.first_moved, status.last_moved, status.changed = first, last, min(status.changed, first)


@kernel
def remember_tasks(plan: Plan, annealing: ListAnnealing, first: int, last: int) -> None:
    """To be called before writing to these positions, by a move that gives no aims."""
    status = annealing.status[0]
    if status.first_moved >= status.last_moved:
        status.first_moved = status.last_moved = first
    for position in range(first, status.first_moved):
        annealing.old_tasks[position] = plan.tasks[position]
    for position in range(status.last_moved, last):
        annealing.old_tasks[position] = plan.tasks[position]
    status.first_moved, status.last_moved = min(status.first_moved, first), max(status.last_moved, last)
    status.changed = min(status.changed, first)


@inlined
def note_disturbed(timing: Timing, annealing: ListAnnealing) -> None:
    """For a plan that is kept, and whose disturbance has just been counted."""
    for op in range(len(timing.marks)):
        annealing.old_turns[op].is_disturbed = timing.marks[op].is_disturbed


@kernel
def refuse(plan: Plan, timing: Timing, annealing: ListAnnealing) -> None:
    """Takes the move back."""
    status = annealing.status[0]
    timing.cursor[0].timed = min(timing.cursor[0].timed, status.changed)
    for position in range(status.first_moved, status.last_moved):
        plan.tasks[position] = annealing.old_tasks[position]
        plan.position[plan.tasks[position]] = position
    for i in range(status.edited):
        plan.choices[annealing.edited[i]], annealing.is_edited[annealing.edited[i]] = annealing.old_choices[i], 0
    for i in range(status.resized - 1, -1, -1):
        plan.lot_sizes[annealing.resized[i, 0]] = annealing.resized[i, 1]
