"""Takes operations off their resources, and puts them elsewhere."""

from taktline.core.graph import ResourceGraph, ahead_on, arc_to, behind_on, is_movable, nobody
from taktline.core.journal import touch
from taktline.core.rules.routes import lot_ready
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.options import option_on

_LIFTED = -2
"""The place of an operation that is out of the order for a moment."""


@kernel
def join(graph: ResourceGraph, first: int, second: int, resource: int) -> None:
    touch(graph, first)
    graph.arcs[arc_to(graph, first, resource)].after = second
    if second != nobody(graph):
        touch(graph, second)
        graph.arcs[arc_to(graph, second, resource)].before = first


@kernel
def last_on(graph: ResourceGraph, resource: int, place: int) -> int:
    """The last node on the resource before this place."""
    for earlier in range(place - 1, -1, -1):
        if arc_to(graph, graph.order[earlier], resource) != NONE:
            return int(graph.order[earlier])
    return int(graph.openings[resource])


@kernel
def turn_at(graph: ResourceGraph, resource: int, op: int, time: float) -> int:
    """The node to follow on a resource so as to start at about this time, looking from where the operation is."""
    nodes = graph.nodes
    before = op if arc_to(graph, op, resource) != NONE else last_on(graph, resource, nodes[op].place)
    while is_movable(graph, before) and nodes[before].start + nodes[before].end > 2 * time:
        before = ahead_on(graph, before, resource)
    after = behind_on(graph, before, resource)
    while is_movable(graph, after) and nodes[after].start + nodes[after].end < 2 * time:
        before, after = after, behind_on(graph, after, resource)
    return before


@inlined
def carry(graph: ResourceGraph, op: int, target: int, way: int) -> bool:
    """Takes the operation past another in the order, with all joined to it. False if the other is one of those."""
    nodes, order, status = graph.nodes, graph.order, graph.status[0]
    free, last = nodes[op].place, nodes[target].place
    status.low, status.high = min(status.low, free, last), max(status.high, free, last)
    status.work += abs(last - free) // 2
    graph.lifted[0], nodes[op].place, count = op, _LIFTED, 1
    for place in range(free + way, last + way, way):
        other, joined = order[place], False
        for arc in range(nodes[other].first_arc, nodes[other].last_arc):
            joined |= nodes[graph.arcs[arc].before if way > 0 else graph.arcs[arc].after].place == _LIFTED
        if joined:
            graph.lifted[count], nodes[other].place = other, _LIFTED
            count += 1
        else:
            order[free], nodes[other].place = other, free
            free += way
    passed = nodes[target].place != _LIFTED
    for i in range(count):
        order[free], nodes[graph.lifted[i]].place = graph.lifted[i], free
        free += way
    return bool(passed)


@inlined
def _take_turn(graph: ResourceGraph, op: int, arc: int) -> None:
    """Joins the operation to a resource, looking for its turn from the node that the arc has before it."""
    resource, before, place = graph.arcs[arc].resource, graph.arcs[arc].before, graph.nodes[op].place
    while graph.nodes[before].place > place:
        before = ahead_on(graph, before, resource)
    after = behind_on(graph, before, resource)
    while graph.nodes[after].place < place:
        before, after = after, behind_on(graph, after, resource)
    join(graph, before, op, resource)
    join(graph, op, after, resource)


@inlined
def copies_like(shop: Shop, resource: int) -> tuple[int, int]:
    """The range of resources that are copies of the same tool."""
    tool = shop.tools[shop.copy_tools[resource - len(shop.channels)]]
    return tool.first_copy + len(shop.channels), tool.last_copy + len(shop.channels)


@inlined
def _pick_copy(shop: Shop, graph: ResourceGraph, op: int, arc: int) -> None:
    """Takes the copy whose other users are least in the way, with a liking for one that can stay mounted."""
    node, on_channel = graph.nodes[op], graph.arcs[graph.nodes[op].first_arc]
    own = graph.arcs[arc].resource
    first, last = copies_like(shop, own)
    start, least = max(graph.nodes[on_channel.before].end, lot_ready(graph, op)), FOREVER
    for copy in range(first, last if last > first + 1 else first):
        before = last_on(graph, copy, node.place)
        after = behind_on(graph, before, copy)
        clash = max(0, graph.nodes[before].end - start) + max(0, start + node.length - graph.nodes[after].start)
        if node.fitted and arc == node.first_arc + 1:
            clash += (node.mount + node.unmount) * ((before != on_channel.before) + (after != on_channel.after))
        if clash < least or (clash == least and copy == own):
            least, graph.arcs[arc].resource, graph.arcs[arc].before = clash, copy, before


@kernel
def relink(shop: Shop, graph: ResourceGraph, op: int, arc: int, resource: int, before: int, picks_copies: bool) -> bool:
    """Has the operation follow `before` on a resource, by one of its arcs. False if it would wait for itself.

    On its other resources it takes the turn that its new place in the graph's order gives it.
    """
    node = graph.nodes[op]
    touch(graph, op)
    for own in range(node.first_arc, node.first_route_arc):
        join(graph, graph.arcs[own].before, graph.arcs[own].after, graph.arcs[own].resource)
    if arc == node.first_arc and resource != node.channel:
        take_option(shop, graph, op, option_on(shop, op, resource))
    graph.arcs[arc].resource, graph.arcs[arc].before = resource, before
    after = behind_on(graph, before, resource)
    way = (graph.nodes[before].place > node.place) - (graph.nodes[after].place < node.place)
    if way and not carry(graph, op, before if way > 0 else after, way):
        return False
    for own in range(node.first_arc, node.first_route_arc):
        if picks_copies and own != arc and own != node.first_arc:
            _pick_copy(shop, graph, op, own)
        _take_turn(graph, op, own)
    return True


@kernel
def take_option(shop: Shop, graph: ResourceGraph, op: int, option: int) -> None:
    """For an operation that is on no channel just now."""
    node, place = graph.nodes[op], shop.options[option]
    touch(graph, op)
    node.option = option
    node.channel = graph.arcs[node.first_arc].resource = place.channel
    node.length = place.length
    node.row = place.row
    if len(graph.loads):
        node.bulk, node.capacity = graph.loads[option].bulk, graph.loads[option].capacity
    for arc in range(node.first_route_arc, node.last_arc):
        touch(graph, graph.arcs[arc].after)


@kernel
def unlink(graph: ResourceGraph, op: int) -> None:
    """Takes an operation off all its resources. It keeps its place in its lot, and waits for nothing else."""
    node = graph.nodes[op]
    touch(graph, op)
    for arc in range(node.first_arc, node.first_route_arc):
        on = graph.arcs[arc]
        join(graph, on.before, on.after, on.resource)
        on.before = on.after = nobody(graph)


@kernel
def link(shop: Shop, graph: ResourceGraph, op: int, arc: int, resource: int, before: int) -> None:
    """Has an unlinked operation follow `before` on a resource. The graph's order may then be wrong."""
    touch(graph, op)
    if arc == graph.nodes[op].first_arc and resource != graph.nodes[op].channel:
        take_option(shop, graph, op, option_on(shop, op, resource))
    graph.arcs[arc].resource = resource
    after = behind_on(graph, before, resource)
    join(graph, before, op, resource)
    join(graph, op, after, resource)


@kernel
def sort_by_start(graph: ResourceGraph) -> None:
    """Puts the order right for a timed graph whose operations all take time. It is quick if little has moved."""
    nodes, order = graph.nodes, graph.order
    for place in range(1, len(order)):
        op, free = order[place], place
        while free > 0 and nodes[order[free - 1]].start > nodes[op].start:
            order[free] = graph.old_order[free] = order[free - 1]
            nodes[order[free]].place = free
            free -= 1
        order[free] = graph.old_order[free] = op
        nodes[op].place = free
        graph.status[0].work += 1 + (place - free) // 2


@kernel
def move_stretch(shop: Shop, graph: ResourceGraph, first: int, last: int, before: int) -> bool:
    """Has operations that are in a row on a channel follow another node. False if one would wait for itself.

    Each must have an option on that node's channel.
    """
    nodes, arcs = graph.nodes, graph.arcs
    source, target = nodes[first].channel, nodes[before].channel
    join(graph, arcs[nodes[first].first_arc].before, arcs[nodes[last].first_arc].after, source)
    touch(graph, first)
    touch(graph, last)
    arcs[nodes[first].first_arc].before = arcs[nodes[last].first_arc].after = nobody(graph)
    op = first
    while source != target and op != nobody(graph):
        take_option(shop, graph, op, option_on(shop, op, target))
        op = arcs[nodes[op].first_arc].after
    after = behind_on(graph, before, target)
    for way in (1, -1):
        op, other = (first, before) if way > 0 else (last, after)
        if (nodes[other].place - nodes[op].place) * way > 0 and not carry(graph, op, other, way):
            return False
    join(graph, before, first, target)
    join(graph, last, after, target)
    return True
