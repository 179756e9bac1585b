"""Puts an operation elsewhere on one of its resources. On the others it then takes the turn that its place gives it."""

from taktline.jit.kernel import inlined, kernel
from taktline.search.annealing.graph_based.graph import (
    ResourceGraph,
    ahead_on,
    arc_to,
    behind_on,
    is_movable,
    lot_ready,
    nobody,
)
from taktline.search.annealing.graph_based.journal import touch
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.options import option_on

_LIFTED = -2
"""The place of an operation that is out of the order for a moment."""


@kernel
def _join(graph: ResourceGraph, first: int, second: int, resource: int) -> None:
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
def _carry(graph: ResourceGraph, op: int, target: int, way: int) -> bool:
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
    _join(graph, before, op, resource)
    _join(graph, op, after, resource)


@inlined
def copies_like(shop: Shop, resource: int) -> tuple[int, int]:
    """The range of resources that are copies of the same tool."""
    tool = shop.tools[shop.copy_tools[resource - len(shop.channels)]]
    return tool.first_copy + len(shop.channels), tool.last_copy + len(shop.channels)


@inlined
def _pick_copy(shop: Shop, graph: ResourceGraph, op: int, arc: int) -> None:
    """Takes the copy whose other users are least in the way, with a liking for one that can stay mounted."""
    node, on_channel = graph.nodes[op], graph.arcs[graph.nodes[op].first_arc]
    first, last = copies_like(shop, graph.arcs[arc].resource)
    start, least = max(graph.nodes[on_channel.before].end, lot_ready(graph, op)), FOREVER
    for copy in range(first, last if last > first + 1 else first):
        before = last_on(graph, copy, node.place)
        after = behind_on(graph, before, copy)
        clash = max(0, graph.nodes[before].end - start) + max(0, start + node.length - graph.nodes[after].start)
        if node.fitted and arc == node.first_arc + 1:
            clash += (node.mount + node.unmount) * ((before != on_channel.before) + (after != on_channel.after))
        if clash < least or (clash == least and copy == graph.old_arcs[arc].resource):
            least, graph.arcs[arc].resource, graph.arcs[arc].before = clash, copy, before


@kernel
def relink(shop: Shop, graph: ResourceGraph, op: int, arc: int, resource: int, before: int, picks_copies: bool) -> bool:
    """Has the operation follow `before` on a resource, by one of its arcs. False if it would wait for itself."""
    node = graph.nodes[op]
    touch(graph, op)
    for own in range(node.first_arc, node.first_route_arc):
        _join(graph, graph.arcs[own].before, graph.arcs[own].after, graph.arcs[own].resource)
    if arc == node.first_arc and resource != node.channel:
        node.channel, node.option = resource, option_on(shop, op, resource)
        node.length, node.row = shop.options[node.option].length, shop.options[node.option].row
        for onward in range(node.first_route_arc, node.last_arc):
            touch(graph, graph.arcs[onward].after)
    graph.arcs[arc].resource, graph.arcs[arc].before = resource, before
    after = behind_on(graph, before, resource)
    way = (graph.nodes[before].place > node.place) - (graph.nodes[after].place < node.place)
    if way and not _carry(graph, op, before if way > 0 else after, way):
        return False
    for own in range(node.first_arc, node.first_route_arc):
        if picks_copies and own != arc and own != node.first_arc:
            _pick_copy(shop, graph, op, own)
        _take_turn(graph, op, own)
    return True
