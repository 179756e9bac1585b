"""Moves that put operations on other channels."""

from taktline.search.kernel import below, inlined, kernel, uniform
from taktline.search.plan import Plan
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.lines import option_on
from taktline.search.walk.editing import want_option
from taktline.search.walk.order_moves import carry, distance
from taktline.search.walk.state import Walk


@inlined
def _channel_of(shop: Shop, walk: Walk, task: int) -> int:
    return int(shop.options[walk.options[task]].channel) if task < len(shop.ops) else NONE


@kernel
def _other_option(shop: Shop, plan: Plan, walk: Walk, op: int) -> int:
    """Another option in the operation's work centre, if the plan has one for it, or NONE."""
    first, count = shop.ops[op].first_option, shop.ops[op].last_option - shop.ops[op].first_option
    offset, center = below(walk.dice, count), plan.choices[op].center
    for i in range(count):
        option = first + (offset + i) % count
        if option != walk.options[op] and (
            center == NONE or center == shop.channels[shop.options[option].channel].center
        ):
            return int(option)
    return NONE


@kernel
def change_channel(shop: Shop, plan: Plan, walk: Walk, op: int) -> None:
    leaves_it_open = plan.choices[op].option != NONE and uniform(walk.dice) < 0.5
    want_option(shop, plan, walk, op, NONE if leaves_it_open else _other_option(shop, plan, walk, op))
    if uniform(walk.dice) < 0.5:
        carry(shop, plan, walk, op, 2 * (plan.position[op] + distance(plan, walk)) + 1)


@inlined
def _near_on(shop: Shop, plan: Plan, walk: Walk, position: int, channel: int) -> int:
    way = 1 if uniform(walk.dice) < 0.5 else -1
    while walk.status[0].first_movable <= position < len(plan.tasks):
        if _channel_of(shop, walk, plan.tasks[position]) == channel:
            return int(plan.tasks[position])
        position += way
    return NONE


@kernel
def trade_places(shop: Shop, plan: Plan, walk: Walk, op: int) -> None:
    """Lets two operations take each other's channel and position."""
    option = _other_option(shop, plan, walk, op) if uniform(walk.dice) < 0.8 else NONE
    option = walk.options[op] if option == NONE else option
    other = _near_on(shop, plan, walk, plan.position[op] + distance(plan, walk), shop.options[option].channel)
    if other != NONE and shop.ops[other].lot != shop.ops[op].lot:
        if walk.status[0].pinned:
            want_option(shop, plan, walk, op, option)
            want_option(shop, plan, walk, other, option_on(shop, other, _channel_of(shop, walk, op)))
        carry(shop, plan, walk, op, 2 * plan.position[other] + 1)
        carry(shop, plan, walk, other, 2 * plan.position[op] + 1)


@inlined
def _hand_over(shop: Shop, plan: Plan, walk: Walk, op: int, channel: int, whole_tail: bool) -> None:
    """Moves an operation and what follows it on its channel: all of that, or the rest of its run."""
    source = _channel_of(shop, walk, op)
    for position in range(plan.position[op], len(plan.tasks)):
        task = plan.tasks[position]
        if _channel_of(shop, walk, task) == source:
            if not whole_tail and walk.mate_ranges[task, 0] != walk.mate_ranges[op, 0]:
                return
            want_option(shop, plan, walk, task, option_on(shop, task, channel))


@kernel
def trade_runs(shop: Shop, plan: Plan, walk: Walk, op: int, whole_tails: bool) -> None:
    """Moves a run of like operations to another channel, mostly in exchange for one there."""
    option = _other_option(shop, plan, walk, op)
    if option == NONE:
        return
    here, there = _channel_of(shop, walk, op), shop.options[option].channel
    other = _near_on(shop, plan, walk, plan.position[op], there)
    _hand_over(shop, plan, walk, op, there, whole_tails)
    if other != NONE and (whole_tails or uniform(walk.dice) < 0.7):
        _hand_over(shop, plan, walk, other, here, whole_tails)
