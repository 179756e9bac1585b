"""Gives an operation a place in the graph: its cheapest slot, or its turn in the schedule before."""

from taktline.core.disturbance import mark_queue
from taktline.core.graph import ResourceGraph, behind_on, nobody
from taktline.core.linking import carry, link, relink, unlink
from taktline.core.timing import settle
from taktline.jit.kernel import inlined, out_of_line
from taktline.jit.random_state import uniform
from taktline.search.calm.slots import best_slot
from taktline.search.calm.state import CalmState
from taktline.search.calm.tails import set_tails
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import keeps_machine, option_on


@out_of_line
def settled(shop: Shop, graph: ResourceGraph) -> float:
    """`settle`, compiled once for all its callers here."""
    return settle(shop, graph)


@inlined
def begin_lot(calm: CalmState) -> None:
    """Before the first of a lot's operations takes a slot."""
    status, tuned = calm.status[0], calm.tuned
    status.haste = tuned.least_haste * (tuned.most_haste / tuned.least_haste) ** uniform(calm.rng)
    status.harm = 0.0


@out_of_line
def take_slot(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, barred: int) -> bool:
    """For an operation that is on no resource. False if it finds none, or would wait for itself."""
    option, before = best_slot(shop, graph, calm, op, barred)
    node = graph.nodes[op]
    if option == NONE or not _link_in_order(shop, graph, op, node.first_arc, shop.options[option].channel, before):
        return False
    for arc in range(node.first_arc + 1, node.first_route_arc):
        hold = calm.holds[arc - node.first_arc - 1]
        if not _link_in_order(shop, graph, op, arc, hold.copy, hold.before):
            return False
    return True


@out_of_line
def _link_in_order(shop: Shop, graph: ResourceGraph, op: int, arc: int, resource: int, before: int) -> bool:
    after, place = behind_on(graph, before, resource), graph.nodes[op].place
    way = (graph.nodes[before].place > place) - (graph.nodes[after].place < place)
    if way and not carry(graph, op, before if way > 0 else after, way):
        return False
    link(shop, graph, op, arc, resource, before)
    return True


@inlined
def relocate(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int) -> bool:
    """Moves one operation to its cheapest other slot. The others' times are taken to stay as they are."""
    if not calm.status[0].has_tails:
        set_tails(shop, graph, calm)
    before = graph.arcs[graph.nodes[op].first_arc].before
    begin_lot(calm)
    unlink(graph, op)
    is_placed = take_slot(shop, graph, calm, op, before)
    calm.tails[op].end = graph.nodes[op].end
    return is_placed


@out_of_line
def take_old_turn(shop: Shop, graph: ResourceGraph, op: int, picks_copies: bool) -> bool:
    """False if it can't. Among work that is new or disturbed it goes by its planned start."""
    channel, planned_start = shop.ops[op].channel, shop.ops[op].planned_start
    if option_on(shop, op, channel) == NONE or not keeps_machine(shop, op, channel):
        return False
    mark_queue(shop, graph, channel)
    before = graph.openings[channel]
    other = graph.arcs[graph.nodes[before].first_arc].after
    while other != nobody(graph):
        is_in_turn = shop.ops[other].planned_start != NONE and not graph.marks[other].is_disturbed
        if is_in_turn and shop.ops[other].planned_start > planned_start:
            break
        if other != op and (is_in_turn or graph.nodes[other].start < planned_start):
            before = other
        other = graph.arcs[graph.nodes[other].first_arc].after
    return relink(shop, graph, op, graph.nodes[op].first_arc, channel, before, picks_copies)
