"""Times what a move has changed, by the timetabler's rules, and prices it."""

import math
from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from taktline.search.chains.journal import note_order
from taktline.search.chains.net import Net, nobody
from taktline.search.kernel import inlined, kernel
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.cost import order_cost
from taktline.search.timetabler.routes import transport_time
from taktline.search.timetabler.working_time import working_span


@inlined
def _set_lags(shop: Shop, net: Net, op: int) -> int:
    """Gives the length of the changeover and the mount before the operation."""
    node = net.nodes[op]
    on_channel, option = net.ties[node.first_tie], shop.options[node.option]
    before = net.nodes[on_channel.before]
    if before.family == node.family:
        setup = 0 if before.set_up else option.repeat
    else:
        setup = shop.changeovers[before.row + option.column]
    on_channel.lag = before.unmount + setup + node.mount
    if node.fitted:
        on_copy = net.ties[node.first_tie + 1]
        if on_copy.before == on_channel.before:
            on_channel.lag, on_copy.lag = setup, 0
        else:
            on_copy.lag = net.nodes[on_copy.before].unmount + node.mount
            setup += node.mount
    for tie in range(node.first_route_tie, node.last_tie):
        if net.ties[tie].before != nobody(net):
            before = net.nodes[net.ties[tie].before]
            travel = before.lingers + transport_time(shop, before.channel, node.channel)
            net.ties[tie].lag = max(travel, shop.steps[shop.ops[op].step].min_wait)
    return int(setup)


@inlined
def _recharge(shop: Shop, net: Net, index: int) -> float:
    """Brings a node's lags and charge up to date, and gives the change in the charge."""
    node, weights = net.nodes[index], shop.weights
    unmounts = node.fitted and net.ties[node.first_tie].after != net.ties[node.first_tie + 1].after
    charge = weights.setup_time * node.unmount * unmounts
    if index < len(shop.ops):
        charge += weights.setup_time * _set_lags(shop, net, index) + weights.processing_time * node.length
        if shop.ops[index].planned_start != NONE:
            charge += weights.machine_changes * (shop.channels[node.channel].machine != shop.ops[index].planned_machine)
        _mark(net, index)
    change, node.charge = charge - node.charge, charge
    return float(change)


@inlined
def _mark(net: Net, node: int) -> None:
    batch = net.nodes[node].place >> net.batch_bits
    net.stale[batch >> 6] |= 1 << (batch & 63)


@kernel
def _span(shop: Shop, channel: int, earliest: int, length: int, unbroken: bool) -> tuple[int, int]:
    return working_span(shop, channel, earliest, length, unbroken)


@inlined
def ready_by(shop: Shop, net: Net, op: int, tie: int) -> int:
    """When the tie lets the operation start. Setups take working time, and waits take any."""
    node, lag, before = net.nodes[op], net.ties[tie].lag, net.nodes[net.ties[tie].before]
    if not net.has_shifts or lag == 0 or tie >= node.first_route_tie:
        return int(before.end + lag)
    start, unbroken = before.end, lag < 0  # never, but a literal would have `_span` compiled twice
    if tie != node.first_tie:
        start, lag = _span(shop, before.channel, start, before.unmount, unbroken)[1], node.mount
    return _span(shop, node.channel, start, lag, unbroken)[1]


@kernel
def _time_in_shifts(shop: Shop, net: Net, op: int, retimed: int) -> int:
    """Gives the new number of old times."""
    node = net.nodes[op]
    start = node.release
    for tie in range(node.first_tie, node.last_tie):
        start = max(start, ready_by(shop, net, op, tie))
    start, end = _span(shop, node.channel, start, node.length, shop.steps[shop.ops[op].step].uninterruptible != 0)
    return retimed + _set_times(node, net.old_times[retimed], op, start, end)


@inlined
def _time_batch(net: Net, batch: int, retimed: int) -> int:
    """The same where there are no shifts. Timing all of a batch is then quicker than asking which need it."""
    nodes, ties, order, old_times = net.nodes, net.ties, net.order, net.old_times
    for place in range(batch << net.batch_bits, min((batch + 1) << net.batch_bits, len(order))):
        node = nodes[order[place]]
        first, last = ties[node.first_tie], ties[node.last_tie - 1]  # most have just these two
        start = max(node.release, nodes[first.before].end + first.lag, nodes[last.before].end + last.lag)
        for tie in range(node.first_tie + 1, node.last_tie - 1):
            start = max(start, nodes[ties[tie].before].end + ties[tie].lag)
        retimed += _set_times(node, old_times[retimed], order[place], start, start + node.length)
    return retimed


@inlined
def _set_times(node: Any, old: Any, op: int, start: int, end: int) -> bool:
    old.op, old.start, old.end = op, node.start, node.end
    changed: bool = (start != node.start) | (end != node.end)
    node.start, node.end = start, end
    return changed


@inlined
def _watch(shop: Shop, net: Net, op: int, old_start: int) -> float:
    """What the operation's new times add to the cost, apart from its order's."""
    operation, node = shop.ops[op], net.nodes[op]
    if node.start > operation.latest or node.end > shop.horizon:
        return math.inf
    if node.order != NONE:
        note_order(net, node.order)
    if operation.planned_start == NONE:
        return 0.0
    shift = abs(node.start - operation.planned_start) - abs(old_start - operation.planned_start)
    return float(shop.weights.start_shift * shift)


@inlined
def _pass_on(shop: Shop, net: Net, first: int, last: int) -> float:
    """Makes all stale that wait for the operations in these rows of the journal, and gives the change in their cost."""
    nodes, ties, old_times, change = net.nodes, net.ties, net.old_times, 0.0
    for i in range(first, last):
        node = nodes[old_times[i].op]
        _mark(net, ties[node.first_tie].after)
        _mark(net, ties[node.last_tie - 1].after)
        for tie in range(node.first_tie + 1, node.last_tie - 1):
            _mark(net, ties[tie].after)
        if node.watched:
            change += _watch(shop, net, old_times[i].op, old_times[i].start)
    return change


@inlined
def _retime(shop: Shop, net: Net) -> float:
    """Times the stale batches in turn. Only a change makes those that wait for it stale, so most die out soon."""
    change, retimed, batches = 0.0, 0, 0
    for word in range(len(net.stale)):
        while net.stale[word] and change < math.inf:
            bit, first = trailing_zeros(net.stale[word]), retimed
            batch, batches = 64 * word + bit, batches + 1
            if not net.has_shifts:
                retimed = _time_batch(net, batch, retimed)
            elif batch < len(net.order):
                retimed = _time_in_shifts(shop, net, net.order[batch], retimed)
            change += _pass_on(shop, net, first, retimed)
            net.stale[word] &= ~(1 << bit)
        net.stale[word] = 0
    net.status[0].retimed = retimed
    net.status[0].work += retimed + 8 * batches
    return change


@inlined
def _reprice(shop: Shop, net: Net, order: int) -> float:
    state, row = net.orders[order], shop.orders[order]
    state.end, state.cost = 0, 0.0
    for lot in range(row.first_lot, row.last_lot):
        end = 0
        for op in range(shop.lots[lot].first_final, shop.lots[lot].last_op):
            end = max(end, net.nodes[op].end)
        state.end = max(state.end, end)
        state.cost += shop.weights.unit_tardiness * shop.lots[lot].size * max(0, end - row.due)
    state.cost += order_cost(shop, order, state.end)
    return float(state.cost - state.old_cost)


@inlined
def peaks(shop: Shop, net: Net) -> tuple[int, int]:
    """The makespan, and the largest lateness or else 0."""
    makespan, lateness = 0, -FOREVER // 2
    for order in range(len(net.orders)):
        makespan = max(makespan, net.orders[order].end)
        lateness = max(lateness, net.orders[order].end - shop.orders[order].due)
    return makespan, lateness if lateness > -FOREVER // 2 else 0


@kernel
def settle(shop: Shop, net: Net) -> tuple[float, float]:
    """Times the move in hand. Gives what it adds to the cost, infinity if it can't be kept, and the peaks' cost."""
    status, change = net.status[0], 0.0
    for i in range(status.touched):
        change += _recharge(shop, net, net.touched[i])
    change += _retime(shop, net)
    for i in range(status.changed_orders):
        change += _reprice(shop, net, net.changed_orders[i])
    peak_cost = status.peak_cost
    if status.changed_orders and (shop.weights.makespan or shop.weights.max_lateness):
        makespan, lateness = peaks(shop, net)
        peak_cost = shop.weights.makespan * makespan + shop.weights.max_lateness * lateness
    return change + peak_cost - status.peak_cost, peak_cost
