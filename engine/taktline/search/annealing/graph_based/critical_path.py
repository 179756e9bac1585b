"""The path of waits behind a lot whose end costs something."""

from taktline.core.cost import peaks, rate_of_end
from taktline.core.graph import ResourceGraph, is_movable
from taktline.core.starts import ready_by
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import uniform
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.shop.tables import NONE, Shop


@inlined
def _rate(shop: Shop, graph: ResourceGraph, op: int, makespan: int, lateness: int) -> float:
    """About what a second of a last operation's end costs, with the fine for being late spread over them."""
    node = graph.nodes[op]
    order = shop.orders[node.order]
    rate = rate_of_end(shop, graph, op, makespan, lateness)
    if shop.weights.late_orders and order.due < node.end == graph.orders[node.order].end:
        rate += order.weight * shop.weights.late_orders / max(node.end - order.due, node.length)
    return float(rate)


@kernel
def costly_end(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> int:
    """A last operation, drawn by its rate. NONE if no end costs anything."""
    makespan, lateness = peaks(shop, graph)
    total, squares = 0.0, 0.0
    for op in graph.last_ops:
        rate = _rate(shop, graph, op, makespan, lateness)
        total, squares = total + rate, squares + rate * rate
    if total > 0:
        annealing.status[0].rate = squares / total
    rest = uniform(annealing.rng) * total
    for op in graph.last_ops:
        rest -= _rate(shop, graph, op, makespan, lateness)
        if rest < 0:
            return int(op)
    return NONE


@kernel
def binding_arc(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, op: int) -> int:
    """The arc that the operation waits for longest; of equals, any. NONE if it only waits for its release."""
    node = graph.nodes[op]
    binding, latest = NONE, node.release
    for arc in range(node.first_arc, node.last_arc):
        ready = ready_by(shop, graph, op, arc)
        if ready > latest or (ready == latest and binding != NONE and uniform(annealing.rng) < 0.5):
            binding, latest = arc, ready
    return binding


@inlined
def _cause(graph: ResourceGraph, op: int, arc: int) -> int:
    """The operation whose start decides this one's, given its binding arc. It may be a later one."""
    node = graph.nodes[op]
    if node.successor != NONE and graph.nodes[node.successor].start - graph.nodes[node.successor].max_wait == node.end:
        waits = arc == NONE or graph.nodes[graph.arcs[arc].before].end + graph.arcs[arc].lag < node.start
        if waits:
            return int(node.successor)
    if arc == NONE:
        return NONE
    before = graph.nodes[graph.arcs[arc].before]
    is_blocked = arc < node.first_route_arc and before.blocker not in (NONE, op)
    return int(before.blocker if is_blocked else graph.arcs[arc].before)


@inlined
def trace_path(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing) -> int:
    """Lists the operations of one path that wait for a resource or could run elsewhere, and gives their number."""
    op, count = costly_end(shop, graph, annealing), 0
    graph.status[0].work += len(graph.last_ops) // 2
    for _ in range(len(annealing.path)):
        if op == NONE or not is_movable(graph, op):
            break
        arc = binding_arc(shop, graph, annealing, op)
        queues = NONE < arc < graph.nodes[op].first_route_arc
        if queues or shop.ops[op].last_option - shop.ops[op].first_option > 1:
            annealing.path[count] = op
            count += 1
        op = _cause(graph, op, arc)
        graph.status[0].work += 1
    return count
