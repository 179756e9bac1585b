"""Times what a move has changed, by the timetabler's rules, and prices it."""

import math
from typing import Any

from taktline.jit.bits import trailing_zeros
from taktline.jit.kernel import inlined, kernel
from taktline.search.annealing.graph_based.graph import ResourceGraph, nobody
from taktline.search.annealing.graph_based.journal import note_order
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.changeovers import changeover_between
from taktline.timetabler.cost import order_cost
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import working_span


@inlined
def _set_lags(shop: Shop, graph: ResourceGraph, op: int) -> int:
    """Gives the length of the changeover and the mount before the operation."""
    node = graph.nodes[op]
    on_channel, option = graph.arcs[node.first_arc], shop.options[node.option]
    before = graph.nodes[on_channel.before]
    same_family = before.family == node.family
    is_set_up = before.set_up != 0
    setup = changeover_between(shop.changeovers, same_family, is_set_up, before.row, option.column, option.repeat)
    on_channel.lag = before.unmount + setup + node.mount
    if node.fitted:
        on_copy = graph.arcs[node.first_arc + 1]
        if on_copy.before == on_channel.before:
            on_channel.lag, on_copy.lag = setup, 0
        else:
            on_copy.lag = graph.nodes[on_copy.before].unmount + node.mount
            setup += node.mount
    for arc in range(node.first_route_arc, node.last_arc):
        if graph.arcs[arc].before != nobody(graph):
            before = graph.nodes[graph.arcs[arc].before]
            travel = before.lingers + transport_time(shop, before.channel, node.channel)
            graph.arcs[arc].lag = max(travel, shop.steps[shop.ops[op].step].min_wait)
    return int(setup)


@inlined
def _recharge(shop: Shop, graph: ResourceGraph, index: int) -> float:
    """Brings a node's lags and charge up to date, and gives the change in the charge."""
    node, weights = graph.nodes[index], shop.weights
    unmounts = node.fitted and graph.arcs[node.first_arc].after != graph.arcs[node.first_arc + 1].after
    charge = weights.setup_time * node.unmount * unmounts
    if index < len(shop.ops):
        charge += weights.setup_time * _set_lags(shop, graph, index) + weights.processing_time * node.length
        if shop.ops[index].planned_start != NONE:
            charge += weights.machine_changes * (shop.channels[node.channel].machine != shop.ops[index].planned_machine)
        _mark(graph, index)
    change, node.charge = charge - node.charge, charge
    return float(change)


@inlined
def _mark(graph: ResourceGraph, node: int) -> None:
    batch = graph.nodes[node].place >> graph.batch_bits
    graph.stale[batch >> 6] |= 1 << (batch & 63)


@kernel
def _span(shop: Shop, channel: int, earliest: int, length: int, unbroken: bool) -> tuple[int, int]:
    return working_span(shop, channel, earliest, length, unbroken)


@inlined
def ready_by(shop: Shop, graph: ResourceGraph, op: int, arc: int) -> int:
    """When the arc lets the operation start. Setups take working time, and waits take any."""
    node, lag, before = graph.nodes[op], graph.arcs[arc].lag, graph.nodes[graph.arcs[arc].before]
    if not graph.has_shifts or lag == 0 or arc >= node.first_route_arc:
        return int(before.end + lag)
    start, unbroken = before.end, lag < 0  # never, but a literal would have `_span` compiled twice
    if arc != node.first_arc:
        start, lag = _span(shop, before.channel, start, before.unmount, unbroken)[1], node.mount
    return _span(shop, node.channel, start, lag, unbroken)[1]


@kernel
def _time_in_shifts(shop: Shop, graph: ResourceGraph, op: int, retimed: int) -> int:
    """Gives the new number of old times."""
    node = graph.nodes[op]
    start = node.release
    for arc in range(node.first_arc, node.last_arc):
        start = max(start, ready_by(shop, graph, op, arc))
    start, end = _span(shop, node.channel, start, node.length, shop.steps[shop.ops[op].step].uninterruptible != 0)
    return retimed + _set_times(node, graph.old_times[retimed], op, start, end)


@inlined
def _time_batch(graph: ResourceGraph, batch: int, retimed: int) -> int:
    """The same where there are no shifts. Timing all of a batch is then quicker than asking which need it."""
    nodes, arcs, order, old_times = graph.nodes, graph.arcs, graph.order, graph.old_times
    for place in range(batch << graph.batch_bits, min((batch + 1) << graph.batch_bits, len(order))):
        node = nodes[order[place]]
        first, last = arcs[node.first_arc], arcs[node.last_arc - 1]  # most have just these two
        start = max(node.release, nodes[first.before].end + first.lag, nodes[last.before].end + last.lag)
        for arc in range(node.first_arc + 1, node.last_arc - 1):
            start = max(start, nodes[arcs[arc].before].end + arcs[arc].lag)
        retimed += _set_times(node, old_times[retimed], order[place], start, start + node.length)
    return retimed


@inlined
def _set_times(node: Any, old: Any, op: int, start: int, end: int) -> bool:
    old.op, old.start, old.end = op, node.start, node.end
    changed: bool = (start != node.start) | (end != node.end)
    node.start, node.end = start, end
    return changed


@inlined
def _watch(shop: Shop, graph: ResourceGraph, op: int, old_start: int) -> float:
    """What the operation's new times add to the cost, apart from its order's."""
    operation, node = shop.ops[op], graph.nodes[op]
    if node.start > operation.latest or node.end > shop.horizon:
        return math.inf
    if node.order != NONE:
        note_order(graph, node.order)
    if operation.planned_start == NONE:
        return 0.0
    shift = abs(node.start - operation.planned_start) - abs(old_start - operation.planned_start)
    return float(shop.weights.start_shift * shift)


@inlined
def _pass_on(shop: Shop, graph: ResourceGraph, first: int, last: int) -> float:
    """Makes all stale that wait for the operations in these rows of the journal, and gives the change in their cost."""
    nodes, arcs, old_times, change = graph.nodes, graph.arcs, graph.old_times, 0.0
    for i in range(first, last):
        node = nodes[old_times[i].op]
        _mark(graph, arcs[node.first_arc].after)
        _mark(graph, arcs[node.last_arc - 1].after)
        for arc in range(node.first_arc + 1, node.last_arc - 1):
            _mark(graph, arcs[arc].after)
        if node.watched:
            change += _watch(shop, graph, old_times[i].op, old_times[i].start)
    return change


@inlined
def _retime(shop: Shop, graph: ResourceGraph) -> float:
    """Times the stale batches in turn. Only a change makes those that wait for it stale, so most die out soon."""
    change, retimed, batches = 0.0, 0, 0
    for word in range(len(graph.stale)):
        while graph.stale[word] and change < math.inf:
            bit, first = trailing_zeros(graph.stale[word]), retimed
            batch, batches = 64 * word + bit, batches + 1
            if not graph.has_shifts:
                retimed = _time_batch(graph, batch, retimed)
            elif batch < len(graph.order):
                retimed = _time_in_shifts(shop, graph, graph.order[batch], retimed)
            change += _pass_on(shop, graph, first, retimed)
            graph.stale[word] &= ~(1 << bit)
        graph.stale[word] = 0
    graph.status[0].retimed = retimed
    graph.status[0].work += retimed + 8 * batches
    return change


@inlined
def _reprice(shop: Shop, graph: ResourceGraph, order: int) -> float:
    state, row = graph.orders[order], shop.orders[order]
    state.end, state.cost = 0, 0.0
    for lot in range(row.first_lot, row.last_lot):
        end = 0
        for op in range(shop.lots[lot].first_final, shop.lots[lot].last_op):
            end = max(end, graph.nodes[op].end)
        state.end = max(state.end, end)
        state.cost += shop.weights.unit_tardiness * shop.lots[lot].size * max(0, end - row.due)
    state.cost += order_cost(shop, order, state.end)
    return float(state.cost - state.old_cost)


@inlined
def peaks(shop: Shop, graph: ResourceGraph) -> tuple[int, int]:
    """The makespan, and the largest lateness or else 0."""
    makespan, lateness = 0, -FOREVER // 2
    for order in range(len(graph.orders)):
        makespan = max(makespan, graph.orders[order].end)
        lateness = max(lateness, graph.orders[order].end - shop.orders[order].due)
    return makespan, lateness if lateness > -FOREVER // 2 else 0


@kernel
def settle(shop: Shop, graph: ResourceGraph) -> tuple[float, float]:
    """Times the move in hand. Gives what it adds to the cost, infinity if it can't be kept, and the peaks' cost."""
    status, change = graph.status[0], 0.0
    for i in range(status.touched):
        change += _recharge(shop, graph, graph.touched[i])
    change += _retime(shop, graph)
    for i in range(status.changed_orders):
        change += _reprice(shop, graph, graph.changed_orders[i])
    peak_cost = status.peak_cost
    if status.changed_orders and (shop.weights.makespan or shop.weights.max_lateness):
        makespan, lateness = peaks(shop, graph)
        peak_cost = shop.weights.makespan * makespan + shop.weights.max_lateness * lateness
    return change + peak_cost - status.peak_cost, peak_cost
