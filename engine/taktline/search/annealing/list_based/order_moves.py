"""Moves that change the order of the tasks. Whole lots move best where many lots are alike."""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.list_based.editing import aim, drag, want_option
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import NO_CREW, NONE, Shop
from taktline.timetabler.crews import crew_of
from taktline.timetabler.options import option_on


@kernel
def distance(plan: Plan, annealing: ListAnnealing) -> int:
    """A number of positions either way, as likely to be in one order of magnitude as in another."""
    steps = int((len(plan.tasks) - annealing.status[0].first_movable + 1.0) ** uniform(annealing.rng))
    return steps if uniform(annealing.rng) < 0.5 else -steps


@kernel
def nearby(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> int:
    """Another movable operation, more likely a near one, or NONE."""
    position = plan.position[op] + distance(plan, annealing)
    if annealing.status[0].first_movable <= position < len(plan.tasks) and plan.tasks[position] < len(shop.ops):
        return int(plan.tasks[position])
    return NONE


@kernel
def mate_of(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> int:
    """An operation that needs the same setup, the nearest of a few, or NONE."""
    first, last = annealing.mate_ranges[op, 0], annealing.mate_ranges[op, 1]
    mate, gap = NONE, len(plan.tasks)
    for _ in range(int((last - first + 1.0) ** uniform(annealing.rng))):
        other = annealing.mates[first + below(annealing.rng, last - first)]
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
def carry(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, target: int) -> None:
    """Aims an operation and those tied to it, and drags along the rest of its lot as far as need be."""
    lot, whole_group = shop.lots[shop.ops[op].lot], annealing.status[0].keeps_ties != 0 or uniform(annealing.rng) < 0.4
    first, last = op, op + 1
    while _holds_on(shop, plan, first, whole_group):
        first -= 1
    while last < lot.last_op and _holds_on(shop, plan, last, whole_group):
        last += 1
    target = _between_ties(shop, plan, annealing, target)
    for member in range(first, last):
        aim(shop, plan, annealing, member, target)
    if last - first > 1 or target < 2 * plan.position[op]:
        drag(shop, plan, annealing, shop.ops[op].lot, True)
    if last - first > 1 or target > 2 * plan.position[op]:
        drag(shop, plan, annealing, shop.ops[op].lot, False)


@inlined
def _between_ties(shop: Shop, plan: Plan, annealing: ListAnnealing, target: int) -> int:
    """The nearest aim onwards that doesn't part two operations that hold on to each other."""
    while target % 2 and 0 < target < 2 * len(plan.tasks) - 1:
        following = plan.tasks[(target + 1) // 2]
        if following >= len(shop.ops) or not _holds_on(shop, plan, following, annealing.status[0].keeps_ties != 0):
            break
        target += 2
    return target


@inlined
def _beyond(position: int, steps: int) -> int:
    return 2 * (position + steps) + (1 if steps > 0 else -1)


@kernel
def nudge(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """Moves an operation just past a rival for its channel or its people."""
    channel, steps = shop.options[annealing.options[op]].channel, distance(plan, annealing)
    position, way = plan.position[op] + steps, 1 if steps > 0 else -1
    while annealing.status[0].first_movable < position < len(plan.tasks) - 1:
        task = plan.tasks[position]
        if task < len(shop.ops) and _are_rivals(shop, annealing, op, channel, task):
            break
        position += way
    carry(shop, plan, annealing, op, 2 * position + way)


@inlined
def _are_rivals(shop: Shop, annealing: ListAnnealing, op: int, channel: int, other: int) -> bool:
    theirs = shop.options[annealing.options[other]].channel
    first, last = shop.options[shop.ops[op].first_option].channel, shop.options[shop.ops[op].last_option - 1].channel
    if (
        shop.features.crews
        and crew_of(shop, annealing.options[op]) == crew_of(shop, annealing.options[other]) != NO_CREW
    ):
        return True
    if shop.features.setup_crews and shop.channels[channel].setup_crew == shop.channels[theirs].setup_crew != NO_CREW:
        return True
    return bool(theirs == channel or first <= theirs <= last)


@kernel
def shift_route(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, whole_lot: bool) -> None:
    """Moves a lot, or its route up to or from an operation, by the same number of positions."""
    lot, steps = shop.ops[op].lot, distance(plan, annealing)
    first, last = shop.lots[lot].first_op, shop.lots[lot].last_op
    if not whole_lot:
        first, last = (op, last) if uniform(annealing.rng) < 0.6 else (first, op + 1)
    _shift(shop, plan, annealing, first, last, steps)
    drag(shop, plan, annealing, lot, steps < 0)


@inlined
def _shift(shop: Shop, plan: Plan, annealing: ListAnnealing, first: int, last: int, steps: int) -> None:
    target = 0
    for op in range(first, last):
        if op == first or not (shop.ops[op].tied and plan.position[op] == plan.position[op - 1] + 1):
            target = _between_ties(shop, plan, annealing, _beyond(plan.position[op], steps))
        aim(shop, plan, annealing, op, target)


@kernel
def shift_order(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    order, steps = shop.orders[shop.lots[shop.ops[op].lot].order], distance(plan, annealing)
    for lot in range(order.first_lot, order.last_lot):
        _shift(shop, plan, annealing, shop.lots[lot].first_op, shop.lots[lot].last_op, steps)
        drag(shop, plan, annealing, lot, steps < 0)


@inlined
def _take_places(shop: Shop, plan: Plan, annealing: ListAnnealing, lot: int, other: int) -> None:
    first, count = shop.lots[lot].first_op, shop.lots[lot].last_op - shop.lots[lot].first_op
    theirs, their_count = shop.lots[other].first_op, shop.lots[other].last_op - shop.lots[other].first_op
    for k in range(count):
        rival = theirs + k * their_count // count
        aim(shop, plan, annealing, first + k, 2 * plan.position[rival])
        if annealing.status[0].fixes_channels and not shop.ops[first + k].started:
            want_option(
                shop,
                plan,
                annealing,
                first + k,
                option_on(shop, first + k, shop.options[annealing.options[rival]].channel),
            )
    drag(shop, plan, annealing, lot, False)


@kernel
def swap_lots(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, other: int) -> None:
    """Gives each of two lots the other's places, step for step."""
    if other != NONE and shop.ops[op].lot != shop.ops[other].lot:
        _take_places(shop, plan, annealing, shop.ops[op].lot, shop.ops[other].lot)
        _take_places(shop, plan, annealing, shop.ops[other].lot, shop.ops[op].lot)


@kernel
def join_run(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """Puts an operation next to one that needs the same setup."""
    mate = mate_of(shop, plan, annealing, op)
    if mate != NONE:
        carry(shop, plan, annealing, op, 2 * plan.position[mate] + (1 if uniform(annealing.rng) < 0.6 else -1))
        if annealing.status[0].fixes_channels:
            want_option(shop, plan, annealing, op, option_on(shop, op, shop.options[annealing.options[mate]].channel))
