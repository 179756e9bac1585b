"""What the move in hand has changed, so that it can be kept or undone."""

from taktline.search.chains.net import Net, nobody
from taktline.search.kernel import inlined, kernel


@kernel
def touch(net: Net, node: int) -> None:
    """To be called before a node or one of its ties changes, or a neighbour that its lags depend on."""
    row, status = net.nodes[node], net.status[0]
    if not row.touched and node != nobody(net):
        net.old_nodes[node] = row
        for tie in range(row.first_tie, row.last_tie):
            net.old_ties[tie] = net.ties[tie]
        net.touched[status.touched], row.touched = node, True
        status.touched += 1


@inlined
def keep(net: Net) -> None:
    status = net.status[0]
    for i in range(status.touched):
        net.nodes[net.touched[i]].touched = False
    for place in range(status.low, status.high + 1):
        net.old_order[place] = net.order[place]
    _close(net)


@inlined
def undo(net: Net) -> None:
    status = net.status[0]
    for i in range(status.retimed):
        old = net.old_times[i]
        net.nodes[old.op].start, net.nodes[old.op].end = old.start, old.end
    for i in range(status.touched):
        node = net.touched[i]
        net.nodes[node] = net.old_nodes[node]
        for tie in range(net.nodes[node].first_tie, net.nodes[node].last_tie):
            net.ties[tie] = net.old_ties[tie]
    for place in range(status.low, status.high + 1):
        net.order[place] = net.old_order[place]
        net.nodes[net.order[place]].place = place
    for i in range(status.changed_orders):
        order = net.orders[net.changed_orders[i]]
        order.end, order.cost = order.old_end, order.old_cost
    _close(net)


@inlined
def note_order(net: Net, order: int) -> None:
    state, status = net.orders[order], net.status[0]
    if not state.changed:
        state.changed, state.old_end, state.old_cost = True, state.end, state.cost
        net.changed_orders[status.changed_orders] = order
        status.changed_orders += 1


@inlined
def _close(net: Net) -> None:
    status = net.status[0]
    for i in range(status.changed_orders):
        net.orders[net.changed_orders[i]].changed = False
    status.touched = status.retimed = status.changed_orders = 0
    status.low, status.high = len(net.order), -1
