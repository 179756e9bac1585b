"""Putting an operation somewhere else, while the graph stays free of cycles and its order stays valid."""

from taktline.search.critical_path.graph import Graph, choose, head, join, wide
from taktline.search.critical_path.timing import retime
from taktline.search.critical_path.walk import Walk
from taktline.search.kernel import inlined

LIFTED = -2
"""The place of an operation that is out of the order for a moment."""


@inlined
def may_lead(graph: Graph, source: int, target: int) -> bool:
    """False only if there is surely no path from one node to the other."""
    early, late = graph.nodes[source], graph.nodes[target]
    return source == target or bool(
        (early.place < late.place) & (early.end <= head(graph, target)) & (early.tail - early.length >= late.tail)
    )


@inlined
def is_safe(graph: Graph, op: int, before: int) -> bool:
    """Whether the operation can follow that node without coming to wait for itself."""
    steps, after = graph.steps, wide(graph.nodes[before].after)
    cycle = False
    for index in range(steps[op].first_outbound, steps[op + 1].first_outbound):
        cycle |= may_lead(graph, wide(graph.outbound[index].op), before)
    for index in range(steps[op].first_inbound, steps[op + 1].first_inbound):
        cycle |= may_lead(graph, after, wide(graph.inbound[index].op))
    return not cycle


@inlined
def is_tied(graph: Graph, op: int, way: int) -> bool:
    """Whether the operation must go along with those lifted, which go later (`way` 1) or earlier (-1)."""
    nodes, steps, node = graph.nodes, graph.steps, graph.nodes[op]
    tied: bool = nodes[node.before if way > 0 else node.after].place == LIFTED
    if graph.plain:
        tied |= nodes[node.previous_step if way > 0 else node.next_step].place == LIFTED
    elif way > 0:
        for index in range(steps[op].first_inbound, steps[op + 1].first_inbound):
            tied |= nodes[graph.inbound[index].op].place == LIFTED
    else:
        for index in range(steps[op].first_outbound, steps[op + 1].first_outbound):
            tied |= nodes[graph.outbound[index].op].place == LIFTED
    return tied


@inlined
def carry(graph: Graph, walk: Walk, op: int, target: int, way: int) -> None:
    """Take the operation past a place in the order, with all on the way that are tied to it."""
    nodes, order = graph.nodes, graph.order
    free = wide(nodes[op].place)
    walk.lifted[0], nodes[op].place, count = op, LIFTED, 1
    for place in range(free + way, target + way, way):
        other = wide(order[place])
        if is_tied(graph, other, way):
            walk.lifted[count], nodes[other].place = other, LIFTED
            count += 1
        else:
            order[free], nodes[other].place = other, free
            free += way
    for lifted in walk.lifted[:count]:
        order[free], nodes[lifted].place = lifted, free
        free += way


@inlined
def reinsert(graph: Graph, walk: Walk, op: int, option: int, before: int) -> None:
    """Make a safe move, and time the window again."""
    nodes, after = graph.nodes, wide(graph.nodes[before].after)
    first = last = wide(nodes[op].place)
    old_before, old_after = wide(nodes[op].before), wide(nodes[op].after)
    join(graph, old_before, old_after)
    if nodes[before].place > last:
        last = wide(nodes[before].place)
        carry(graph, walk, op, last, wide(1))
    elif nodes[after].place < first:
        first = wide(nodes[after].place)
        carry(graph, walk, op, first, wide(-1))
    join(graph, before, op)
    join(graph, op, after)
    walk.loads[graph.steps[op].channel] -= nodes[op].length
    choose(graph, op, option)
    walk.loads[graph.steps[op].channel] += nodes[op].length
    retime(graph, walk.state[0].low, first, last, walk.state[0].high)
