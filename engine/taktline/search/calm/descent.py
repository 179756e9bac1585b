"""Makes moves, and keeps those that gain more than they disturb."""

import math

from taktline.core.disturbance import mark_queue
from taktline.core.graph import ResourceGraph
from taktline.core.journal import begin_level, keep, undo
from taktline.core.latest_starts import NO_LIMIT, drop_bounds_of_touched, set_latest_starts
from taktline.core.loading import save
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, out_of_line
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.moves import make_move
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.search.calm.placing import relocate, settled, take_old_turn
from taktline.search.calm.recreate import recreate
from taktline.search.calm.ruin import ruin_around, ruin_order
from taktline.search.calm.state import CalmState
from taktline.search.calm.subjects import draw_disturbed, trace_path
from taktline.shop.tables import NONE, Shop

_WORK_OF_A_MOVE = 100
"""Beside the operations that it times."""
_ROUNDING = 1e-9
"""A cost that is kept up to date by sums is exact only to this share."""


@entry
def descend(
    shop: Shop,
    graph: ResourceGraph,
    calm: CalmState,
    annealing: GraphAnnealing,
    moves: int,
    work: int,
    temperature: float,
    puts_back_until: int,
) -> int:
    """Makes so many moves or does so much work, and gives the moves. It ends sooner if nothing is costly or disturbed.

    If the state has lots or sources to take out, that is the first move. Afterwards it tries each disturbed operation
    in its old turn, until the graph's work is `puts_back_until`. The best graph is saved in `annealing`.
    """
    shop, graph = by_reference(shop), by_reference(graph)
    calm, annealing = by_reference(calm), by_reference(annealing)
    status, own = graph.status[0], calm.status[0]
    made, until, next_refresh = 0, status.work + work, status.work
    own.has_tails = False
    while made < moves and status.work < until:
        made += 1
        status.work += _WORK_OF_A_MOVE
        limit = status.cost - _ROUNDING * abs(status.cost) - temperature * math.log(1 - uniform(calm.rng))
        is_large, op = own.ruined + own.sources > 0, NONE
        if not is_large:
            op = _subject(shop, graph, calm)
            if op == NONE:
                break
            is_large = uniform(calm.rng) < calm.tuned.recreates
        if is_large:
            cost = _large_move(shop, graph, calm, op, limit)
        else:
            if status.work >= next_refresh:
                set_latest_starts(shop, graph, status.cost + calm.tuned.most_harm * own.unit)
                next_refresh = status.work + calm.tuned.refresh * len(graph.order)
            cost = _small_move(shop, graph, calm, annealing, op)
        if cost < limit:
            _keep(graph, calm, annealing)
            next_refresh = status.work if is_large else next_refresh
        else:
            undo(graph)
    status.cut = NO_LIMIT
    while _put_back(shop, graph, calm, annealing, puts_back_until):
        pass
    return made


@inlined
def _subject(shop: Shop, graph: ResourceGraph, calm: CalmState) -> int:
    """NONE if there is none. It leaves a `path` that begins at a last step, unless it is drawn as disturbed."""
    status = calm.status[0]
    status.path = 0
    op = draw_disturbed(shop, graph, calm) if uniform(calm.rng) < calm.tuned.puts_back else NONE
    if op != NONE:
        return int(op)
    trace_path(shop, graph, calm)
    if not status.stays_near and (status.path == 0 or uniform(calm.rng) < calm.tuned.off_path):
        op = graph.order[below(calm.rng, len(graph.order))]
        calm.path[0], status.path = shop.lots[shop.ops[op].lot].last_op - 1, 1
        return int(op)
    return int(calm.path[below(calm.rng, status.path)]) if status.path else draw_disturbed(shop, graph, calm)


@inlined
def _large_move(shop: Shop, graph: ResourceGraph, calm: CalmState, op: int, limit: float) -> float:
    """With no subject, what is to be taken out is given."""
    status, tuned = calm.status[0], calm.tuned
    if op != NONE:
        kind = uniform(calm.rng) if status.path else 1.0
        if kind < tuned.own_order:
            ruin_order(shop, graph, calm, shop.lots[shop.ops[calm.path[0]].lot].order)
        elif kind < tuned.own_order + tuned.at_the_source:
            status.sources = 1 + below(calm.rng, tuned.most_sources)
        else:
            ruin_around(shop, graph, calm, op)
    graph.status[0].cut = NO_LIMIT
    cost = recreate(shop, graph, calm, limit)
    status.ruined = status.sources = 0
    return cost


@inlined
def _small_move(shop: Shop, graph: ResourceGraph, calm: CalmState, annealing: GraphAnnealing, op: int) -> float:
    graph.status[0].cut = 0
    begin_level(graph)
    if calm.status[0].path == 0:
        is_made = take_old_turn(shop, graph, op, uniform(calm.rng) < 0.5)
    elif uniform(calm.rng) < calm.tuned.relocates:
        is_made = relocate(shop, graph, calm, op)
    else:
        is_made = make_move(shop, graph, annealing, op)
    return settled(shop, graph) if is_made else math.inf


@out_of_line
def _keep(graph: ResourceGraph, calm: CalmState, annealing: GraphAnnealing) -> None:
    drop_bounds_of_touched(graph)
    keep(graph)
    calm.status[0].has_tails = False
    if graph.status[0].cost <= annealing.status[0].best_cost:
        annealing.status[0].best_cost = graph.status[0].cost
        save(graph, by_reference(annealing.best))


@inlined
def _put_back(shop: Shop, graph: ResourceGraph, calm: CalmState, annealing: GraphAnnealing, until: int) -> bool:
    """One pass, which says whether it has gained."""
    status, before = graph.status[0], graph.status[0].cost
    if status.work >= until:
        return False
    for channel in range(len(shop.channels)):
        mark_queue(shop, graph, channel)
    count = 0
    for op in graph.order:
        calm.path[count] = op
        count += graph.marks[op].is_disturbed
    set_latest_starts(shop, graph, before + calm.tuned.most_harm * calm.status[0].unit)
    for i in range(count):
        for picks_copies in range(1 + (len(shop.copies) > 0)):
            cost = status.cost
            begin_level(graph)
            is_made = status.work < until and take_old_turn(shop, graph, calm.path[i], picks_copies == 1)
            if is_made and settled(shop, graph) < cost - _ROUNDING * abs(cost):
                _keep(graph, calm, annealing)
                break
            undo(graph)
    status.cut = NO_LIMIT
    return bool(status.cost < before)
