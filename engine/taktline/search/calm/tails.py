"""How late each operation of a timed graph can be, and what it costs to be later."""

from taktline.core.cost import peaks, rate_of_end
from taktline.core.graph import ResourceGraph
from taktline.jit.kernel import inlined, out_of_line
from taktline.search.calm.state import CalmState
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.working_time import latest_start


@out_of_line
def set_tails(shop: Shop, graph: ResourceGraph, calm: CalmState) -> None:
    tails = calm.tails
    for index in range(len(tails)):
        tail = tails[index]
        tail.free_end = tail.firm_end = tail.free_start = tail.firm_start = FOREVER
        tail.own_free_end = tail.own_firm_end = FOREVER
        tail.rate = tail.flow = tail.own_rate = 0.0
        tail.end = graph.nodes[index].end
    makespan, lateness = peaks(shop, graph)
    for op in graph.last_ops:
        _set_bounds_of_end(shop, graph, calm, op, makespan, lateness)
    for place in range(len(graph.order) - 1, -1, -1):
        _pass_back(shop, graph, calm, graph.order[place])
    calm.status[0].has_tails = True
    graph.status[0].work += 2 * len(graph.order)


@inlined
def _set_bounds_of_end(
    shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, makespan: int, lateness: int
) -> None:
    node, weights, tail = graph.nodes[op], shop.weights, calm.tails[op]
    order, end = shop.orders[node.order], graph.orders[node.order].end
    units = weights.unit_tardiness * order.unit * shop.lots[shop.ops[op].lot].size
    fine = weights.late_orders / max(node.length, 1) * (end <= order.due)
    _end_by(calm, op, makespan, weights.makespan)
    _end_by(calm, op, order.due + lateness, weights.max_lateness)
    _end_by(calm, op, max(order.due, end), order.weight * (weights.tardiness + fine))
    _end_by(calm, op, max(order.due, node.end), units)
    _end_by(calm, op, end, order.weight * weights.flow_time + order.urgency)
    tail.flow = rate_of_end(shop, graph, op, makespan, lateness)
    tail.own_free_end, tail.own_rate = tail.free_end, max(tail.rate, tail.flow)


@inlined
def _end_by(calm: CalmState, op: int, end: int, rate: float) -> None:
    tail = calm.tails[op]
    if rate > 0 and end < tail.free_end:
        tail.free_end, tail.rate = end, rate


@inlined
def _start_for(shop: Shop, graph: ResourceGraph, op: int, end: int) -> int:
    node = graph.nodes[op]
    if shop.features.closed_time:
        return latest_start(shop, node.channel, end, node.length, shop.steps[shop.ops[op].step].uninterruptible)
    return int(end - node.length)


@inlined
def _pass_back(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int) -> None:
    node, tail = graph.nodes[op], calm.tails[op]
    tail.rate = max(tail.rate, tail.flow)
    tail.free_start = _start_for(shop, graph, op, tail.free_end)
    tail.firm_start = min(shop.ops[op].latest, _start_for(shop, graph, op, tail.firm_end))
    binding, latest = NONE, node.release
    for arc in range(node.first_arc, node.last_arc):
        way = graph.arcs[arc]
        before = calm.tails[way.before]
        before.firm_end = min(before.firm_end, tail.firm_start - way.lag)
        _end_by(calm, way.before, tail.free_start - way.lag, tail.rate)
        if arc >= node.first_route_arc:
            before.own_firm_end = min(before.own_firm_end, tail.firm_start - way.lag)
            if tail.free_start - way.lag < before.own_free_end:
                before.own_free_end, before.own_rate = tail.free_start - way.lag, tail.rate
        if before.end + way.lag > latest:
            binding, latest = way.before, before.end + way.lag
    if binding != NONE:
        calm.tails[binding].flow += tail.flow
