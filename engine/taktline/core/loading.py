"""Between a whole graph and its decisions."""

from taktline.core.graph import Decisions, ResourceGraph, nobody
from taktline.core.journal import begin_level, keep, touch, touch_order
from taktline.core.linking import join, take_option
from taktline.core.timing import settle_later
from taktline.jit.by_reference import by_reference, copy_rows
from taktline.jit.kernel import entry, kernel
from taktline.shop.tables import NONE, Shop


@entry
def load(shop: Shop, graph: ResourceGraph, decisions: Decisions) -> float:
    """Replaces all that the graph holds, and gives the cost. If that is infinite, it must be loaded again."""
    shop, graph, decisions = by_reference(shop), by_reference(graph), by_reference(decisions)
    _clear(graph)
    for resource in range(len(graph.openings)):
        graph.queue_ends[resource] = graph.openings[resource]
    begin_level(graph)
    for place in range(len(graph.order)):
        op = graph.order[place] = graph.old_order[place] = decisions.order[place]
        graph.nodes[op].place = place
        take_option(shop, graph, op, decisions.options[op])
        for arc in range(graph.nodes[op].first_arc, graph.nodes[op].first_route_arc):
            resource = graph.arcs[arc].resource = decisions.resources[arc]
            join(graph, graph.queue_ends[resource], op, resource)
            graph.queue_ends[resource] = op
    for resource in range(len(graph.openings)):
        touch(graph, graph.openings[resource])
        join(graph, graph.queue_ends[resource], nobody(graph), resource)
    for order in range(len(graph.orders)):
        touch_order(graph, order)
    graph.status[0].cost = settle_later(shop, graph, may_deadlock=False)
    keep(graph)
    return float(graph.status[0].cost)


@kernel
def _clear(graph: ResourceGraph) -> None:
    """Leaves nothing in the cost but what the past has put there."""
    status = graph.status[0]
    status.cost, status.peak_cost, status.busy = status.past_cost, 0.0, 0
    for node in graph.nodes:
        node.charge = node.misordered = 0.0
    for order in graph.orders:
        order.cost = 0.0
    for op in graph.order:
        node = graph.nodes[op]
        node.start = node.end = NONE
        node.length = node.setup = node.run = 0


@kernel
def save(graph: ResourceGraph, decisions: Decisions) -> None:
    copy_rows(decisions.order, graph.order)
    for op in graph.order:
        decisions.options[op] = graph.nodes[op].option
    for arc in range(len(graph.arcs)):
        decisions.resources[arc] = graph.arcs[arc].resource
