"""What a graph costs, as sums over its nodes and its orders, and two maxima."""

import math

from taktline.core.graph import ResourceGraph
from taktline.core.journal import touch_order
from taktline.core.rules.mounts import unmount_after
from taktline.jit.kernel import inlined
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.cost import order_cost


@inlined
def recharge(shop: Shop, graph: ResourceGraph, index: int) -> None:
    """Brings a node's charge up to date, and the cost with it."""
    node, weights = graph.nodes[index], shop.weights
    charge = weights.setup_time * (node.setup + unmount_after(graph, index))
    if index < len(shop.ops):
        charge += weights.processing_time * node.length
        if shop.ops[index].planned_machine not in (NONE, shop.channels[node.channel].machine):
            charge += weights.machine_changes + weights.disturbance * shop.ops[index].nearness
    graph.status[0].cost += charge - node.charge
    node.charge = charge


@inlined
def cost_of_new_times(shop: Shop, graph: ResourceGraph, op: int, old_start: int) -> float:
    """What they add to the cost, apart from their order's, which is touched. Infinity if they can't be had."""
    operation, node = shop.ops[op], graph.nodes[op]
    if node.start > operation.latest or node.end > shop.horizon:
        return math.inf
    if node.order != NONE:
        touch_order(graph, node.order)
    if operation.planned_start == NONE:
        return 0.0
    shift = abs(node.start - operation.planned_start) - abs(old_start - operation.planned_start)
    return float(shop.weights.start_shift * shift)


@inlined
def reprice_orders(shop: Shop, graph: ResourceGraph) -> None:
    """Those that the last level has touched."""
    status, weights = graph.status[0], shop.weights
    first = graph.savepoints[status.depth - 1].orders
    for i in range(first, status.orders):
        _reprice(shop, graph, graph.old_orders[i].order)
    if first < status.orders and (weights.makespan or weights.max_lateness):
        makespan, lateness = peaks(shop, graph)
        peak_cost = weights.makespan * makespan + weights.max_lateness * lateness
        status.cost += peak_cost - status.peak_cost
        status.peak_cost = peak_cost


@inlined
def _reprice(shop: Shop, graph: ResourceGraph, order: int) -> None:
    state, row = graph.orders[order], shop.orders[order]
    state.end = 0
    cost = 0.0
    for lot in range(row.first_lot, row.last_lot):
        end = 0
        for op in range(shop.lots[lot].first_final, shop.lots[lot].last_op):
            end = max(end, graph.nodes[op].end)
        state.end = max(state.end, end)
        cost += shop.weights.unit_tardiness * row.unit * shop.lots[lot].size * max(0, end - row.due)
    cost += order_cost(shop, order, state.end)
    graph.status[0].cost += cost - state.cost
    state.cost = cost


@inlined
def peaks(shop: Shop, graph: ResourceGraph) -> tuple[int, int]:
    """The makespan, and the largest lateness or else 0."""
    makespan, lateness = 0, -FOREVER // 2
    for order in range(len(graph.orders)):
        makespan = max(makespan, graph.orders[order].end)
        lateness = max(lateness, graph.orders[order].end - shop.orders[order].due)
    return makespan, lateness if lateness > -FOREVER // 2 else 0


@inlined
def rate_of_end(shop: Shop, graph: ResourceGraph, op: int, makespan: int, lateness: int) -> float:
    """What a second of a last operation's end costs as things are, given the `peaks`."""
    node, weights = graph.nodes[op], shop.weights
    order, lot = shop.orders[node.order], shop.lots[shop.ops[op].lot]
    late = node.end - order.due
    rate = weights.unit_tardiness * order.unit * lot.size * (late > 0)
    if node.end == graph.orders[node.order].end:
        rate += order.urgency + order.weight * (weights.flow_time + weights.tardiness * (late > 0))
        rate += weights.makespan * (node.end == makespan) + weights.max_lateness * (late == lateness)
    return float(rate)
