"""Maximum waits: a step ends late enough for the next one. After work that has started, `latest` bounds the next."""

from taktline.core.graph import ResourceGraph, is_movable, mark
from taktline.jit.kernel import inlined
from taktline.shop.tables import FOREVER


@inlined
def least_end(graph: ResourceGraph, op: int) -> int:
    node, end = graph.nodes[op], -FOREVER
    for arc in range(node.first_route_arc, node.last_arc):
        after = graph.nodes[graph.arcs[arc].after]
        end = max(end, after.start - after.max_wait)
    return int(end)


@inlined
def mark_steps_before(graph: ResourceGraph, op: int) -> None:
    node = graph.nodes[op]
    for arc in range(node.first_route_arc, node.last_arc):
        if is_movable(graph, graph.arcs[arc].before):
            mark(graph, graph.arcs[arc].before)
