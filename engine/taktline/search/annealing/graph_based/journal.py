"""What the move in hand has changed, so that it can be kept or undone."""

from taktline.jit.kernel import inlined, kernel
from taktline.search.annealing.graph_based.graph import ResourceGraph, nobody


@kernel
def touch(graph: ResourceGraph, node: int) -> None:
    """To be called before a node or one of its arcs changes, or a neighbour that its lags depend on."""
    row, status = graph.nodes[node], graph.status[0]
    if not row.touched and node != nobody(graph):
        graph.old_nodes[node] = row
        for arc in range(row.first_arc, row.last_arc):
            graph.old_arcs[arc] = graph.arcs[arc]
        graph.touched[status.touched], row.touched = node, True
        status.touched += 1


@inlined
def keep(graph: ResourceGraph) -> None:
    status = graph.status[0]
    for i in range(status.touched):
        graph.nodes[graph.touched[i]].touched = False
    for place in range(status.low, status.high + 1):
        graph.old_order[place] = graph.order[place]
    _close(graph)


@inlined
def undo(graph: ResourceGraph) -> None:
    status = graph.status[0]
    for i in range(status.retimed):
        old = graph.old_times[i]
        graph.nodes[old.op].start, graph.nodes[old.op].end = old.start, old.end
    for i in range(status.touched):
        node = graph.touched[i]
        graph.nodes[node] = graph.old_nodes[node]
        for arc in range(graph.nodes[node].first_arc, graph.nodes[node].last_arc):
            graph.arcs[arc] = graph.old_arcs[arc]
    for place in range(status.low, status.high + 1):
        graph.order[place] = graph.old_order[place]
        graph.nodes[graph.order[place]].place = place
    for i in range(status.changed_orders):
        order = graph.orders[graph.changed_orders[i]]
        order.end, order.cost = order.old_end, order.old_cost
    _close(graph)


@inlined
def note_order(graph: ResourceGraph, order: int) -> None:
    state, status = graph.orders[order], graph.status[0]
    if not state.changed:
        state.changed, state.old_end, state.old_cost = True, state.end, state.cost
        graph.changed_orders[status.changed_orders] = order
        status.changed_orders += 1


@inlined
def _close(graph: ResourceGraph) -> None:
    status = graph.status[0]
    for i in range(status.changed_orders):
        graph.orders[graph.changed_orders[i]].changed = False
    status.touched = status.retimed = status.changed_orders = 0
    status.low, status.high = len(graph.order), -1
