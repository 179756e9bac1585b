"""The moves on channels that take loads. A load starts when its first operation can, so the last to come must lead."""

from taktline.core.graph import ResourceGraph, ahead_on, behind_on, is_movable
from taktline.core.linking import relink, turn_at
from taktline.core.rules.loads import shares_load
from taktline.core.rules.routes import lot_ready
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import keeps_machine, option_on


@inlined
def _can_run(shop: Shop, op: int, channel: int) -> bool:
    return keeps_machine(shop, op, channel) and option_on(shop, op, channel) != NONE


@kernel
def _load_of(graph: ResourceGraph, op: int) -> tuple[int, int, int]:
    """The first and the last of its load, and how many there are."""
    channel, first, last, count = graph.nodes[op].channel, op, op, 1
    while shares_load(graph, ahead_on(graph, first, channel), first):
        first, count = ahead_on(graph, first, channel), count + 1
    while shares_load(graph, last, behind_on(graph, last, channel)):
        last, count = behind_on(graph, last, channel), count + 1
    return first, last, count


@inlined
def _put(shop: Shop, graph: ResourceGraph, op: int, channel: int, before: int) -> bool:
    return before == op or relink(shop, graph, op, graph.nodes[op].first_arc, channel, before, False)


@kernel
def _let_latest_lead(shop: Shop, graph: ResourceGraph, before: int, count: int) -> bool:
    """Of so many operations that follow this node, and are to be one load."""
    channel, op, latest = graph.nodes[before].channel, before, NONE
    for _ in range(count):
        op = behind_on(graph, op, channel)
        if not is_movable(graph, op):
            break
        if latest == NONE or lot_ready(graph, op) > lot_ready(graph, latest):
            latest = op
    return latest in (NONE, behind_on(graph, before, channel)) or _put(shop, graph, latest, channel, before)


@inlined
def _mate_near(graph: ResourceGraph, annealing: GraphAnnealing, op: int, channel: int) -> int:
    """An operation of its family in another load on the channel, or NONE."""
    node = graph.nodes[op]
    way = 1 if uniform(annealing.rng) < annealing.tuned.later_load else -1
    mate, skips = turn_at(graph, channel, op, node.end - way * node.length), NONE
    for _ in range(annealing.tuned.furthest):
        other = graph.nodes[mate]
        is_own = channel == node.channel and other.start == node.start
        if is_movable(graph, mate) and other.family == node.family and not is_own and other.start != skips:
            if uniform(annealing.rng) < annealing.tuned.nearest_load:
                return mate
            skips = other.start
        mate = behind_on(graph, mate, channel) if way > 0 else ahead_on(graph, mate, channel)
        if not is_movable(graph, mate):
            break
    return NONE


@inlined
def _change_load(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, channel: int) -> bool:
    """The operation joins another load. If that is full, and at times if not, one from there takes its place."""
    mate, source = _mate_near(graph, annealing, op, channel), graph.nodes[op].channel
    if mate == NONE:
        return False
    first, _, count = _load_of(graph, op)
    their_first, their_last, their_count = _load_of(graph, mate)
    is_full = graph.nodes[their_last].room < graph.nodes[op].bulk
    mate = their_first
    for _ in range(below(annealing.rng, their_count)):
        mate = behind_on(graph, mate, channel)
    trades = _can_run(shop, mate, source) and uniform(annealing.rng) < (0.8 if is_full else 0.2)
    left, behind = ahead_on(graph, op, source), behind_on(graph, op, source)
    if trades and left == mate:
        left = op
    if not _put(shop, graph, op, channel, mate) or (trades and not _put(shop, graph, mate, source, left)):
        return False
    if first == op:
        first = mate if trades else behind
    if trades and their_first == mate:
        their_first = op
    if count + trades > 2 and not _let_latest_lead(shop, graph, ahead_on(graph, first, source), count + trades - 1):
        return False
    return _let_latest_lead(shop, graph, ahead_on(graph, their_first, channel), their_count + 1 - trades)


@kernel
def _carry_load(shop: Shop, graph: ResourceGraph, op: int, count: int, channel: int, before: int) -> bool:
    source = graph.nodes[op].channel
    for _ in range(count):
        follower = behind_on(graph, op, source)
        if not (_can_run(shop, op, channel) and _put(shop, graph, op, channel, before)):
            return False
        op, before = follower, op
    return True


@inlined
def _move_load(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, channel: int) -> bool:
    """Its whole load goes before or behind another, which at times takes its place."""
    node, source = graph.nodes[op], graph.nodes[op].channel
    first, _, count = _load_of(graph, op)
    shift = node.length * (annealing.tuned.most_passed ** uniform(annealing.rng) - (channel != source))
    goes_later = uniform(annealing.rng) < annealing.tuned.later_load
    other = turn_at(graph, channel, op, node.end + (shift if goes_later else -shift))
    if not is_movable(graph, other):
        return _carry_load(shop, graph, first, count, channel, other)
    their_first, their_last, their_count = _load_of(graph, other)
    if their_first == first:
        return False
    left = ahead_on(graph, first, source)
    before = their_last if goes_later else ahead_on(graph, their_first, channel)
    if not _carry_load(shop, graph, first, count, channel, before):
        return False
    if left == their_last or uniform(annealing.rng) > annealing.tuned.exchange:
        return True
    return _carry_load(shop, graph, their_first, their_count, source, left)


@kernel
def move_among_loads(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int) -> bool:
    """False if there is no move, or if it has to be undone."""
    operation = shop.ops[op]
    option = operation.first_option + below(annealing.rng, operation.last_option - operation.first_option)
    channel = shop.options[option].channel
    if not keeps_machine(shop, op, channel):
        return False
    if uniform(annealing.rng) < annealing.tuned.whole_load:
        return _move_load(shop, graph, annealing, op, channel) and graph.status[0].nodes > 0
    return _change_load(shop, graph, annealing, op, channel) and graph.status[0].nodes > 0
