"""The longest paths to and from each operation."""

from taktline.jit.arrays import Ints
from taktline.jit.kernel import entry, inlined
from taktline.search.tabu.graph import (
    DisjunctiveGraph,
    changeover,
    choose,
    join,
    join_turns,
    lot_ready,
    lot_tail,
    wide,
    worker_of,
)


@inlined
def time_ends(graph: DisjunctiveGraph, first: int, stop: int) -> None:
    """Work out the ends at these places of the order, from those before them."""
    nodes = graph.nodes
    if graph.plain:
        for op in graph.order[first:stop]:
            node = nodes[op]
            node.end = max(nodes[node.previous_step].end, nodes[node.before].end) + node.length
        return
    for op in graph.order[first:stop]:
        node, channel = nodes[op], wide(graph.steps[op].channel)
        set_up = nodes[node.before].end + changeover(graph, wide(node.before), wide(op))
        node.end = max(lot_ready(graph, wide(op), channel), set_up) + node.length


@inlined
def time_tails(graph: DisjunctiveGraph, first: int, stop: int) -> None:
    """Work out the tails at these places of the order, from those after them."""
    nodes = graph.nodes
    if graph.plain:
        for op in graph.order[first:stop][::-1]:
            node = nodes[op]
            node.tail = max(nodes[node.next_step].tail, nodes[node.after].tail) + node.length
        return
    for op in graph.order[first:stop][::-1]:
        node, channel = nodes[op], wide(graph.steps[op].channel)
        onward = nodes[node.after].tail + changeover(graph, wide(op), wide(node.after))
        node.tail = max(lot_tail(graph, wide(op), channel), onward) + node.length


@inlined
def time_with_workers(graph: DisjunctiveGraph, first_changed: int, last_changed: int) -> None:
    """As `retime`, for a whole graph that has workers."""
    nodes, turns = graph.nodes, graph.turns
    for op in graph.order[first_changed:]:
        node, channel = nodes[op], wide(graph.steps[op].channel)
        set_up = nodes[node.before].end + changeover(graph, wide(node.before), wide(op))
        node.end = max(lot_ready(graph, wide(op), channel), set_up, nodes[turns[op].before].end) + node.length
    for op in graph.order[: last_changed + 1][::-1]:
        node, channel = nodes[op], wide(graph.steps[op].channel)
        onward = nodes[node.after].tail + changeover(graph, wide(op), wide(node.after))
        node.tail = max(lot_tail(graph, wide(op), channel), onward, nodes[turns[op].after].tail) + node.length


@inlined
def lay_out_turns(graph: DisjunctiveGraph) -> None:
    count, channels = len(graph.order), len(graph.channels)
    for worker in range(channels):
        join_turns(graph, count + worker, count + channels + worker)
    for op in graph.order:
        closing = count + channels + worker_of(graph, wide(op))
        join_turns(graph, wide(graph.turns[closing].before), wide(op))
        join_turns(graph, wide(op), closing)


@entry
def retime(graph: DisjunctiveGraph, low: int, first_changed: int, last_changed: int, high: int) -> None:
    """Bring places `low` to `high` up to date: a change alters only later ends and earlier tails."""
    time_ends(graph, first_changed, high)
    time_tails(graph, low, last_changed + 1)


@entry
def lay_out(graph: DisjunctiveGraph, order: Ints, options: Ints) -> int:
    """Put a plan in the graph, and return its cost."""
    count, channels = len(order), len(graph.channels)
    for channel in range(channels):
        join(graph, count + channel, count + channels + channel)
    for place in range(count):
        op = wide(order[place])
        graph.order[place] = op
        graph.nodes[op].place = place
        choose(graph, op, wide(options[op]))
        closing = count + channels + graph.steps[op].channel
        join(graph, wide(graph.nodes[closing].before), op)
        join(graph, op, closing)
    if len(graph.turns):
        lay_out_turns(graph)
        time_with_workers(graph, wide(0), count - 1)
    else:
        retime(graph, wide(0), wide(0), count - 1, count)
    cost = 0
    for op in range(count):
        cost = max(cost, graph.nodes[op].end + graph.steps[op].due_tail)
    return cost
