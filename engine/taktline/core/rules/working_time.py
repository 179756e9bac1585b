"""Shifts and downtimes: work and setups take working time, and waits take any."""

from taktline.core.graph import ResourceGraph
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import Shop
from taktline.timetabler.working_time import working_span


@kernel
def span(shop: Shop, channel: int, earliest: int, length: int, unbroken: bool) -> tuple[int, int]:
    return working_span(shop, channel, earliest, length, unbroken)


@inlined
def set_up_by(shop: Shop, graph: ResourceGraph, op: int, arc: int, free: int) -> int:
    """When the setups on one of an operation's resources end, if that is free from this time."""
    node, lag = graph.nodes[op], graph.arcs[arc].lag
    if not shop.features.closed_time or lag == 0:
        return int(free + lag)
    unbroken = lag < 0  # never, but a literal would have `span` compiled twice
    if arc != node.first_arc:  # a copy is unmounted in its last channel's working time
        before = graph.nodes[graph.arcs[arc].before]
        free, lag = span(shop, before.channel, free, before.unmount, unbroken)[1], node.mount
    return span(shop, node.channel, free, lag, unbroken)[1]
