"""The path of waits behind a lot whose end costs something."""

from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import uniform
from taktline.search.annealing.graph_based.graph import ResourceGraph, is_movable
from taktline.search.annealing.graph_based.timing import peaks, ready_by
from taktline.shop.tables import NONE, Shop


@inlined
def _rate(shop: Shop, graph: ResourceGraph, op: int, makespan: int, lateness: int) -> float:
    """About what a second of a last operation's end costs."""
    node, weights = graph.nodes[op], shop.weights
    order, lot = shop.orders[node.order], shop.lots[shop.ops[op].lot]
    late = node.end - order.due
    rate = weights.unit_tardiness * lot.size * (late > 0)
    if node.end == graph.orders[node.order].end:
        rate += order.urgency + order.weight * weights.flow_time
        rate += weights.makespan * (node.end == makespan) + weights.max_lateness * (late == lateness)
        if late > 0:
            rate += order.weight * (weights.tardiness + weights.late_orders / max(late, node.length))
    return float(rate)


@inlined
def _costly_end(shop: Shop, graph: ResourceGraph) -> int:
    """A last operation, drawn by its rate. NONE if no end costs anything."""
    makespan, lateness = peaks(shop, graph)
    total, squares = 0.0, 0.0
    for op in graph.last_ops:
        rate = _rate(shop, graph, op, makespan, lateness)
        total, squares = total + rate, squares + rate * rate
    if total > 0:
        graph.status[0].rate = squares / total
    rest = uniform(graph.rng) * total
    for op in graph.last_ops:
        rest -= _rate(shop, graph, op, makespan, lateness)
        if rest < 0:
            return int(op)
    return NONE


@kernel
def binding_arc(shop: Shop, graph: ResourceGraph, op: int) -> int:
    """The arc that the operation waits for longest; of equals, any. NONE if it only waits for its release."""
    node = graph.nodes[op]
    binding, latest = NONE, node.release
    for arc in range(node.first_arc, node.last_arc):
        ready = ready_by(shop, graph, op, arc)
        if ready > latest or (ready == latest and binding != NONE and uniform(graph.rng) < 0.5):
            binding, latest = arc, ready
    return binding


@inlined
def trace_path(shop: Shop, graph: ResourceGraph) -> int:
    """Lists the operations of one path that wait for a resource or could run elsewhere, and gives their number."""
    op, count = _costly_end(shop, graph), 0
    graph.status[0].work += len(graph.last_ops) // 2
    while op != NONE and is_movable(graph, op):
        arc = binding_arc(shop, graph, op)
        queues = NONE < arc < graph.nodes[op].first_route_arc
        if queues or shop.ops[op].last_option - shop.ops[op].first_option > 1:
            graph.path[count] = op
            count += 1
        op = NONE if arc == NONE else graph.arcs[arc].before
        graph.status[0].work += 1
    return count
