"""Draws the two stretches that a move exchanges. With an empty one it is a shift, and with two tails a crossing."""

from taktline.jit.arrays import Ints
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.one_stage.queues import Queues
from taktline.search.params import ONE_STAGE
from taktline.shop.tables import NONE, Shop


@inlined
def draw_stretches(shop: Shop, queues: Queues, rng: Ints, lot: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """One around the lot, and another elsewhere. They may overlap."""
    turns, shape = queues.turns, uniform(rng)
    before, last = turns[lot].previous, lot
    if shape < 0.55:
        before = _before_run(shop, queues, lot)
    if 0.1 < shape < 0.65:
        last = _end_of_run(queues, lot)
    if 0.45 < shape < 0.55:
        last = _end_of_run(queues, _following(queues, last))

    place = _beside_kin(shop, queues, rng, lot) if uniform(rng) < 0.4 else _elsewhere(shop, queues, rng, lot, before)
    there, kind = turns[place], uniform(rng)
    if kind < 0.3:
        return (before, last), (place, place)
    if kind < 0.45:
        return (before, last), (place, _following(queues, place))
    if kind < 0.65:
        return (before, last), (place, _end_of_run(queues, _following(queues, place)))
    if kind < 0.75:
        return (before, last), (_before_run(shop, queues, place), place)
    if kind < 0.92:  # about as long, so that what follows on both channels keeps its time
        return (before, last), (place, _nearest(queues, place, there.free + turns[last].free - turns[before].free))
    return (before, queues.lasts[turns[lot].channel]), (place, queues.lasts[there.channel])


@inlined
def _beside_kin(shop: Shop, queues: Queues, rng: Ints, lot: int) -> int:
    """The turn before or after which a lot of the same family has its own, or its run."""
    kin = queues.kin[lot]
    first, last = max(kin.first, kin.place - ONE_STAGE.near_kin), min(kin.last, kin.place + ONE_STAGE.near_kin + 1)
    other, side = queues.waiting[first + below(rng, last - first)], uniform(rng)
    if side < 0.4:
        return _end_of_run(queues, other)
    if side < 0.7:
        return _before_run(shop, queues, other)
    return int(queues.turns[other].previous if side < 0.9 else other)


@inlined
def _elsewhere(shop: Shop, queues: Queues, rng: Ints, lot: int, before: int) -> int:
    """A turn on a channel that can make the lot, mostly at about the time of `before`, and between two runs."""
    operation, turns = shop.ops[lot], queues.turns
    channel = shop.options[operation.first_option + below(rng, operation.last_option - operation.first_option)].channel
    if uniform(rng) < 0.1:
        channel = turns[lot].channel
    place = len(shop.ops) + channel
    if uniform(rng) < 0.2:
        for _ in range(below(rng, turns[queues.lasts[channel]].number + 1)):
            place = turns[place].next
    else:
        reach = (turns[lot].free - turns[before].free) * (6 if channel == turns[lot].channel else 2)
        place = _nearest(queues, place, turns[before].free + int(reach * (uniform(rng) - 0.5)))
    side = uniform(rng)
    if side < 0.4:
        return _before_run(shop, queues, place)
    return _end_of_run(queues, place) if side < 0.8 else int(place)


@inlined
def _following(queues: Queues, turn: int) -> int:
    return int(turn if queues.turns[turn].next == NONE else queues.turns[turn].next)


@kernel
def _nearest(queues: Queues, turn: int, time: int) -> int:
    """The turn from this one on that ends nearest the time."""
    turns = queues.turns
    while turns[turn].next != NONE and turns[turn].free + turns[turns[turn].next].free < 2 * time:
        turn = turns[turn].next
    return turn


@kernel
def _before_run(shop: Shop, queues: Queues, turn: int) -> int:
    family = queues.turns[turn].family
    while turn < len(shop.ops) and queues.turns[turn].family == family:
        turn = queues.turns[turn].previous
    return turn


@kernel
def _end_of_run(queues: Queues, turn: int) -> int:
    turns = queues.turns
    while turns[turn].next != NONE and turns[turns[turn].next].family == turns[turn].family:
        turn = turns[turn].next
    return turn
