"""How late each operation can start before the graph is sure to cost more than a limit.

Closed time is left out, which only makes these bounds later than they could be.
"""

from taktline.core.cost import peaks
from taktline.core.graph import ResourceGraph, is_movable
from taktline.jit.bits import leading_zeros
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.transports import transport_time

NO_LIMIT = -4 * FOREVER
"""The `cut` under which `latest` bounds nothing."""


@inlined
def _seconds(budget: float, rate: float) -> int:
    return FOREVER if budget >= rate * FOREVER else int(budget / rate + 1e-6)


@inlined
def _latest_end(shop: Shop, graph: ResourceGraph, op: int, budget: float, makespan: int, lateness: int) -> int:
    """Of a last step. Each term of the objective alone could use up the budget."""
    weights, order = shop.weights, shop.orders[graph.nodes[op].order]
    end = graph.orders[graph.nodes[op].order].end
    units = weights.unit_tardiness * shop.lots[shop.ops[op].lot].size
    return int(
        min(
            makespan + _seconds(budget, weights.makespan),
            order.due + lateness + _seconds(budget, weights.max_lateness),
            max(order.due, end) + _seconds(budget, order.weight * weights.tardiness + units),
            end + _seconds(budget, order.weight * weights.flow_time + order.urgency),
        )
    )


@inlined
def _lower(graph: ResourceGraph, op: int, start: int) -> int:
    """Gives the word of `stale` that has to be looked at for this, or NONE."""
    if start >= graph.latest[op] or not is_movable(graph, op):
        return NONE
    graph.latest[op] = start
    place = graph.nodes[op].place
    graph.stale[place >> 6] |= 1 << (place & 63)
    return int(place >> 6)


@inlined
def _pass_back(shop: Shop, graph: ResourceGraph, op: int) -> int:
    """Lowers the bounds of all that the operation depends on, and gives the last word that this has marked."""
    nodes, node, word = graph.nodes, graph.nodes[op], NONE
    for arc in range(node.first_arc, node.last_arc):
        way = graph.arcs[arc]
        before, free = nodes[way.before], graph.latest[op] - way.lag
        word = max(word, _lower(graph, way.before, free - before.length))
        if arc >= node.first_route_arc:
            if nodes[way.after].max_wait < FOREVER:
                word = max(word, _lower(graph, way.after, graph.latest[op] + node.length + nodes[way.after].max_wait))
        elif before.blocker not in (NONE, op):
            travel = transport_time(shop, before.channel, nodes[before.blocker].channel)
            word = max(word, _lower(graph, before.blocker, free + travel))
    return word


@kernel
def set_latest_starts(shop: Shop, graph: ResourceGraph, limit: float) -> None:
    """For a timed graph that costs no more than the limit."""
    status = graph.status[0]
    budget = limit - status.cost
    makespan, lateness = peaks(shop, graph)
    for op in graph.order:
        graph.latest[op] = FOREVER
        if graph.nodes[op].watched:
            _lower(graph, op, shop.ops[op].latest)
    for op in graph.last_ops:
        _lower(graph, op, _latest_end(shop, graph, op, budget, makespan, lateness) - graph.nodes[op].length)
    word = len(graph.stale) - 1
    while word >= 0:
        if graph.stale[word]:
            bit = 63 - leading_zeros(graph.stale[word])
            graph.stale[word] &= ~(1 << bit)
            word = max(word, _pass_back(shop, graph, graph.order[64 * word + bit]))
            status.work += 6
        else:
            word -= 1
    status.cut = 0
