"""How late each operation can start before the graph costs more than a limit, if nothing else starts earlier.

Timing gives a change up as soon as it passes one of these, which spares most of the work on a bad move.
"""

from taktline.core.cost import peaks, rate_of_end
from taktline.core.graph import ResourceGraph, is_movable
from taktline.core.rules.loads import shares_load
from taktline.jit.bits import leading_zeros
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import latest_start

NO_LIMIT = -4 * FOREVER
"""The `cut` under which the bounds hold nothing back."""


@kernel
def set_latest_starts(shop: Shop, graph: ResourceGraph, limit: float) -> None:
    """For a timed graph that costs no more than the limit."""
    status = graph.status[0]
    budget = limit - status.cost
    makespan, lateness = peaks(shop, graph)
    for op in graph.order:
        bound = graph.latest[op]
        bound.start = bound.end = FOREVER
        bound.rate = 0.0
        if graph.nodes[op].watched:
            _start_by(graph, op, shop.ops[op].latest)
    for op in graph.last_ops:
        _end_by(graph, op, _latest_end(shop, graph, op, budget, makespan, lateness))
        if graph.batch_bits:
            graph.latest[op].rate = rate_of_end(shop, graph, op, makespan, lateness)
    word = len(graph.stale) - 1
    while word >= 0:
        if graph.stale[word]:
            bit = 63 - leading_zeros(graph.stale[word])
            graph.stale[word] &= ~(1 << bit)
            op = graph.order[64 * word + bit]
            _fit_start(shop, graph, op, budget)
            word = max(word, _pass_back(shop, graph, op))
            status.work += 6
        else:
            word -= 1
    status.cut = 0


@inlined
def drop_bounds_of_touched(graph: ResourceGraph) -> None:
    """Before a change is kept. The others' bounds stay about right for a few changes."""
    for i in range(graph.status[0].nodes):
        graph.latest[graph.touched[i]].start = FOREVER


@inlined
def _seconds(budget: float, rate: float) -> int:
    return FOREVER if budget >= rate * FOREVER else int(budget / rate + 1e-6)


@inlined
def _latest_end(shop: Shop, graph: ResourceGraph, op: int, budget: float, makespan: int, lateness: int) -> int:
    """Of a last step. Each term of the objective alone could use up the budget."""
    weights, order = shop.weights, shop.orders[graph.nodes[op].order]
    end = graph.orders[graph.nodes[op].order].end
    units = weights.unit_tardiness * order.unit * shop.lots[shop.ops[op].lot].size
    return int(
        min(
            makespan + _seconds(budget, weights.makespan),
            order.due + lateness + _seconds(budget, weights.max_lateness),
            max(order.due, end) + _seconds(budget, order.weight * weights.tardiness + units),
            end + _seconds(budget, order.weight * weights.flow_time + order.urgency),
        )
    )


@inlined
def _start_by(graph: ResourceGraph, op: int, start: int) -> int:
    """Gives the word of `stale` that has to be looked at for this, or NONE."""
    if start >= graph.latest[op].start or not is_movable(graph, op):
        return NONE
    graph.latest[op].start = start
    return _look_at(graph, op)


@inlined
def _end_by(graph: ResourceGraph, op: int, end: int) -> int:
    """Likewise."""
    if end >= graph.latest[op].end or not is_movable(graph, op):
        return NONE
    graph.latest[op].end = end
    return _look_at(graph, op)


@inlined
def _look_at(graph: ResourceGraph, op: int) -> int:
    place = graph.nodes[op].place
    graph.stale[place >> 6] |= 1 << (place & 63)
    return int(place >> 6)


@inlined
def _fit_start(shop: Shop, graph: ResourceGraph, op: int, budget: float) -> None:
    """To the latest end, and to all the orders together that any delay would put off."""
    node, bound = graph.nodes[op], graph.latest[op]
    start = bound.end - node.length
    if shop.features.closed_time:
        start = latest_start(shop, node.channel, bound.end, node.length, shop.steps[shop.ops[op].step].uninterruptible)
    if bound.rate:
        start = min(start, node.start + _seconds(budget, bound.rate))
    bound.start = min(bound.start, start)


@inlined
def _pass_back(shop: Shop, graph: ResourceGraph, op: int) -> int:
    """Lowers the bounds of all that the operation depends on, and gives the last word that this has marked."""
    nodes, node, word = graph.nodes, graph.nodes[op], NONE
    start, rate = graph.latest[op].start, graph.latest[op].rate
    for arc in range(node.first_arc, node.last_arc):
        way = graph.arcs[arc]
        before, free = nodes[way.before], start - way.lag
        is_in_load = arc == node.first_arc and node.capacity > 0 and shares_load(graph, way.before, op)
        word = max(word, _end_by(graph, way.before, start + node.length if is_in_load else free))
        if rate and (is_in_load or before.end + way.lag == node.start):
            graph.latest[way.before].rate += rate
            rate = 0.0
        if arc >= node.first_route_arc:
            if nodes[way.after].max_wait < FOREVER:
                end = graph.latest[op].end if shop.features.closed_time else start + node.length
                word = max(word, _start_by(graph, way.after, end + nodes[way.after].max_wait))
        elif before.blocker not in (NONE, op):
            travel = transport_time(shop, before.channel, nodes[before.blocker].channel)
            word = max(word, _start_by(graph, before.blocker, free + travel))
    return word
