"""Routes: a step waits for those before it, for its minimum wait and for its transport."""

from taktline.core.graph import ResourceGraph, nobody
from taktline.jit.kernel import inlined
from taktline.shop.tables import Shop
from taktline.timetabler.transports import transport_time


@inlined
def set_route_lags(shop: Shop, graph: ResourceGraph, op: int) -> None:
    node = graph.nodes[op]
    for arc in range(node.first_route_arc, node.last_arc):
        if graph.arcs[arc].before != nobody(graph):
            before = graph.nodes[graph.arcs[arc].before]
            travel = before.lingers + transport_time(shop, before.channel, node.channel)
            graph.arcs[arc].lag = max(travel, shop.steps[shop.ops[op].step].min_wait)


@inlined
def lot_ready(graph: ResourceGraph, op: int) -> int:
    node = graph.nodes[op]
    ready = node.release
    for arc in range(node.first_route_arc, node.last_arc):
        ready = max(ready, graph.nodes[graph.arcs[arc].before].end + graph.arcs[arc].lag)
    return int(ready)
