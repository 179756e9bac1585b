"""Puts an operation elsewhere on one of its resources. On the others it then takes the turn that its place gives it."""

from taktline.search.chains.journal import touch
from taktline.search.chains.net import Net, ahead_on, behind_on, is_movable, lot_ready, nobody, tie_to
from taktline.search.kernel import inlined, kernel
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.lines import option_on

_LIFTED = -2
"""The place of an operation that is out of the order for a moment."""


@kernel
def _join(net: Net, first: int, second: int, resource: int) -> None:
    touch(net, first)
    net.ties[tie_to(net, first, resource)].after = second
    if second != nobody(net):
        touch(net, second)
        net.ties[tie_to(net, second, resource)].before = first


@kernel
def last_on(net: Net, resource: int, place: int) -> int:
    """The last node on the resource before this place."""
    for earlier in range(place - 1, -1, -1):
        if tie_to(net, net.order[earlier], resource) != NONE:
            return int(net.order[earlier])
    return int(net.openings[resource])


@kernel
def turn_at(net: Net, resource: int, op: int, time: float) -> int:
    """The node to follow on a resource so as to start at about this time, looking from where the operation is."""
    nodes = net.nodes
    before = op if tie_to(net, op, resource) != NONE else last_on(net, resource, nodes[op].place)
    while is_movable(net, before) and nodes[before].start + nodes[before].end > 2 * time:
        before = ahead_on(net, before, resource)
    after = behind_on(net, before, resource)
    while is_movable(net, after) and nodes[after].start + nodes[after].end < 2 * time:
        before, after = after, behind_on(net, after, resource)
    return before


@inlined
def _carry(net: Net, op: int, target: int, way: int) -> bool:
    """Takes the operation past another in the order, with all tied to it. False if the other is one of those."""
    nodes, order, status = net.nodes, net.order, net.status[0]
    free, last = nodes[op].place, nodes[target].place
    status.low, status.high = min(status.low, free, last), max(status.high, free, last)
    status.work += abs(last - free) // 2
    net.lifted[0], nodes[op].place, count = op, _LIFTED, 1
    for place in range(free + way, last + way, way):
        other, tied = order[place], False
        for tie in range(nodes[other].first_tie, nodes[other].last_tie):
            tied |= nodes[net.ties[tie].before if way > 0 else net.ties[tie].after].place == _LIFTED
        if tied:
            net.lifted[count], nodes[other].place = other, _LIFTED
            count += 1
        else:
            order[free], nodes[other].place = other, free
            free += way
    passed = nodes[target].place != _LIFTED
    for i in range(count):
        order[free], nodes[net.lifted[i]].place = net.lifted[i], free
        free += way
    return bool(passed)


@inlined
def _take_turn(net: Net, op: int, tie: int) -> None:
    """Joins the operation to a resource, looking for its turn from the node that the tie has before it."""
    resource, before, place = net.ties[tie].resource, net.ties[tie].before, net.nodes[op].place
    while net.nodes[before].place > place:
        before = ahead_on(net, before, resource)
    after = behind_on(net, before, resource)
    while net.nodes[after].place < place:
        before, after = after, behind_on(net, after, resource)
    _join(net, before, op, resource)
    _join(net, op, after, resource)


@inlined
def copies_like(shop: Shop, resource: int) -> tuple[int, int]:
    """The range of resources that are copies of the same tool."""
    tool = shop.tools[shop.copy_tools[resource - len(shop.channels)]]
    return tool.first_copy + len(shop.channels), tool.last_copy + len(shop.channels)


@inlined
def _pick_copy(shop: Shop, net: Net, op: int, tie: int) -> None:
    """Takes the copy whose other users are least in the way, with a liking for one that can stay mounted."""
    node, on_channel = net.nodes[op], net.ties[net.nodes[op].first_tie]
    first, last = copies_like(shop, net.ties[tie].resource)
    start, least = max(net.nodes[on_channel.before].end, lot_ready(net, op)), FOREVER
    for copy in range(first, last if last > first + 1 else first):
        before = last_on(net, copy, node.place)
        after = behind_on(net, before, copy)
        clash = max(0, net.nodes[before].end - start) + max(0, start + node.length - net.nodes[after].start)
        if node.fitted and tie == node.first_tie + 1:
            clash += (node.mount + node.unmount) * ((before != on_channel.before) + (after != on_channel.after))
        if clash < least or (clash == least and copy == net.old_ties[tie].resource):
            least, net.ties[tie].resource, net.ties[tie].before = clash, copy, before


@kernel
def relink(shop: Shop, net: Net, op: int, tie: int, resource: int, before: int, picks_copies: bool) -> bool:
    """Has the operation follow `before` on a resource, by one of its ties. False if it would wait for itself."""
    node = net.nodes[op]
    touch(net, op)
    for own in range(node.first_tie, node.first_route_tie):
        _join(net, net.ties[own].before, net.ties[own].after, net.ties[own].resource)
    if tie == node.first_tie and resource != node.channel:
        node.channel, node.option = resource, option_on(shop, op, resource)
        node.length, node.row = shop.options[node.option].length, shop.options[node.option].row
        for onward in range(node.first_route_tie, node.last_tie):
            touch(net, net.ties[onward].after)
    net.ties[tie].resource, net.ties[tie].before = resource, before
    after = behind_on(net, before, resource)
    way = (net.nodes[before].place > node.place) - (net.nodes[after].place < node.place)
    if way and not _carry(net, op, before if way > 0 else after, way):
        return False
    for own in range(node.first_tie, node.first_route_tie):
        if picks_copies and own != tie and own != node.first_tie:
            _pick_copy(shop, net, op, own)
        _take_turn(net, op, own)
    return True
