"""Moves for a live plant. They change the turn of the operations that they are for, and of no others."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.list_based.editing import remember_tasks, want_center, want_option
from taktline.search.annealing.list_based.order_moves import distance
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import keeps_machine

GROUPS = 6
ALONE, WITH_ITS_LOT, WITH_ITS_RUN, WITH_ITS_RIVAL, WITH_ITS_ORDER, WITH_ALL = range(GROUPS)
"""Its run was next to it in its old queue. Its rival has come to its machine, as in a trade."""


@inlined
def _queue_of(shop: Shop, plan: Plan, task: int) -> int:
    """Its channel, or NONE if it waits for nothing there."""
    if task >= len(shop.ops) or plan.choices[task].option == NONE:
        return NONE
    channel = shop.options[plan.choices[task].option].channel
    return NONE if shop.channels[channel].outside else int(channel)


@inlined
def _is_linked(shop: Shop, annealing: ListAnnealing, op: int, way: int, mark: int) -> bool:
    """Whether a marked step comes right after it, or, for a `way` of 1, right before."""
    operation, is_linked = shop.ops[op], False
    if way < 0:
        for i in range(operation.first_follower, operation.last_follower):
            is_linked |= annealing.marks[shop.links[shop.followers[i]].after] == mark
    else:
        for link in range(operation.first_link, operation.last_link):
            is_linked |= annealing.marks[shop.links[link].before] == mark
    return is_linked


@out_of_line
def _pass(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, other: int) -> bool:
    """Moves an operation just past another in the list, with all between them that routes and queues tie to it.

    False if that includes the other.
    """
    status, marks, here, there = annealing.status[0], annealing.marks, plan.position[op], plan.position[other]
    way, count = 1 if there > here else -1, 1
    status.mark += 1
    marks[op], annealing.moved[0] = status.mark, op
    for position in range(here + way, there + way, way):
        task = plan.tasks[position]
        channel = _queue_of(shop, plan, task)
        is_queued = channel != NONE and annealing.channel_marks[channel] == status.mark
        if is_queued or (task < len(shop.ops) and _is_linked(shop, annealing, task, way, status.mark)):
            marks[task], annealing.moved[count] = status.mark, task
            count += 1
            if channel != NONE:
                annealing.channel_marks[channel] = status.mark
    if marks[other] == status.mark:
        return False
    remember_tasks(plan, annealing, min(here, there), max(here, there) + 1)
    written = here
    for position in range(here, there + way, way):
        task = plan.tasks[position]
        if marks[task] != status.mark:
            plan.tasks[written], plan.position[task] = task, written
            written += way
    for i in range(count):
        plan.tasks[written], plan.position[annealing.moved[i]] = annealing.moved[i], written
        written += way
    return True


@inlined
def _is_astray(annealing: ListAnnealing, op: int) -> bool:
    """Whether it is disturbed, and the move in hand has not put it back."""
    return bool(annealing.old_turns[op].is_disturbed and not annealing.is_edited[op])


@inlined
def _next_to(annealing: ListAnnealing, op: int, way: int) -> int:
    """In its old queue."""
    return int(annealing.old_turns[op].later if way > 0 else annealing.old_turns[op].earlier)


@inlined
def _neighbour(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, way: int) -> int:
    """The nearest in its old queue that is still in its turn there, or NONE."""
    other = _next_to(annealing, op, way)
    while other != NONE and (plan.lot_sizes[shop.ops[other].lot] == 0 or _is_astray(annealing, other)):
        other = _next_to(annealing, other, way)
    return other


@out_of_line
def _put_one_back(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    option = annealing.old_turns[op].option
    if not _is_astray(annealing, op) or option == NONE or not keeps_machine(shop, op, shop.options[option].channel):
        return
    for way in range(-1, 2, 2):
        other = _neighbour(shop, plan, annealing, op, way)
        is_wrong = other != NONE and way * (plan.position[other] - plan.position[op]) < 0
        if is_wrong and not _pass(shop, plan, annealing, op, other):
            return
    if plan.choices[op].center != NONE:
        want_center(shop, plan, annealing, op, shop.channels[shop.options[option].channel].center)
    want_option(shop, plan, annealing, op, option)
    if shop.weights.start_shift:
        plan.choices[op].not_before = shop.ops[op].planned_start


@inlined
def _rival(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> int:
    """The nearest in the list that is astray on its planned machine, or NONE."""
    for gap in range(1, len(plan.tasks)):
        for position in (plan.position[op] - gap, plan.position[op] + gap):
            if 0 <= position < len(plan.tasks):
                task = plan.tasks[position]
                channel = _queue_of(shop, plan, task)
                is_there = channel != NONE and shop.channels[channel].machine == shop.ops[op].planned_machine
                if is_there and _is_astray(annealing, task):
                    return int(task)
    return NONE


@inlined
def _range_of(shop: Shop, op: int, group: int) -> tuple[int, int]:
    lot, first, last = shop.lots[shop.ops[op].lot], op, op + 1
    if group == WITH_ITS_LOT:
        first, last = lot.first_op, lot.last_op
    elif group == WITH_ITS_ORDER:
        order = shop.orders[lot.order]
        first, last = shop.lots[order.first_lot].first_op, shop.lots[order.last_lot - 1].last_op
    elif group == WITH_ALL:
        first, last = 0, len(shop.ops)
    return first, last


@out_of_line
def put_back(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, group: int) -> None:
    """Puts a disturbed operation on its planned machine in its old turn, with those of a group that are disturbed."""
    first, last = _range_of(shop, op, group)
    for other in range(first, last):
        _put_one_back(shop, plan, annealing, other)
    for other in range(last - 2, first - 1, -1):  # a step can only go later once the next has
        _put_one_back(shop, plan, annealing, other)
    rival = _rival(shop, plan, annealing, op) if group == WITH_ITS_RIVAL else NONE
    if rival != NONE:
        _put_one_back(shop, plan, annealing, rival)
    if group == WITH_ITS_RUN:
        for way in range(-1, 2, 2):
            other = op
            while other != NONE and annealing.old_turns[other].is_disturbed:
                _put_one_back(shop, plan, annealing, other)
                other = _next_to(annealing, other, way)


@out_of_line
def put_any_back(shop: Shop, plan: Plan, annealing: ListAnnealing, near: int) -> None:
    """The last disturbed operation that is no later in the list than this one."""
    for position in range(plan.position[near], annealing.status[0].first_movable - 1, -1):
        op = plan.tasks[position]
        if op < len(shop.ops) and annealing.old_turns[op].is_disturbed:
            group = ALONE if uniform(annealing.rng) < 0.5 else below(annealing.rng, WITH_ALL)
            put_back(shop, plan, annealing, op, group)
            return


@out_of_line
def change_turn(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """Puts an operation just past another on any of its channels."""
    operation, option = shop.ops[op], annealing.options[op]
    if uniform(annealing.rng) < 0.5:
        option = operation.first_option + below(annealing.rng, operation.last_option - operation.first_option)
    channel, steps = shop.options[option].channel, distance(plan, annealing)
    if not keeps_machine(shop, op, channel):
        return
    way = 1 if steps > 0 else -1
    position = plan.position[op] + (steps if abs(steps) ** 2 < len(plan.tasks) * 4 else way)
    while annealing.status[0].first_movable <= position < len(plan.tasks):
        if _queue_of(shop, plan, plan.tasks[position]) == channel:
            if _pass(shop, plan, annealing, op, plan.tasks[position]):
                want_option(shop, plan, annealing, op, option)
            return
        position += way
