"""The moves that take a lot or an order to another time. One operation at a time, each step would be a loss."""

from taktline.core.graph import ResourceGraph, ahead_on, is_movable
from taktline.core.linking import relink, turn_at
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.critical_path import costly_end
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.shop.tables import NONE, Shop

_DRAWS_FOR_A_RIVAL = 8


@inlined
def _wait_after(graph: ResourceGraph, op: int) -> int:
    return int(max(0, graph.nodes[op + 1].start - graph.nodes[op].end))


@kernel
def _shift_lot(shop: Shop, graph: ResourceGraph, op: int, shift: int, whole: bool) -> bool:
    """Operations take their turns so much later, from this one on, or earlier, up to it, until waits absorb that."""
    lot, way = shop.lots[shop.ops[op].lot], 1 if shift > 0 else -1
    near, far = (lot.first_op, lot.last_op - 1) if way > 0 else (lot.last_op - 1, lot.first_op)
    near, absorbed = near if whole else op, 0
    for other in range(near, far, way):
        absorbed += _wait_after(graph, min(other, other + way))
    for other in range(far, near - way, -way):
        node = graph.nodes[other]
        if is_movable(graph, other) and abs(shift) > absorbed:
            time = node.start + shift - way * absorbed
            if way < 0:
                time = max(time, node.release + shop.ops[lot.first_op].tail - shop.ops[other].tail)
            before = turn_at(graph, node.channel, other, time + node.length / 2)
            stays = before == other or before == graph.arcs[node.first_arc].before
            if not stays and not relink(shop, graph, other, node.first_arc, node.channel, before, True):
                return False
        if other != near:
            absorbed -= _wait_after(graph, min(other, other - way))
    return True


@inlined
def shift_lots(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int, resource: int) -> bool:
    """The operation's lot goes ahead of one that is before it on the resource, or that one behind it, or both."""
    other = ahead_on(graph, op, resource)
    for _ in range(int(annealing.tuned.most_passed ** uniform(annealing.rng)) - 1):
        if is_movable(graph, other) and is_movable(graph, ahead_on(graph, other, resource)):
            other = ahead_on(graph, other, resource)
    if not is_movable(graph, other):
        return False
    shift, whole = (
        graph.nodes[op].end - graph.nodes[other].start + 1,
        uniform(annealing.rng) < annealing.tuned.whole_route,
    )
    yields = uniform(annealing.rng) < annealing.status[0].yielding
    both = yields and uniform(annealing.rng) < 0.5
    if both:
        shift = graph.nodes[op].start - graph.nodes[other].start + 1
    elif yields and uniform(annealing.rng) < annealing.tuned.leap:
        shift = int(shift * annealing.tuned.longest_leap ** uniform(annealing.rng))
    if yields and not _shift_lot(shop, graph, other, shift, whole):
        return False
    if (both or not yields) and not _shift_lot(shop, graph, op, -shift, whole):
        return False
    return bool(graph.status[0].nodes)


@kernel
def _shift_order(shop: Shop, graph: ResourceGraph, order: int, end: int, way: int) -> bool:
    """Its lots go earlier, or later, as far as it takes them to end at about this time."""
    for lot in range(shop.orders[order].first_lot, shop.orders[order].last_lot):
        last = shop.lots[lot].last_op - 1
        if last >= shop.lots[lot].first_op:
            shift = end - graph.nodes[last].end
            if shift * way > 0 and not _shift_lot(shop, graph, last, shift, True):
                return False
    return True


@inlined
def _rival(graph: ResourceGraph, annealing: GraphAnnealing, op: int, gain: int) -> int:
    """Another order that ends in the time which a last operation is to gain, or a little before. May be NONE."""
    node = graph.nodes[op]
    earliest = node.end - gain - annealing.tuned.overshoot * node.length
    for _ in range(_DRAWS_FOR_A_RIVAL):
        other = graph.nodes[graph.last_ops[below(annealing.rng, len(graph.last_ops))]]
        if other.order != node.order and earliest < other.end < node.end:
            return int(other.order)
    return NONE


@kernel
def shift_orders(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> bool:
    """A costly order goes forward with all its lots, as it gains little until the last has. Another may make way."""
    op, rng, tuned = costly_end(shop, graph, annealing), annealing.rng, annealing.tuned
    if op == NONE:
        return False
    node = graph.nodes[op]
    lateness = max(node.end - shop.orders[node.order].due, 0)
    share = min(1.0, 2 * uniform(rng))  # all of it, half of the time
    gain = int(share * lateness + tuned.overshoot * node.length * uniform(rng))
    rival = _rival(graph, annealing, op, gain) if uniform(rng) < tuned.order_yields else NONE
    if rival != NONE and not _shift_order(shop, graph, rival, node.end, 1):
        return False
    return _shift_order(shop, graph, node.order, node.end - gain, -1) and graph.status[0].nodes > 0
