"""When an operation can start by all the rules, and which others its times affect. A new rule joins in here."""

from taktline.core.graph import ResourceGraph, mark
from taktline.core.rules.blocking import leaves_at, mark_blocked
from taktline.core.rules.loads import joins_load
from taktline.core.rules.max_waits import least_end, mark_steps_before
from taktline.core.rules.routes import lot_ready
from taktline.core.rules.working_time import set_up_by, span
from taktline.jit.kernel import inlined
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.working_time import start_to_end_by


@inlined
def ready_by(shop: Shop, graph: ResourceGraph, op: int, arc: int) -> int:
    """When one of its arcs lets the operation start."""
    before = graph.arcs[arc].before
    if arc >= graph.nodes[op].first_route_arc:
        return int(graph.nodes[before].end + graph.arcs[arc].lag)
    return set_up_by(shop, graph, op, arc, leaves_at(shop, graph, before, op))


@inlined
def earliest_span(shop: Shop, graph: ResourceGraph, op: int) -> tuple[int, int]:
    node = graph.nodes[op]
    if shop.features.loads and joins_load(graph, op):
        member = graph.nodes[graph.arcs[node.first_arc].before]
        return member.start, member.end
    start = lot_ready(graph, op)
    for arc in range(node.first_arc, node.first_route_arc):
        start = max(start, set_up_by(shop, graph, op, arc, leaves_at(shop, graph, graph.arcs[arc].before, op)))
    end = least_end(graph, op) if shop.features.max_waits else start
    if not shop.features.closed_time:
        start = max(start, end - node.length)
        return start, int(start + node.length)
    if end > start:
        start = max(start, start_to_end_by(shop, node.channel, end, node.length))
    return span(shop, node.channel, start, node.length, shop.steps[shop.ops[op].step].uninterruptible != 0)


@inlined
def mark_affected(graph: ResourceGraph, op: int) -> None:
    """Marks all whose start depends on the operation's times."""
    node = graph.nodes[op]
    for arc in range(node.first_arc, node.last_arc):
        mark(graph, graph.arcs[arc].after)
    if node.has_no_buffer:
        mark_blocked(graph, op)
    if node.max_wait < FOREVER:
        mark_steps_before(graph, op)
