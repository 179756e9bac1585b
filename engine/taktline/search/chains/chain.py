"""The chain of waits behind a lot whose end costs something."""

from taktline.search.chains.net import Net, is_movable
from taktline.search.chains.timing import peaks, ready_by
from taktline.search.kernel import inlined, kernel, uniform
from taktline.search.shop import NONE, Shop


@inlined
def _rate(shop: Shop, net: Net, op: int, makespan: int, lateness: int) -> float:
    """About what a second of a last operation's end costs."""
    node, weights = net.nodes[op], shop.weights
    order, lot = shop.orders[node.order], shop.lots[shop.ops[op].lot]
    late = node.end - order.due
    rate = weights.unit_tardiness * lot.size * (late > 0)
    if node.end == net.orders[node.order].end:
        rate += order.urgency + order.weight * weights.flow_time
        rate += weights.makespan * (node.end == makespan) + weights.max_lateness * (late == lateness)
        if late > 0:
            rate += order.weight * (weights.tardiness + weights.late_orders / max(late, node.length))
    return float(rate)


@inlined
def _costly_end(shop: Shop, net: Net) -> int:
    """A last operation, drawn by its rate. NONE if no end costs anything."""
    makespan, lateness = peaks(shop, net)
    total, squares = 0.0, 0.0
    for op in net.last_ops:
        rate = _rate(shop, net, op, makespan, lateness)
        total, squares = total + rate, squares + rate * rate
    if total > 0:
        net.status[0].rate = squares / total
    rest = uniform(net.dice) * total
    for op in net.last_ops:
        rest -= _rate(shop, net, op, makespan, lateness)
        if rest < 0:
            return int(op)
    return NONE


@kernel
def binding_tie(shop: Shop, net: Net, op: int) -> int:
    """The tie that the operation waits for longest; of equals, any. NONE if it only waits for its release."""
    node = net.nodes[op]
    binding, latest = NONE, node.release
    for tie in range(node.first_tie, node.last_tie):
        ready = ready_by(shop, net, op, tie)
        if ready > latest or (ready == latest and binding != NONE and uniform(net.dice) < 0.5):
            binding, latest = tie, ready
    return binding


@inlined
def trace_chain(shop: Shop, net: Net) -> int:
    """Lists the operations of one chain that wait for a resource or could run elsewhere, and gives their number."""
    op, count = _costly_end(shop, net), 0
    net.status[0].work += len(net.last_ops) // 2
    while op != NONE and is_movable(net, op):
        tie = binding_tie(shop, net, op)
        queues = NONE < tie < net.nodes[op].first_route_tie
        if queues or shop.ops[op].last_option - shop.ops[op].first_option > 1:
            net.chain[count] = op
            count += 1
        op = NONE if tie == NONE else net.ties[tie].before
        net.status[0].work += 1
    return count
