"""Putting an operation somewhere else, while the graph stays free of cycles and its order stays valid."""

from taktline.jit.kernel import inlined
from taktline.search.tabu.graph import DisjunctiveGraph, choose, head, join, wide
from taktline.search.tabu.memory import TabuMemory
from taktline.search.tabu.timing import retime

LIFTED = -2
"""The place of an operation that is out of the order for a moment."""


@inlined
def may_lead(graph: DisjunctiveGraph, source: int, target: int) -> bool:
    """False only if there is surely no path from one node to the other."""
    early, late = graph.nodes[source], graph.nodes[target]
    return source == target or bool(
        (early.place < late.place) & (early.end <= head(graph, target)) & (early.tail - early.length >= late.tail)
    )


@inlined
def is_safe(graph: DisjunctiveGraph, op: int, before: int) -> bool:
    """Whether the operation can follow that node without coming to wait for itself."""
    steps, after = graph.steps, wide(graph.nodes[before].after)
    cycle = False
    for index in range(steps[op].first_outbound, steps[op + 1].first_outbound):
        cycle |= may_lead(graph, wide(graph.outbound[index].op), before)
    for index in range(steps[op].first_inbound, steps[op + 1].first_inbound):
        cycle |= may_lead(graph, after, wide(graph.inbound[index].op))
    return not cycle


@inlined
def is_tied(graph: DisjunctiveGraph, op: int, way: int) -> bool:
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
def carry(graph: DisjunctiveGraph, memory: TabuMemory, op: int, target: int, way: int, by_worker: bool) -> None:
    """Take the operation past a place in the order, with all on the way that are tied to it.

    Those that follow it `by_worker` can only be taken later.
    """
    nodes, order = graph.nodes, graph.order
    free = wide(nodes[op].place)
    memory.lifted[0], nodes[op].place, count = op, LIFTED, 1
    for place in range(free + way, target + way, way):
        other = wide(order[place])
        if is_tied(graph, other, way) or (by_worker and nodes[graph.turns[other].before].place == LIFTED):
            memory.lifted[count], nodes[other].place = other, LIFTED
            count += 1
        else:
            order[free], nodes[other].place = other, free
            free += way
    for lifted in memory.lifted[:count]:
        order[free], nodes[lifted].place = lifted, free
        free += way


@inlined
def reinsert(graph: DisjunctiveGraph, memory: TabuMemory, op: int, option: int, before: int) -> None:
    """Make a safe move, and time the window again."""
    nodes, after = graph.nodes, wide(graph.nodes[before].after)
    first = last = wide(nodes[op].place)
    old_before, old_after = wide(nodes[op].before), wide(nodes[op].after)
    join(graph, old_before, old_after)
    if nodes[before].place > last:
        last = wide(nodes[before].place)
        carry(graph, memory, op, last, wide(1), False)
    elif nodes[after].place < first:
        first = wide(nodes[after].place)
        carry(graph, memory, op, first, wide(-1), False)
    join(graph, before, op)
    join(graph, op, after)
    memory.loads[graph.steps[op].channel] -= nodes[op].length
    choose(graph, op, option)
    memory.loads[graph.steps[op].channel] += nodes[op].length
    retime(graph, memory.state[0].low, first, last, memory.state[0].high)
