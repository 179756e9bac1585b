"""Exchanges two stretches of the queues. With an empty one it is a block's shift, and with two tails a crossing."""

import math

from taktline.core.graph import ResourceGraph
from taktline.core.journal import begin_level, keep
from taktline.core.linking import move_stretch
from taktline.core.timing import settle
from taktline.jit.arrays import Ints
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.estimates import Stretch
from taktline.search.annealing.graph_based.queues import NEAR_FAMILIES, Queues, refresh
from taktline.search.params import Exchanges
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import keeps_machine


@inlined
def draw_stretches(shop: Shop, queues: Queues, tuned: Exchanges, rng: Ints, blocks: float) -> tuple[Stretch, Stretch]:
    """They are in turn, and may overlap."""
    op = queues.by_family[below(rng, len(queues.by_family))]
    if uniform(rng) < blocks:
        one, other = _blocks(queues, tuned, rng, op)
    else:
        one, other = _runs(shop, queues, tuned, rng, op)
    return in_turn(queues, one, other)


@inlined
def in_turn(queues: Queues, one: Stretch, other: Stretch) -> tuple[Stretch, Stretch]:
    """If they are on one channel, the earlier comes first."""
    if queues.turns[other[0]].number < queues.turns[one[1]].number:
        return other, one
    return one, other


@inlined
def can_exchange(queues: Queues, one: Stretch, other: Stretch) -> bool:
    turns = queues.turns
    if turns[one[0]].channel != turns[other[0]].channel:
        return True
    changes_nothing = one[1] == other[0] and (one[0] == one[1] or other[0] == other[1])
    return bool(turns[one[1]].number <= turns[other[0]].number and not changes_nothing)


@kernel
def exchange(shop: Shop, graph: ResourceGraph, queues: Queues, one: Stretch, other: Stretch) -> float:
    """Gives the new cost, or infinity. The exchange is then to be kept or undone."""
    turns = queues.turns
    begin_level(graph)
    if shop.features.past and not (_may_go(shop, queues, one, other[0]) and _may_go(shop, queues, other, one[0])):
        return math.inf
    if other[0] != other[1]:
        move_stretch(shop, graph, turns[other[0]].next, other[1], one[0])
    if one[0] != one[1] and one[1] != other[0]:
        move_stretch(shop, graph, turns[one[0]].next, one[1], other[0])
    return settle(shop, graph)


@inlined
def keep_exchange(shop: Shop, graph: ResourceGraph, queues: Queues, one: Stretch, other: Stretch) -> None:
    keep(graph)
    here, there = queues.turns[one[0]].channel, queues.turns[other[0]].channel
    refresh(shop, graph, queues, here)
    if there != here:
        refresh(shop, graph, queues, there)


@inlined
def _may_go(shop: Shop, queues: Queues, stretch: Stretch, beside: int) -> bool:
    op, last = stretch
    while op != last:
        op = queues.turns[op].next
        if not keeps_machine(shop, op, queues.turns[beside].channel):
            return False
    return True


@inlined
def _blocks(queues: Queues, tuned: Exchanges, rng: Ints, op: int) -> tuple[Stretch, Stretch]:
    """A block that begins with the operation, whatever its families."""
    turns = queues.turns
    is_guided = uniform(rng) < tuned.guided
    place = _good_before(queues, rng, op) if is_guided else queues.by_family[below(rng, len(queues.by_family))]
    if not is_guided and uniform(rng) < 0.5:
        place = turns[place].previous
    last = op
    if turns[place].next != NONE and uniform(rng) < tuned.guided:
        last = _good_before(queues, rng, turns[place].next)
        if turns[last].channel != turns[op].channel or turns[last].number < turns[op].number:
            last = op
        return (turns[op].previous, last), (place, place)
    last = onward(queues, op, int(tuned.longest_block * uniform(rng) ** 2))
    swapped = 1 + int(tuned.longest_block * uniform(rng) ** 4) if uniform(rng) < tuned.swap else 0
    return (turns[op].previous, last), (place, onward(queues, place, swapped))


@inlined
def _good_before(queues: Queues, rng: Ints, op: int) -> int:
    """An operation after which this one needs a short changeover."""
    rank = int(NEAR_FAMILIES * uniform(rng) ** 2)
    kin = queues.kin[queues.near[queues.turns[op].family * NEAR_FAMILIES + rank]]
    return int(queues.by_family[kin.first + below(rng, kin.last - kin.first)])


@inlined
def onward(queues: Queues, turn: int, steps: int) -> int:
    for _ in range(steps):
        turn = _following(queues, turn)
    return turn


@inlined
def _runs(shop: Shop, queues: Queues, tuned: Exchanges, rng: Ints, op: int) -> tuple[Stretch, Stretch]:
    """The operation with some of its family's run, and a stretch elsewhere."""
    turns, shape = queues.turns, uniform(rng)
    before, last = turns[op].previous, op
    if shape < 0.55:
        before = _before_run(queues, op)
    if 0.1 < shape < 0.65:
        last = _end_of_run(queues, op)
    if 0.45 < shape < 0.55:
        last = _end_of_run(queues, _following(queues, last))
    is_beside_kin = uniform(rng) < tuned.beside_kin
    place = _beside_kin(queues, tuned, rng, op) if is_beside_kin else _elsewhere(shop, queues, rng, op, before)
    there, kind = turns[place], uniform(rng)
    if kind < 0.3:
        return (before, last), (place, place)
    if kind < 0.45:
        return (before, last), (place, _following(queues, place))
    if kind < 0.65:
        return (before, last), (place, _end_of_run(queues, _following(queues, place)))
    if kind < 0.75:
        return (before, last), (_before_run(queues, place), place)
    if kind < 0.92:  # about as long, so that what follows on both channels keeps its time
        return (before, last), (place, _nearest(queues, place, there.end + turns[last].end - turns[before].end))
    return (before, queues.lasts[turns[op].channel]), (place, queues.lasts[there.channel])


@inlined
def _beside_kin(queues: Queues, tuned: Exchanges, rng: Ints, op: int) -> int:
    """The turn before or after which a lot of the same family has its own, or its run."""
    kin = queues.kin[op]
    first, last = max(kin.first, kin.place - tuned.near_kin), min(kin.last, kin.place + tuned.near_kin + 1)
    other, side = queues.by_family[first + below(rng, last - first)], uniform(rng)
    if side < 0.4:
        return _end_of_run(queues, other)
    if side < 0.7:
        return _before_run(queues, other)
    return int(queues.turns[other].previous if side < 0.9 else other)


@inlined
def _elsewhere(shop: Shop, queues: Queues, rng: Ints, op: int, before: int) -> int:
    """A turn on a channel that can make the lot, mostly at about the time of `before`, and between two runs."""
    operation, turns = shop.ops[op], queues.turns
    channel = shop.options[operation.first_option + below(rng, operation.last_option - operation.first_option)].channel
    if uniform(rng) < 0.1:
        channel = turns[op].channel
    place = len(shop.ops) + channel
    if uniform(rng) < 0.2:
        place = onward(queues, place, below(rng, turns[queues.lasts[channel]].number + 1))
    else:
        reach = (turns[op].end - turns[before].end) * (6 if channel == turns[op].channel else 2)
        place = _nearest(queues, place, turns[before].end + int(reach * (uniform(rng) - 0.5)))
    side = uniform(rng)
    if side < 0.4:
        return _before_run(queues, place)
    return _end_of_run(queues, place) if side < 0.8 else int(place)


@inlined
def _following(queues: Queues, turn: int) -> int:
    return int(turn if queues.turns[turn].next == NONE else queues.turns[turn].next)


@kernel
def _nearest(queues: Queues, turn: int, time: int) -> int:
    """The turn from this one on that ends nearest the time."""
    turns = queues.turns
    while turns[turn].next != NONE and turns[turn].end + turns[turns[turn].next].end < 2 * time:
        turn = turns[turn].next
    return turn


@kernel
def _before_run(queues: Queues, turn: int) -> int:
    family = queues.turns[turn].family
    while queues.turns[turn].previous != NONE and queues.turns[turn].family == family:
        turn = queues.turns[turn].previous
    return turn


@kernel
def _end_of_run(queues: Queues, turn: int) -> int:
    turns = queues.turns
    while turns[turn].next != NONE and turns[turns[turn].next].family == turns[turn].family:
        turn = turns[turn].next
    return turn
