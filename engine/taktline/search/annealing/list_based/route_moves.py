"""Moves that change a lot's way through lines and feeders, or its size."""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.list_based.editing import aim, resize, want_center
from taktline.search.annealing.list_based.order_moves import nearby
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop


@inlined
def _channel_in(shop: Shop, op: int, center: int) -> int:
    for option in range(shop.ops[op].first_option, shop.ops[op].last_option):
        if shop.channels[shop.options[option].channel].center == center:
            return int(shop.options[option].channel)
    return NONE


@kernel
def _send(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, center: int) -> None:
    """Sends an operation to a work centre, with the steps of its lot that would otherwise go back along the line."""
    channel = _channel_in(shop, op, center)
    if channel == NONE or shop.ops[op].started:
        return
    want_center(shop, plan, annealing, op, center)
    there, lot = shop.channels[channel], shop.lots[shop.ops[op].lot]
    for other in range(lot.first_op, lot.last_op):
        here = shop.channels[shop.options[annealing.options[other]].channel]
        backwards = here.line == there.line and (here.stage - there.stage) * (other - op) < 0
        if backwards and not shop.ops[other].started and _channel_in(shop, other, center) != NONE:
            want_center(shop, plan, annealing, other, center)
    for other in range(lot.first_op + 1, lot.last_op):  # those that now share a stage close up
        if shop.ops[other].tied and plan.choices[other].center == plan.choices[other - 1].center == center:
            target = (
                2 * plan.position[other - 1] + 1 if annealing.aims[other - 1] == NONE else annealing.aims[other - 1]
            )
            aim(shop, plan, annealing, other, target)


@kernel
def _send_all(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, center: int, by_feeder: bool) -> None:
    """Sends on everything in an operation's work centre that has its step, or its feeder."""
    step, source = shop.ops[op].step, plan.choices[op].center
    for other in range(len(shop.ops)):
        theirs = shop.ops[other].step
        alike = theirs == step or (by_feeder and shop.steps[theirs].feeder == shop.steps[step].feeder != NONE)
        if alike and plan.choices[other].center == source:
            _send(shop, plan, annealing, other, center)


@kernel
def reroute(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int, all_alike: bool) -> None:
    """Sends one operation, or all like it, to another work centre, at times in exchange for one there."""
    source, operation = plan.choices[op].center, shop.ops[op]
    option = operation.first_option + below(annealing.rng, operation.last_option - operation.first_option)
    center = shop.channels[shop.options[option].channel].center
    if source in (NONE, center):
        return
    other, by_feeder = NONE, uniform(annealing.rng) < 0.7
    for _ in range(20 * below(annealing.rng, 2)):
        near = nearby(shop, plan, annealing, op)
        if near != NONE and plan.choices[near].center == center and _channel_in(shop, near, source) != NONE:
            other = near
            break
    for subject, target in ((op, center), (other, source)):
        if subject != NONE and all_alike:
            _send_all(shop, plan, annealing, subject, target, by_feeder)
        elif subject != NONE:
            _send(shop, plan, annealing, subject, target)


@kernel
def resplit(shop: Shop, plan: Plan, annealing: ListAnnealing, op: int) -> None:
    """Splits an order anew: into one lot more or fewer, or with units handed from one lot to another."""
    lot = shop.ops[op].lot
    order, least, most = shop.orders[shop.lots[lot].order], shop.lots[lot].min_size, shop.lots[lot].max_size
    first, last, used, quantity = lot, order.last_lot, 0, 0
    while first > order.first_lot and shop.lots[first - 1].max_size:
        first -= 1
    for other in range(first, last * (most > 0)):
        used, quantity = used + (plan.lot_sizes[other] > 0), quantity + plan.lot_sizes[other]
    if used > 1 and uniform(annealing.rng) < 0.7:
        giver, taker = first + below(annealing.rng, used), first + below(annealing.rng, used)
        spare = min(plan.lot_sizes[giver] - least, most - plan.lot_sizes[taker])
        if giver != taker and spare > 0:
            units = spare if uniform(annealing.rng) < 0.2 else int((spare + 1.0) ** uniform(annealing.rng))
            resize(shop, plan, annealing, giver, plan.lot_sizes[giver] - units)
            resize(shop, plan, annealing, taker, plan.lot_sizes[taker] + units)
    elif used > 0:
        count = (
            1 + below(annealing.rng, last - first)
            if uniform(annealing.rng) < 0.3
            else used - 1 + 2 * below(annealing.rng, 2)
        )
        if 0 < count <= last - first and count * least <= quantity <= count * most:
            for k in range(max(used, count)):
                resize(shop, plan, annealing, first + k, (quantity + k) // count if k < count else 0)
                if k >= used:
                    _fall_in(shop, plan, annealing, first + k, first + used - 1)


@inlined
def _fall_in(shop: Shop, plan: Plan, annealing: ListAnnealing, lot: int, leader: int) -> None:
    for k in range(shop.lots[lot].last_op - shop.lots[lot].first_op):
        aim(shop, plan, annealing, shop.lots[lot].first_op + k, 2 * plan.position[shop.lots[leader].first_op + k] + 1)
