"""Work centres with no buffer: a lot keeps its channel until it can go straight into its next step."""

from taktline.core.graph import ResourceGraph, mark, nobody
from taktline.core.journal import touch
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.transports import transport_time


@inlined
def leaves_at(shop: Shop, graph: ResourceGraph, index: int, op: int) -> int:
    """When a node leaves its channel to an operation. Its own lot's next step can follow it at once."""
    node = graph.nodes[index]
    if node.blocker in (NONE, op):
        return int(node.end)
    blocker = graph.nodes[node.blocker]
    return int(max(node.end, blocker.start - transport_time(shop, node.channel, blocker.channel)))


@kernel
def set_blockers(shop: Shop, graph: ResourceGraph, op: int) -> None:
    """For the steps before an operation, which may have moved to a work centre with or without a buffer."""
    node = graph.nodes[op]
    has_no_buffer = shop.centers[shop.channels[node.channel].center].capacity == 0
    if has_no_buffer == node.has_no_buffer:
        return
    node.has_no_buffer = has_no_buffer
    for arc in range(node.first_route_arc, node.last_arc):
        holder = _holder(graph, graph.arcs[arc].before)
        if graph.nodes[holder].successor == op:
            touch(graph, holder)
            touch(graph, graph.arcs[graph.nodes[holder].first_arc].after)
            graph.nodes[holder].blocker = op if has_no_buffer else NONE


@inlined
def _holder(graph: ResourceGraph, op: int) -> int:
    """The node that stands for an operation on its channel."""
    return int(graph.openings[graph.nodes[op].channel]) if graph.nodes[op].place == NONE else op


@inlined
def mark_blocked(graph: ResourceGraph, op: int) -> None:
    """Marks all that wait for the channels which the operation's lot holds until it starts."""
    node = graph.nodes[op]
    for arc in range(node.first_route_arc, node.last_arc):
        if graph.arcs[arc].before != nobody(graph):
            mark(graph, graph.arcs[graph.nodes[_holder(graph, graph.arcs[arc].before)].first_arc].after)
