"""Takes the ruined lots out of the graph, and puts them back one after another."""

import math

from taktline.core.graph import ResourceGraph, is_movable
from taktline.core.journal import begin_level, can_go_deeper
from taktline.core.linking import unlink
from taktline.jit.kernel import inlined, out_of_line
from taktline.search.calm.placing import begin_lot, settled, take_slot
from taktline.search.calm.ruin import shuffle_ruined, source_of_delay
from taktline.search.calm.state import CalmState
from taktline.search.calm.tails import set_tails
from taktline.shop.tables import NONE, Shop


@out_of_line
def recreate(shop: Shop, graph: ResourceGraph, calm: CalmState, limit: float) -> float:
    """The new cost, or infinity once it is clearly above the limit. The move is then to be kept or undone."""
    status = calm.status[0]
    cost = _take_out(shop, graph, calm, min(status.ruined, 0)) if status.ruined else graph.status[0].cost
    while status.sources and cost < math.inf and _has_room(graph):
        status.sources -= 1
        source = source_of_delay(shop, graph, calm)
        if source != NONE:
            calm.ruined[status.ruined] = source
            status.ruined += 1
            cost = _take_out(shop, graph, calm, status.ruined - 1)
    shuffle_ruined(calm)
    for row in range(status.ruined):
        if cost - _avoidable_charges(shop, graph, calm, row) >= limit or not _has_room(graph):
            return math.inf
        set_tails(shop, graph, calm)
        status.has_tails = False
        begin_lot(calm)
        begin_level(graph)
        for op in range(calm.ruined[row], _end_of_lot(shop, calm.ruined[row])):
            if is_movable(graph, op) and not take_slot(shop, graph, calm, op, min(op, NONE)):
                return math.inf
        cost = settled(shop, graph)
    return cost


@out_of_line
def _take_out(shop: Shop, graph: ResourceGraph, calm: CalmState, first_row: int) -> float:
    begin_level(graph)
    for row in range(first_row, calm.status[0].ruined):
        for op in range(calm.ruined[row], _end_of_lot(shop, calm.ruined[row])):
            if is_movable(graph, op):
                unlink(graph, op)
    return settled(shop, graph)


@inlined
def _has_room(graph: ResourceGraph) -> bool:
    """In the journal, for a level that times every operation."""
    return can_go_deeper(graph) and graph.status[0].times + len(graph.order) < len(graph.old_times) - 1


@inlined
def _end_of_lot(shop: Shop, op: int) -> int:
    return int(shop.lots[shop.ops[op].lot].last_op)


@inlined
def _avoidable_charges(shop: Shop, graph: ResourceGraph, calm: CalmState, first_row: int) -> float:
    """What the operations that are still out are charged for their old options, which they may not take again."""
    charges = 0.0
    for row in range(first_row, calm.status[0].ruined):
        for op in range(calm.ruined[row], _end_of_lot(shop, calm.ruined[row])):
            if is_movable(graph, op):
                charges += graph.nodes[op].charge - shop.weights.processing_time * _least_length(shop, op)
    return charges


@inlined
def _least_length(shop: Shop, op: int) -> int:
    least = shop.options[shop.ops[op].first_option].length
    for option in range(shop.ops[op].first_option + 1, shop.ops[op].last_option):
        least = min(least, shop.options[option].length)
    return int(least)
