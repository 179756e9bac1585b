"""Which lots a move takes out. Each is noted by the first of its steps that is, and all later ones go with that."""

from taktline.core.graph import ResourceGraph, is_movable, nobody
from taktline.jit.kernel import inlined, out_of_line
from taktline.jit.random_state import below, uniform
from taktline.search.calm.state import CalmState
from taktline.search.calm.subjects import delay_of, trace_path
from taktline.shop.tables import NONE, Shop

_MOST_LOTS_OF_AN_ORDER = 6


@inlined
def ruin_around(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int) -> None:
    """The operation's lot, and at times those of its neighbours."""
    _add_lot(shop, calm, op)
    while uniform(calm.rng) < calm.tuned.another_lot:
        op = _neighbour(shop, graph, calm, op)
        _add_lot(shop, calm, op)


@inlined
def ruin_order(shop: Shop, graph: ResourceGraph, calm: CalmState, order: int) -> None:
    """Its lots that end last, as it gains nothing until they all end sooner."""
    row, status = shop.orders[order], calm.status[0]
    since = max(min(row.due, graph.orders[order].end), shop.now)
    since += int((graph.orders[order].end - since) * uniform(calm.rng) ** 4)
    for lot in range(row.first_lot, row.last_lot):
        first, last = shop.lots[lot].first_op, shop.lots[lot].last_op - 1
        if last >= first and graph.nodes[last].end >= since and status.ruined < _MOST_LOTS_OF_AN_ORDER:
            calm.ruined[status.ruined] = first
            status.ruined += 1


@out_of_line
def source_of_delay(shop: Shop, graph: ResourceGraph, calm: CalmState) -> int:
    """An operation of a lot that is not out yet, at which the delay on a critical path arises or grows.

    It grows where work misses the end of a shift. On a path with no delay, it is any. May be NONE.
    """
    trace_path(shop, graph, calm)
    length, first, grown, any_other, total, others = calm.status[0].path, NONE, NONE, NONE, 0, 0
    for i in range(length):
        op = calm.path[i]
        if shop.ops[op].planned_start == NONE or _row_of(shop, calm, op) != NONE:
            continue
        others += 1
        if below(calm.rng, others) == 0:
            any_other = op
        delay = delay_of(shop, graph, op)
        if delay:
            first = op
            growth = max(delay - (delay_of(shop, graph, calm.path[i + 1]) if i + 1 < length else 0), 0)
            total += growth
            if uniform(calm.rng) * total < growth:
                grown = op
    if grown != NONE and uniform(calm.rng) < calm.tuned.where_it_grows:
        return int(grown)
    return int(any_other if first == NONE else first)


@inlined
def shuffle_ruined(calm: CalmState) -> None:
    for i in range(calm.status[0].ruined - 1, 0, -1):
        other, first = below(calm.rng, i + 1), calm.ruined[i]
        calm.ruined[i] = calm.ruined[other]
        calm.ruined[other] = first


@inlined
def _row_of(shop: Shop, calm: CalmState, op: int) -> int:
    """That of its lot in `ruined`, or NONE."""
    for row in range(calm.status[0].ruined):
        if shop.ops[calm.ruined[row]].lot == shop.ops[op].lot:
            return row
    return NONE


@inlined
def _add_lot(shop: Shop, calm: CalmState, op: int) -> None:
    status, row = calm.status[0], _row_of(shop, calm, op)
    first = shop.lots[shop.ops[op].lot].first_op if uniform(calm.rng) < calm.tuned.whole_lot else op
    if row == NONE:
        calm.ruined[status.ruined] = first
        status.ruined += 1
    else:
        calm.ruined[row] = min(calm.ruined[row], first)


@inlined
def _neighbour(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int) -> int:
    """One beside it on a resource, or that runs then on another of its options. Itself if there is none."""
    node, operation, rng = graph.nodes[op], shop.ops[op], calm.rng
    arc = graph.arcs[node.first_arc + below(rng, node.first_route_arc - node.first_arc)]
    other = arc.before if uniform(rng) < 0.5 else arc.after
    channel = shop.options[operation.first_option + below(rng, operation.last_option - operation.first_option)].channel
    if channel != node.channel and uniform(rng) < 0.5:
        other = graph.arcs[graph.nodes[graph.openings[channel]].first_arc].after
        while other != nobody(graph) and graph.nodes[other].end < node.start:
            other = graph.arcs[graph.nodes[other].first_arc].after
    return int(other) if is_movable(graph, other) else op
