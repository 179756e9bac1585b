"""Moves that put operations on other channels."""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.list_based.editing import edit, want_option
from taktline.search.annealing.list_based.order_moves import carry, distance
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import option_on


@inlined
def _channel_of(shop: Shop, annealing: ListAnnealing, task: int) -> int:
    return int(shop.options[annealing.options[task]].channel) if task < len(shop.ops) else NONE


@kernel
def _other_option(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> int:
    """Another option in the operation's work centre, if the plan has one for it, or NONE."""
    first, count = shop.ops[op].first_option, shop.ops[op].last_option - shop.ops[op].first_option
    offset, center = below(annealing.rng, count), plan.choices[op].center
    for i in range(count):
        option = first + (offset + i) % count
        if option != annealing.options[op] and (
            center == NONE or center == shop.channels[shop.options[option].channel].center
        ):
            return int(option)
    return NONE


@kernel
def change_channel(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    leaves_it_open = plan.choices[op].option != NONE and uniform(annealing.rng) < 0.5
    want_option(shop, plan, annealing, op, NONE if leaves_it_open else _other_option(shop, plan, annealing, op))
    if uniform(annealing.rng) < 0.5:
        carry(shop, plan, annealing, op, 2 * (plan.position[op] + distance(plan, annealing)) + 1)


@inlined
def _near_on(shop: Shop, plan: Plan, annealing: ListAnnealing, position: int, channel: int) -> int:
    way = 1 if uniform(annealing.rng) < 0.5 else -1
    while annealing.status[0].first_movable <= position < len(plan.tasks):
        if _channel_of(shop, annealing, plan.tasks[position]) == channel:
            return int(plan.tasks[position])
        position += way
    return NONE


@kernel
def trade_places(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """Lets two operations take each other's channel and position."""
    option = _other_option(shop, plan, annealing, op) if uniform(annealing.rng) < 0.8 else NONE
    option = annealing.options[op] if option == NONE else option
    other = _near_on(shop, plan, annealing, plan.position[op] + distance(plan, annealing), shop.options[option].channel)
    if other != NONE and shop.ops[other].lot != shop.ops[op].lot:
        if annealing.status[0].fixes_channels:
            want_option(shop, plan, annealing, op, option)
            want_option(shop, plan, annealing, other, option_on(shop, other, _channel_of(shop, annealing, op)))
        carry(shop, plan, annealing, op, 2 * plan.position[other] + 1)
        carry(shop, plan, annealing, other, 2 * plan.position[op] + 1)


@inlined
def _hand_over(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, channel: int, whole_tail: bool) -> None:
    """Moves an operation and what follows it on its channel: all of that, or the rest of its run."""
    source = _channel_of(shop, annealing, op)
    for position in range(plan.position[op], len(plan.tasks)):
        task = plan.tasks[position]
        if _channel_of(shop, annealing, task) == source:
            if not whole_tail and annealing.mate_ranges[task, 0] != annealing.mate_ranges[op, 0]:
                return
            want_option(shop, plan, annealing, task, option_on(shop, task, channel))


@kernel
def trade_runs(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, whole_tails: bool) -> None:
    """Moves a run of like operations to another channel, mostly in exchange for one there."""
    option = _other_option(shop, plan, annealing, op)
    if option == NONE:
        return
    here, there = _channel_of(shop, annealing, op), shop.options[option].channel
    other = _near_on(shop, plan, annealing, plan.position[op], there)
    _hand_over(shop, plan, annealing, op, there, whole_tails)
    if other != NONE and (whole_tails or uniform(annealing.rng) < 0.7):
        _hand_over(shop, plan, annealing, other, here, whole_tails)


@kernel
def retime_setups(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """A setup stops a whole carousel, so it may pay to let some of the running work end first."""
    machine = shop.channels[_channel_of(shop, annealing, op)]
    if machine.carousel:
        edit(shop, plan, annealing, op)
        others = machine.last_channel - machine.first_channel - 1
        plan.choices[op].lets_finish = 0 if plan.choices[op].lets_finish else 1 + below(annealing.rng, others)
