"""What the machines' queues cost for being out of their old order. A change of machine is in its node's charge."""

from taktline.core.graph import ResourceGraph, nobody
from taktline.core.journal import first_touched, touch
from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.tables import Shop
from taktline.timetabler.disturbance import join_queue, out_of_order


@out_of_line
def reprice_queues(shop: Shop, graph: ResourceGraph) -> None:
    """Those whose order the last level may have changed. It must be timed."""
    status, first, last = graph.status[0], first_touched(graph), graph.status[0].nodes
    first_timed, channel_nodes = graph.savepoints[status.depth - 1].times, len(shop.ops) + len(shop.channels)
    has_ties = shop.features.instant_steps or shop.features.loads
    for i in range(first, last):
        if graph.touched[i] < channel_nodes:
            graph.machine_queues[shop.channels[graph.nodes[graph.touched[i]].channel].machine].is_stale = True
    for i in range(first_timed, status.times if graph.times_order_queues else first_timed):
        channel = shop.channels[graph.nodes[graph.old_times[i].op].channel]
        graph.machine_queues[channel.machine].is_stale |= has_ties or channel.last_channel - channel.first_channel > 1
    for channel in range(len(shop.channels)):
        queue = graph.machine_queues[shop.channels[channel].machine]
        if queue.is_stale:
            queue.is_stale = False
            _reprice(shop, graph, channel)


@inlined
def _reprice(shop: Shop, graph: ResourceGraph, first_channel: int) -> None:
    opening = graph.openings[first_channel]
    cost = shop.weights.disturbance * mark_queue(shop, graph, first_channel)
    if cost != graph.nodes[opening].misordered:
        touch(graph, opening)
        graph.status[0].cost += cost - graph.nodes[opening].misordered
        graph.nodes[opening].misordered = cost


@out_of_line
def mark_queue(shop: Shop, graph: ResourceGraph, channel: int) -> float:
    """Marks the disturbed operations on a channel's machine. Gives the nearness of those that were planned there."""
    machine = shop.channels[channel].machine
    queue = graph.machine_queues[machine]
    queue.last = queue.first
    for each in range(shop.channels[channel].first_channel, shop.channels[channel].last_channel):
        op = graph.arcs[graph.nodes[graph.openings[each]].first_arc].after
        while op != nobody(graph):
            graph.marks[op].is_disturbed = shop.ops[op].nearness > 0
            if shop.ops[op].nearness and shop.ops[op].planned_machine == machine:
                join_queue(shop, graph.machine_queues, graph.queued, op, graph.nodes[op].start)
            op = graph.arcs[graph.nodes[op].first_arc].after
    graph.status[0].work += 2 * (queue.last - queue.first)
    return out_of_order(graph.queued, graph.marks, queue.first, queue.last)
