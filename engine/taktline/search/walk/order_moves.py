"""Moves that change the order of the tasks. Whole lots move best where many lots are alike."""

from taktline.search.kernel import below, inlined, kernel, uniform
from taktline.search.plan import Plan
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.lines import option_on
from taktline.search.walk.editing import aim, drag, want_option
from taktline.search.walk.state import Walk


@kernel
def distance(plan: Plan, walk: Walk) -> int:
    """A number of positions either way, as likely to be in one order of magnitude as in another."""
    steps = int((len(plan.tasks) - walk.status[0].first_movable + 1.0) ** uniform(walk.dice))
    return steps if uniform(walk.dice) < 0.5 else -steps


@kernel
def nearby(shop: Shop, plan: Plan, walk: Walk, op: int) -> int:
    """Another movable operation, more likely a near one, or NONE."""
    position = plan.position[op] + distance(plan, walk)
    if walk.status[0].first_movable <= position < len(plan.tasks) and plan.tasks[position] < len(shop.ops):
        return int(plan.tasks[position])
    return NONE


@kernel
def mate_of(shop: Shop, plan: Plan, walk: Walk, op: int) -> int:
    """An operation that needs the same setup, the nearest of a few, or NONE."""
    first, last = walk.mate_ranges[op, 0], walk.mate_ranges[op, 1]
    mate, gap = NONE, len(plan.tasks)
    for _ in range(int((last - first + 1.0) ** uniform(walk.dice))):
        other = walk.mates[first + below(walk.dice, last - first)]
        if other != op and abs(plan.position[other] - plan.position[op]) < gap:
            mate, gap = other, abs(plan.position[other] - plan.position[op])
    return int(mate)


@inlined
def _holds_on(shop: Shop, plan: Plan, op: int, whole_group: bool) -> bool:
    """Whether an operation should stay right behind the one before it in its lot."""
    if not shop.ops[op].tied:
        return False
    in_one_stage = plan.choices[op].center != NONE and plan.choices[op].center == plan.choices[op - 1].center
    return bool(in_one_stage or (whole_group and plan.position[op] == plan.position[op - 1] + 1))


@kernel
def carry(shop: Shop, plan: Plan, walk: Walk, op: int, target: int) -> None:
    """Aims an operation and those tied to it, and drags along the rest of its lot as far as need be."""
    lot, whole_group = shop.lots[shop.ops[op].lot], walk.status[0].keeps_ties != 0 or uniform(walk.dice) < 0.4
    first, last = op, op + 1
    while _holds_on(shop, plan, first, whole_group):
        first -= 1
    while last < lot.last_op and _holds_on(shop, plan, last, whole_group):
        last += 1
    target = _between_ties(shop, plan, walk, target)
    for member in range(first, last):
        aim(shop, plan, walk, member, target)
    if last - first > 1 or target < 2 * plan.position[op]:
        drag(shop, plan, walk, shop.ops[op].lot, True)
    if last - first > 1 or target > 2 * plan.position[op]:
        drag(shop, plan, walk, shop.ops[op].lot, False)


@inlined
def _between_ties(shop: Shop, plan: Plan, walk: Walk, target: int) -> int:
    """The nearest aim onwards that doesn't part two operations that hold on to each other."""
    while target % 2 and 0 < target < 2 * len(plan.tasks) - 1:
        following = plan.tasks[(target + 1) // 2]
        if following >= len(shop.ops) or not _holds_on(shop, plan, following, walk.status[0].keeps_ties != 0):
            break
        target += 2
    return target


@inlined
def _beyond(position: int, steps: int) -> int:
    return 2 * (position + steps) + (1 if steps > 0 else -1)


@kernel
def nudge(shop: Shop, plan: Plan, walk: Walk, op: int) -> None:
    """Moves an operation just past a rival for its channel."""
    channel, steps = shop.options[walk.options[op]].channel, distance(plan, walk)
    position, way = plan.position[op] + steps, 1 if steps > 0 else -1
    while walk.status[0].first_movable < position < len(plan.tasks) - 1:
        task = plan.tasks[position]
        if task < len(shop.ops) and _are_rivals(shop, walk, op, channel, task):
            break
        position += way
    carry(shop, plan, walk, op, 2 * position + way)


@inlined
def _are_rivals(shop: Shop, walk: Walk, op: int, channel: int, other: int) -> bool:
    theirs = shop.options[walk.options[other]].channel
    first, last = shop.options[shop.ops[op].first_option].channel, shop.options[shop.ops[op].last_option - 1].channel
    return bool(theirs == channel or first <= theirs <= last)


@kernel
def shift_route(shop: Shop, plan: Plan, walk: Walk, op: int, whole_lot: bool) -> None:
    """Moves a lot, or its route up to or from an operation, by the same number of positions."""
    lot, steps = shop.ops[op].lot, distance(plan, walk)
    first, last = shop.lots[lot].first_op, shop.lots[lot].last_op
    if not whole_lot:
        first, last = (op, last) if uniform(walk.dice) < 0.6 else (first, op + 1)
    _shift(shop, plan, walk, first, last, steps)
    drag(shop, plan, walk, lot, steps < 0)


@inlined
def _shift(shop: Shop, plan: Plan, walk: Walk, first: int, last: int, steps: int) -> None:
    target = 0
    for op in range(first, last):
        if op == first or not (shop.ops[op].tied and plan.position[op] == plan.position[op - 1] + 1):
            target = _between_ties(shop, plan, walk, _beyond(plan.position[op], steps))
        aim(shop, plan, walk, op, target)


@kernel
def shift_order(shop: Shop, plan: Plan, walk: Walk, op: int) -> None:
    order, steps = shop.orders[shop.lots[shop.ops[op].lot].order], distance(plan, walk)
    for lot in range(order.first_lot, order.last_lot):
        _shift(shop, plan, walk, shop.lots[lot].first_op, shop.lots[lot].last_op, steps)
        drag(shop, plan, walk, lot, steps < 0)


@inlined
def _take_places(shop: Shop, plan: Plan, walk: Walk, lot: int, other: int) -> None:
    first, count = shop.lots[lot].first_op, shop.lots[lot].last_op - shop.lots[lot].first_op
    theirs, their_count = shop.lots[other].first_op, shop.lots[other].last_op - shop.lots[other].first_op
    for k in range(count):
        rival = theirs + k * their_count // count
        aim(shop, plan, walk, first + k, 2 * plan.position[rival])
        if walk.status[0].pinned and not shop.ops[first + k].started:
            want_option(
                shop, plan, walk, first + k, option_on(shop, first + k, shop.options[walk.options[rival]].channel)
            )
    drag(shop, plan, walk, lot, False)


@kernel
def swap_lots(shop: Shop, plan: Plan, walk: Walk, op: int, other: int) -> None:
    """Gives each of two lots the other's places, step for step."""
    if other != NONE and shop.ops[op].lot != shop.ops[other].lot:
        _take_places(shop, plan, walk, shop.ops[op].lot, shop.ops[other].lot)
        _take_places(shop, plan, walk, shop.ops[other].lot, shop.ops[op].lot)


@kernel
def join_run(shop: Shop, plan: Plan, walk: Walk, op: int) -> None:
    """Puts an operation next to one that needs the same setup."""
    mate = mate_of(shop, plan, walk, op)
    if mate != NONE:
        carry(shop, plan, walk, op, 2 * plan.position[mate] + (1 if uniform(walk.dice) < 0.6 else -1))
        if walk.status[0].pinned:
            want_option(shop, plan, walk, op, option_on(shop, op, shop.options[walk.options[mate]].channel))
