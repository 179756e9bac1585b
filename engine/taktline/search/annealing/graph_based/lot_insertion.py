"""Takes a few lots out and puts each back where it costs least, as iterated greedy does.

Where lots block machines or may not wait, nearly every move of one operation deadlocks, and this one never does. A
lot's places are found by branch and bound, a level of the journal for each resource of each operation.
"""

import math
from typing import NamedTuple

import numpy as np

from taktline.core.build import DEEPEST
from taktline.core.graph import ResourceGraph, behind_on, is_movable, nobody
from taktline.core.journal import begin_level, can_go_deeper, undo_level
from taktline.core.latest_starts import NO_LIMIT, set_latest_starts
from taktline.core.linking import copies_like, link, take_option, unlink
from taktline.core.rules.blocking import leaves_at
from taktline.core.rules.changeovers import changeover_after
from taktline.core.rules.routes import lot_ready
from taktline.core.timing import settle, settle_later
from taktline.jit.arrays import Ints, Table
from taktline.jit.kernel import inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.params import LotInsertion
from taktline.shop.tables import FOREVER, NONE, Shop, record
from taktline.timetabler.options import keeps_machine

_MOST_LOTS = 12
_MOST_LEVELS = DEEPEST - _MOST_LOTS - 2
_MOST_GAPS = 16

STRETCH = record("first last")
"""Operations of one lot that are taken out."""
LEVEL = record("op arc gaps next bound best_resource best_before")
"""One resource of one operation. It has so many `gaps` to try, from the `next`, and must start by `bound`."""
GAP = record("resource before", "score")
STATUS = record("stretches levels barred_op barred_before", "rate length")
"""`barred_op` may not follow `barred_before` again, so that the move changes something.
`rate` is the most that a second of any order's end can cost, and `length` that of a typical operation."""


class Insertion(NamedTuple):
    status: Table
    rng: Ints
    stretches: Table
    levels: Table
    gaps: Table  # `_MOST_GAPS` for each level, the most promising first


def new_insertion(shop: Shop, rng: Ints, length: float) -> Insertion:
    weights, orders, status = shop.weights, shop.orders, np.zeros(1, STATUS)
    by_order = orders["weight"] * (weights.tardiness + weights.flow_time) + orders["urgency"]
    by_lot = weights.unit_tardiness * shop.lots["size"].max()
    status["rate"] = max(weights.makespan, weights.max_lateness, by_order.max() + by_lot) or math.inf
    status["length"] = length
    levels, gaps = np.zeros(_MOST_LEVELS, LEVEL), np.zeros(_MOST_LEVELS * _MOST_GAPS, GAP)
    return Insertion(status, rng, np.zeros(_MOST_LOTS, STRETCH), levels, gaps)


@kernel
def reinsert_lots(
    shop: Shop, graph: ResourceGraph, insertion: Insertion, tuned: LotInsertion, op: int, limit: float
) -> float:
    """The operation's lot and some others. Gives the new cost, or infinity if none was found within the limit."""
    _choose(shop, graph, insertion, tuned, op)
    begin_level(graph)
    for i in range(insertion.status[0].stretches):
        for other in range(insertion.stretches[i].first, insertion.stretches[i].last):
            unlink(graph, other)
            _take_quickest_option(shop, graph, other)
    cost = settle(shop, graph)
    for i in range(insertion.status[0].stretches):
        if cost > limit:
            return math.inf
        _list_levels(graph, insertion, insertion.stretches[i].first, insertion.stretches[i].last)
        set_latest_starts(shop, graph, limit)
        is_found = _search(shop, graph, insertion, tuned, limit)
        graph.status[0].cut = NO_LIMIT
        cost = _insert_best(shop, graph, insertion) if is_found else math.inf
    return cost


@inlined
def _choose(shop: Shop, graph: ResourceGraph, insertion: Insertion, tuned: LotInsertion, op: int) -> None:
    status, rng = insertion.status[0], insertion.rng
    status.stretches = 0
    status.barred_op = op
    status.barred_before = graph.arcs[graph.nodes[op].first_arc].before
    if uniform(rng) >= tuned.barring:
        status.barred_op = NONE
    _add_stretch(shop, graph, insertion, tuned, op)
    reach = int(tuned.reach * len(shop.channels)) + 2
    for _ in range(min(tuned.least_lots + below(rng, tuned.most_lots - tuned.least_lots + 1), _MOST_LOTS) - 1):
        place = graph.nodes[op].place + below(rng, 2 * reach + 1) - reach
        if uniform(rng) < tuned.anywhere or not 0 <= place < len(graph.order):
            place = below(rng, len(graph.order))
        _add_stretch(shop, graph, insertion, tuned, graph.order[place])
    for i in range(status.stretches - 1, 0, -1):
        one, other = insertion.stretches[i], insertion.stretches[below(rng, i + 1)]
        one.first, other.first = other.first, one.first
        one.last, other.last = other.last, one.last


@kernel
def _add_stretch(shop: Shop, graph: ResourceGraph, insertion: Insertion, tuned: LotInsertion, op: int) -> None:
    """The operation and others of its lot, unless that has one already."""
    status, lot, rng = insertion.status[0], shop.lots[shop.ops[op].lot], insertion.rng
    for i in range(status.stretches):
        if lot.first_op <= insertion.stretches[i].first < lot.last_op:
            return
    low, high = lot.first_op, lot.last_op
    if uniform(rng) < tuned.partial:
        low, high = (
            (op - below(rng, op - low + 1), high) if uniform(rng) < 0.5 else (low, op + 1 + below(rng, high - op))
        )
    first, last, room = op, op + 1, _MOST_LEVELS - _resources(graph, op)
    while first > low and is_movable(graph, first - 1) and room >= _resources(graph, first - 1):
        first -= 1
        room -= _resources(graph, first)
    while last < high and is_movable(graph, last) and room >= _resources(graph, last):
        room -= _resources(graph, last)
        last += 1
    if room >= 0:
        insertion.stretches[status.stretches].first, insertion.stretches[status.stretches].last = first, last
        status.stretches += 1


@inlined
def _resources(graph: ResourceGraph, op: int) -> int:
    return int(graph.nodes[op].first_route_arc - graph.nodes[op].first_arc)


@inlined
def _take_quickest_option(shop: Shop, graph: ResourceGraph, op: int) -> None:
    """Then no place can make the graph cheaper, and its cost so far is a bound."""
    quickest = graph.nodes[op].option
    for option in range(shop.ops[op].first_option, shop.ops[op].last_option):
        place = shop.options[option]
        if place.length < shop.options[quickest].length and keeps_machine(shop, op, place.channel):
            quickest = option
    if quickest != graph.nodes[op].option:
        take_option(shop, graph, op, quickest)


@inlined
def _list_levels(graph: ResourceGraph, insertion: Insertion, first: int, last: int) -> None:
    count = 0
    for op in range(first, last):
        for arc in range(graph.nodes[op].first_arc, graph.nodes[op].first_route_arc):
            insertion.levels[count].op, insertion.levels[count].arc = op, arc
            count += 1
    insertion.status[0].levels = count


@kernel
def _search(shop: Shop, graph: ResourceGraph, insertion: Insertion, tuned: LotInsertion, limit: float) -> bool:
    """Depth first. Notes the best gaps in the levels, and leaves the graph as it was."""
    levels, count, first_limit = insertion.levels, insertion.status[0].levels, limit
    depth, tries, is_found = 0, tuned.tries * count, False
    levels[0].bound = FOREVER
    _list_gaps(shop, graph, insertion, tuned, depth)
    while depth >= 0:
        level = levels[depth]
        if level.next == level.gaps or tries <= 0 or graph.status[0].cost > limit or not can_go_deeper(graph):
            depth -= 1
            if depth >= 0:
                undo_level(graph)
            continue
        gap = insertion.gaps[depth * _MOST_GAPS + level.next]
        level.next += 1
        tries -= 1
        begin_level(graph)
        link(shop, graph, level.op, level.arc, gap.resource, gap.before)
        cost = settle_later(shop, graph, may_deadlock=True)
        graph.status[0].work += 50
        if cost <= limit and depth + 1 < count:
            depth += 1
            levels[depth].bound = _bound_after(graph, level.op, level.arc, level.bound, levels[depth].op)
            _list_gaps(shop, graph, insertion, tuned, depth)
            continue
        if cost <= limit:
            _note_best(insertion)
            is_found, limit = True, cost - 1e-9 * (abs(cost) + 1)
            graph.status[0].cut = int((first_limit - limit) / insertion.status[0].rate)
        undo_level(graph)
    return is_found


@inlined
def _note_best(insertion: Insertion) -> None:
    for depth in range(insertion.status[0].levels):
        level = insertion.levels[depth]
        gap = insertion.gaps[depth * _MOST_GAPS + level.next - 1]
        level.best_resource, level.best_before = gap.resource, gap.before


@inlined
def _insert_best(shop: Shop, graph: ResourceGraph, insertion: Insertion) -> float:
    if not can_go_deeper(graph):
        return math.inf
    begin_level(graph)
    for depth in range(insertion.status[0].levels):
        level = insertion.levels[depth]
        link(shop, graph, level.op, level.arc, level.best_resource, level.best_before)
    return settle_later(shop, graph, may_deadlock=False)


@inlined
def _bound_after(graph: ResourceGraph, op: int, arc: int, bound: int, following: int) -> int:
    """When the next level's operation must start, now that this one is on a resource."""
    node, behind = graph.nodes[op], graph.arcs[arc].after
    leaves = FOREVER if behind == nobody(graph) else graph.latest[behind].start
    bound = min(bound, graph.latest[op].start, leaves - node.length)
    if following == op:
        return int(bound)
    if following != node.successor:
        return FOREVER
    bound += node.length + graph.nodes[following].max_wait
    return int(min(bound, leaves) if node.blocker == following and behind != following else bound)


@inlined
def _list_gaps(shop: Shop, graph: ResourceGraph, insertion: Insertion, tuned: LotInsertion, depth: int) -> None:
    level = insertion.levels[depth]
    op, node = level.op, graph.nodes[level.op]
    level.gaps = level.next = 0
    if level.arc != node.first_arc:
        first, last = copies_like(shop, graph.arcs[level.arc].resource)
        for copy in range(first, last):
            _list_gaps_on(shop, graph, insertion, tuned, depth, copy, node.option)
        return
    for option in range(shop.ops[op].first_option, shop.ops[op].last_option):
        if keeps_machine(shop, op, shop.options[option].channel):
            _list_gaps_on(shop, graph, insertion, tuned, depth, shop.options[option].channel, option)


@kernel
def _list_gaps_on(
    shop: Shop, graph: ResourceGraph, insertion: Insertion, tuned: LotInsertion, depth: int, resource: int, option: int
) -> None:
    """Those in which the operation fits by the latest starts. A gap's score is by how little it does."""
    level, status = insertion.levels[depth], insertion.status[0]
    op, node, cut = level.op, graph.nodes[level.op], graph.status[0].cut
    length = shop.options[option].length
    ready = node.start if option == node.option else lot_ready(graph, op)
    latest = min(level.bound, graph.latest[op].start + node.length - length) - cut
    has_changeovers = shop.features.changeovers and resource < len(shop.channels)
    before = graph.openings[resource]
    while before != nobody(graph):
        after = behind_on(graph, before, resource)
        room = FOREVER if after == nobody(graph) else graph.latest[after].start - cut
        graph.status[0].work += 1
        if ready + length <= room:
            free = leaves_at(shop, graph, before, op)
            if free > latest:
                return
            if has_changeovers:
                free += changeover_after(shop, graph, before, graph.nodes[before].run, op, option)[0]
            start = max(ready, free)
            score = float(max(start - latest, start + length - room))
            if score <= 0 and not (op == status.barred_op and before == status.barred_before):
                _add_gap(
                    insertion, depth, resource, before, score + tuned.noise * status.length * uniform(insertion.rng)
                )
        before = after


@inlined
def _add_gap(insertion: Insertion, depth: int, resource: int, before: int, score: float) -> None:
    level, gaps, first = insertion.levels[depth], insertion.gaps, depth * _MOST_GAPS
    if level.gaps == _MOST_GAPS and score >= gaps[first + _MOST_GAPS - 1].score:
        return
    level.gaps = min(level.gaps + 1, _MOST_GAPS)
    row = first + level.gaps - 1
    while row > first and gaps[row - 1].score > score:
        gaps[row] = gaps[row - 1]
        row -= 1
    gaps[row].resource, gaps[row].before, gaps[row].score = resource, before, score
