"""What has changed, so that it can be kept or undone. Changes come in levels, and the last can be undone alone.

Within a level, nodes are touched first and timed after that.
"""

from taktline.core.graph import ResourceGraph, nobody
from taktline.jit.kernel import inlined, kernel


@inlined
def begin_level(graph: ResourceGraph) -> None:
    status = graph.status[0]
    point = graph.savepoints[status.depth]
    point.nodes = status.nodes
    point.arcs = status.arcs
    point.times = status.times
    point.orders = status.orders
    point.busy = status.busy
    point.cost = status.cost
    point.peak_cost = status.peak_cost
    status.depth += 1
    status.level += 1


@inlined
def can_go_deeper(graph: ResourceGraph) -> bool:
    """Whether another level fits, even if it touches every node and order."""
    status = graph.status[0]
    return bool(
        status.depth < len(graph.savepoints)
        and status.nodes + len(graph.nodes) <= len(graph.old_nodes)
        and status.arcs + len(graph.arcs) <= len(graph.old_arcs)
        and status.orders + len(graph.orders) <= len(graph.old_orders)
    )


@inlined
def first_touched(graph: ResourceGraph) -> int:
    """The row of `touched` at which the last level begins."""
    return int(graph.savepoints[graph.status[0].depth - 1].nodes)


@kernel
def touch(graph: ResourceGraph, node: int) -> None:
    """To be called before a node or one of its arcs changes, or a neighbour that its lags depend on."""
    row, status = graph.nodes[node], graph.status[0]
    if row.level != status.level and node != nobody(graph):
        graph.touched[status.nodes] = node
        graph.old_nodes[status.nodes] = row
        status.nodes += 1
        for arc in range(row.first_arc, row.last_arc):
            graph.old_arcs[status.arcs] = graph.arcs[arc]
            status.arcs += 1
        row.level = status.level


@inlined
def touch_order(graph: ResourceGraph, order: int) -> None:
    state, status = graph.orders[order], graph.status[0]
    if state.level != status.level:
        old = graph.old_orders[status.orders]
        old.order, old.end, old.cost = order, state.end, state.cost
        status.orders += 1
        state.level = status.level


@kernel
def undo_level(graph: ResourceGraph) -> None:
    """The order of the operations is only put back by `undo`."""
    status = graph.status[0]
    status.depth -= 1
    point = graph.savepoints[status.depth]
    for i in range(status.times - 1, point.times - 1, -1):
        old = graph.old_times[i]
        timed = graph.nodes[old.op]
        timed.start, timed.end, timed.room = old.start, old.end, old.room
    saved_arc = point.arcs
    for i in range(point.nodes, status.nodes):
        node = graph.touched[i]
        graph.nodes[node] = graph.old_nodes[i]
        for arc in range(graph.nodes[node].first_arc, graph.nodes[node].last_arc):
            graph.arcs[arc] = graph.old_arcs[saved_arc]
            saved_arc += 1
    for i in range(point.orders, status.orders):
        was = graph.old_orders[i]
        graph.orders[was.order].end, graph.orders[was.order].cost = was.end, was.cost
    status.nodes = point.nodes
    status.arcs = point.arcs
    status.times = point.times
    status.orders = point.orders
    status.busy = point.busy
    status.cost = point.cost
    status.peak_cost = point.peak_cost


@kernel
def undo(graph: ResourceGraph) -> None:
    """All levels."""
    status = graph.status[0]
    while status.depth:
        undo_level(graph)
    for place in range(status.low, status.high + 1):
        graph.order[place] = graph.old_order[place]
        graph.nodes[graph.order[place]].place = place
    status.low, status.high = len(graph.order), -1


@kernel
def keep(graph: ResourceGraph) -> None:
    """All levels."""
    status = graph.status[0]
    for place in range(status.low, status.high + 1):
        graph.old_order[place] = graph.order[place]
    status.low, status.high = len(graph.order), -1
    status.depth = status.nodes = status.arcs = status.times = status.orders = 0
