"""Where a move begins: on the critical path of a costly order, or at an operation that is disturbed."""

from taktline.core.cost import peaks, rate_of_end
from taktline.core.disturbance import mark_queue
from taktline.core.graph import ResourceGraph, is_movable, nobody
from taktline.core.starts import ready_by
from taktline.jit.kernel import inlined, out_of_line
from taktline.jit.random_state import below, uniform
from taktline.search.calm.state import CalmState
from taktline.shop.tables import NONE, Shop

_RUSH_SHARE = 0.01
"""Of its urgency, by which a rush order is drawn. It would otherwise get all the moves, long after it can gain."""


@out_of_line
def trace_path(shop: Shop, graph: ResourceGraph, calm: CalmState) -> None:
    """That of a costly order, back to where it is no later than planned. It is empty if no order is costly."""
    status, op = calm.status[0], _costly_end(shop, graph, calm)
    status.path = 0
    while op != NONE and is_movable(graph, op):
        calm.path[status.path] = op
        status.path += 1
        graph.status[0].work += 4
        if (
            status.stays_near
            and calm.harmless_ends[graph.nodes[calm.path[0]].order] != NONE
            and shop.ops[op].planned_start != NONE
            and delay_of(shop, graph, op) == 0
        ):
            break
        op = _cause(shop, graph, calm, op)


@inlined
def delay_of(shop: Shop, graph: ResourceGraph, op: int) -> int:
    """By how much it ends later than planned."""
    return 0 if shop.ops[op].planned_start == NONE else int(max(graph.nodes[op].end - shop.ops[op].ended, 0))


@inlined
def _cause(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int) -> int:
    """The node that the operation waits for longest; of equals, any. NONE if it only waits for its release."""
    node = graph.nodes[op]
    cause, latest = NONE, node.release
    for arc in range(node.first_arc, node.last_arc):
        ready = ready_by(shop, graph, op, arc)
        if ready > latest or (ready == latest and cause != NONE and uniform(calm.rng) < 0.5):
            cause, latest = graph.arcs[arc].before, ready
    return int(cause)


@inlined
def _costly_end(shop: Shop, graph: ResourceGraph, calm: CalmState) -> int:
    """A last operation that is in its queue and ends later than is harmless, drawn by its rate."""
    makespan, lateness = peaks(shop, graph)
    chosen, total = NONE, 0.0
    for op in graph.last_ops:
        node = graph.nodes[op]
        if node.end <= calm.harmless_ends[node.order] or graph.arcs[node.first_arc].before == nobody(graph):
            continue
        order, rate = shop.orders[node.order], rate_of_end(shop, graph, op, makespan, lateness)
        if node.end == graph.orders[node.order].end:
            rate -= (1 - _RUSH_SHARE) * order.urgency
            if node.end > order.due:
                rate += order.weight * shop.weights.late_orders / max(node.end - order.due, node.length)
        total += rate
        if rate > 0 and uniform(calm.rng) * total < rate:
            chosen = op
    graph.status[0].work += len(graph.last_ops)
    return int(chosen)


@out_of_line
def draw_disturbed(shop: Shop, graph: ResourceGraph, calm: CalmState) -> int:
    """One on the first channel that has any, from a channel that is drawn. NONE if there is none."""
    offset = below(calm.rng, len(shop.channels))
    for i in range(len(shop.channels)):
        channel, chosen, seen = (offset + i) % len(shop.channels), NONE, 0
        mark_queue(shop, graph, channel)
        op = graph.arcs[graph.nodes[graph.openings[channel]].first_arc].after
        while op != nobody(graph):
            seen += graph.marks[op].is_disturbed
            if graph.marks[op].is_disturbed and below(calm.rng, seen) == 0:
                chosen = op
            op = graph.arcs[graph.nodes[op].first_arc].after
        if chosen != NONE:
            return int(chosen)
    return NONE
