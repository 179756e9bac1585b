"""Times what a level of the journal has changed, as far as that reaches.

Stale operations are timed in the graph's order, and one whose times change makes stale all that depend on it. Where no
rule looks back and the order is right, each is timed once. Otherwise this is a label-correcting search for the longest
paths, which only finds the earliest times if it starts below them.
"""

import math
from typing import Any

from taktline.core.cost import cost_of_new_times, recharge, reprice_orders
from taktline.core.disturbance import reprice_queues
from taktline.core.graph import ResourceGraph, is_movable, mark
from taktline.core.journal import first_touched
from taktline.core.rules.blocking import set_blockers
from taktline.core.rules.changeovers import changeover_before, count_runs_from
from taktline.core.rules.loads import joins_load, update_room
from taktline.core.rules.mounts import set_setup_lags
from taktline.core.rules.routes import set_route_lags
from taktline.core.starts import earliest_span, mark_affected, ready_by
from taktline.jit.bits import trailing_zeros
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, NONE, Shop

_TIMINGS_OF_A_TOUCHED_NODE = 4
"""A deadlock puts the operations that a change has touched off again and again."""


@kernel
def settle(shop: Shop, graph: ResourceGraph) -> float:
    """The new cost, or infinity if the change can't be kept. The graph's order must be right."""
    _update_touched(shop, graph)
    graph.status[0].unbounded = _last_touched_place(graph)
    if graph.batch_bits:
        return _priced(shop, graph, _time_in_batches(shop, graph))
    if not graph.looks_back:
        return _priced(shop, graph, _time_one_by_one(shop, graph, FOREVER))
    change = _forget_what_may_be_earlier(shop, graph)
    return _priced(shop, graph, change + _time_one_by_one(shop, graph, 2 * _patience(graph)))


@kernel
def settle_later(shop: Shop, graph: ResourceGraph, may_deadlock: bool) -> float:
    """As `settle`, after a change that lets nothing start earlier. The order may be wrong."""
    _update_touched(shop, graph)
    graph.status[0].unbounded = NONE
    return _priced(shop, graph, _time_one_by_one(shop, graph, _patience(graph) if may_deadlock else FOREVER))


@inlined
def _last_touched_place(graph: ResourceGraph) -> int:
    last = NONE
    for i in range(first_touched(graph), graph.status[0].nodes):
        last = max(last, graph.nodes[graph.touched[i]].place)
    return last


@inlined
def _is_too_late(graph: ResourceGraph, op: int) -> bool:
    node, status = graph.nodes[op], graph.status[0]
    return bool((node.start > graph.latest[op].start - status.cut) & (node.place > status.unbounded))


@inlined
def _patience(graph: ResourceGraph) -> int:
    return int(_TIMINGS_OF_A_TOUCHED_NODE * (graph.status[0].nodes - first_touched(graph)))


@kernel
def _update_touched(shop: Shop, graph: ResourceGraph) -> None:
    """Their lags and charges."""
    status, first = graph.status[0], first_touched(graph)
    if shop.features.max_runs or shop.features.buffers:
        for i in range(first, status.nodes):
            op = graph.touched[i]
            if shop.features.max_runs:
                count_runs_from(shop, graph, op)
            if shop.features.buffers and is_movable(graph, op):
                set_blockers(shop, graph, op)
    for i in range(first, status.nodes):
        index = graph.touched[i]
        if is_movable(graph, index):
            node, old = graph.nodes[index], graph.old_nodes[i]
            node.setup = set_setup_lags(graph, index, changeover_before(shop, graph, index)[0])
            status.busy += node.setup + node.length - old.setup - old.length
            set_route_lags(shop, graph, index)
        recharge(shop, graph, index)


@inlined
def _priced(shop: Shop, graph: ResourceGraph, change: float) -> float:
    if change == math.inf:
        return math.inf
    graph.status[0].cost += change
    reprice_orders(shop, graph)
    if shop.weights.disturbance:
        reprice_queues(shop, graph)
    return float(graph.status[0].cost)


@inlined
def _mark_touched(graph: ResourceGraph) -> None:
    for i in range(first_touched(graph), graph.status[0].nodes):
        op = graph.touched[i]
        if is_movable(graph, op):
            mark(graph, op)
            if graph.nodes[op].channel != graph.old_nodes[i].channel:  # its lot's transports have changed
                mark_affected(graph, op)


@inlined
def _next_stale(graph: ResourceGraph) -> int:
    """Takes the first. NONE if there is none."""
    status = graph.status[0]
    for word in range(status.first_stale, len(graph.stale)):
        bits = graph.stale[word]
        if bits:
            graph.stale[word] = bits & (bits - 1)
            place = 64 * word + trailing_zeros(bits)
            if place < len(graph.order):
                status.first_stale = word
                return int(graph.order[place])
    status.first_stale = len(graph.stale)
    return NONE


@inlined
def _give_up(graph: ResourceGraph) -> float:
    for word in range(len(graph.stale)):
        graph.stale[word] = 0
    return math.inf


@inlined
def _set_times(node: Any, old: Any, op: int, start: int, end: int) -> bool:
    old.op, old.start, old.end, old.room = op, node.start, node.end, node.room
    changed: bool = (start != node.start) | (end != node.end)
    node.start, node.end = start, end
    return changed


@kernel
def _time_one_by_one(shop: Shop, graph: ResourceGraph, patience: int) -> float:
    """What the new times add to the cost, but for their orders'. `patience` is for the touched nodes in all."""
    status, change = graph.status[0], 0.0
    _mark_touched(graph)
    while True:
        op = _next_stale(graph)
        if op == NONE:
            break
        node, old = graph.nodes[op], graph.old_times[status.times]
        start, end = earliest_span(shop, graph, op)
        status.work += 8
        has_changed = _set_times(node, old, op, start, end)
        if shop.features.loads:
            has_changed |= update_room(graph, op)
        if has_changed:
            status.times += 1
            patience -= node.level == status.level
            if node.watched:
                change += cost_of_new_times(shop, graph, op, old.start)
            is_too_late = _is_too_late(graph, op) or change == math.inf
            if is_too_late or patience < 0 or status.times >= len(graph.old_times) - 1:
                return _give_up(graph)
            mark_affected(graph, op)
    return change


@kernel
def _forget_what_may_be_earlier(shop: Shop, graph: ResourceGraph) -> float:
    """Operations that look back at each other keep each other late, so their times are first set too early."""
    status, first = graph.status[0], graph.status[0].times
    _mark_touched(graph)
    while True:
        op = _next_stale(graph)
        if op == NONE:
            break
        node = graph.nodes[op]
        status.work += 4
        if node.doubted != status.level and (node.level == status.level or _waits_for_a_doubted(shop, graph, op)):
            node.doubted = status.level
            graph.old_times[status.times].op = op
            status.times += 1
            mark_affected(graph, op)
    change = 0.0
    for i in range(first, status.times):
        old = graph.old_times[i]
        node = graph.nodes[old.op]
        _set_times(node, old, old.op, node.release, node.release)
        if node.watched:
            change += cost_of_new_times(shop, graph, old.op, old.start)
        mark(graph, old.op)
    return change


@inlined
def _waits_for_a_doubted(shop: Shop, graph: ResourceGraph, op: int) -> bool:
    """Closed time can hide what an operation waits for, so there any neighbour may be that."""
    nodes, node, level = graph.nodes, graph.nodes[op], graph.status[0].level
    if shop.features.closed_time:
        return True
    for arc in range(node.first_arc, node.last_arc):
        before, after = nodes[graph.arcs[arc].before], nodes[graph.arcs[arc].after]
        if arc < node.first_route_arc:
            is_doubted = before.doubted == level or (before.blocker != NONE and nodes[before.blocker].doubted == level)
        else:
            is_doubted = before.doubted == level
            if after.doubted == level and after.start - after.max_wait >= node.end:
                return True
        if is_doubted and ready_by(shop, graph, op, arc) >= node.start:
            return True
    return False


@inlined
def _time_in_batches(shop: Shop, graph: ResourceGraph) -> float:
    """Where the only rules are lags, timing all of a batch is quicker than asking which of it need that."""
    status, change = graph.status[0], 0.0
    for i in range(first_touched(graph), status.nodes):
        if is_movable(graph, graph.touched[i]):
            _mark_batch(graph, graph.touched[i])
    times = began = status.times
    batches = 0
    for word in range((len(graph.order) >> graph.batch_bits >> 6) + 1):
        while graph.stale[word] and change < math.inf:
            bit, first = trailing_zeros(graph.stale[word]), times
            if len(graph.loads):
                times = _time_batch_with_loads(graph, 64 * word + bit, times)
            else:
                times = _time_batch(graph, 64 * word + bit, times)
            change += _pass_on(shop, graph, first, times)
            graph.stale[word] &= ~(1 << bit)
            batches += 1
        graph.stale[word] = 0
    status.times = times
    status.work += times - began + 8 * batches
    return change


@inlined
def _mark_batch(graph: ResourceGraph, node: int) -> None:
    batch = graph.nodes[node].place >> graph.batch_bits
    graph.stale[batch >> 6] |= 1 << (batch & 63)


@inlined
def _time_batch(graph: ResourceGraph, batch: int, times: int) -> int:
    """Gives the new number of old times."""
    nodes, arcs, order, old_times = graph.nodes, graph.arcs, graph.order, graph.old_times
    for place in range(batch << graph.batch_bits, min((batch + 1) << graph.batch_bits, len(order))):
        node = nodes[order[place]]
        first, last = arcs[node.first_arc], arcs[node.last_arc - 1]  # most have just these two
        start = max(node.release, nodes[first.before].end + first.lag, nodes[last.before].end + last.lag)
        for arc in range(node.first_arc + 1, node.last_arc - 1):
            start = max(start, nodes[arcs[arc].before].end + arcs[arc].lag)
        times += _set_times(node, old_times[times], order[place], start, start + node.length)
    return times


@inlined
def _time_batch_with_loads(graph: ResourceGraph, batch: int, times: int) -> int:
    nodes, arcs = graph.nodes, graph.arcs
    for place in range(batch << graph.batch_bits, min((batch + 1) << graph.batch_bits, len(graph.order))):
        op = graph.order[place]
        node = nodes[op]
        start = node.release
        for arc in range(node.first_arc, node.last_arc):
            start = max(start, nodes[arcs[arc].before].end + arcs[arc].lag)
        if joins_load(graph, op):
            start = nodes[arcs[node.first_arc].before].start
        has_moved = _set_times(node, graph.old_times[times], op, start, start + node.length)
        times += update_room(graph, op) | has_moved
    return times


@inlined
def _pass_on(shop: Shop, graph: ResourceGraph, first: int, last: int) -> float:
    """Makes all stale that wait for the operations in these rows of the journal, and gives the change in their cost."""
    nodes, arcs, old_times, change = graph.nodes, graph.arcs, graph.old_times, 0.0
    for i in range(first, last):
        node = nodes[old_times[i].op]
        if _is_too_late(graph, old_times[i].op):
            return math.inf
        _mark_batch(graph, arcs[node.first_arc].after)
        _mark_batch(graph, arcs[node.last_arc - 1].after)
        for arc in range(node.first_arc + 1, node.last_arc - 1):
            _mark_batch(graph, arcs[arc].after)
        if node.watched:
            change += cost_of_new_times(shop, graph, old_times[i].op, old_times[i].start)
    return change
