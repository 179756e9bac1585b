"""The annealing itself."""

import math

from taktline.core.graph import ResourceGraph
from taktline.core.journal import begin_level, keep, undo
from taktline.core.latest_starts import NO_LIMIT, drop_bounds_of_touched, set_latest_starts
from taktline.core.linking import sort_by_start
from taktline.core.loading import save
from taktline.core.timing import settle
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.critical_path import trace_path
from taktline.search.annealing.graph_based.estimates import least_rise
from taktline.search.annealing.graph_based.exchanges import can_exchange, draw_stretches, exchange, keep_exchange
from taktline.search.annealing.graph_based.lot_insertion import Insertion, reinsert_lots
from taktline.search.annealing.graph_based.lot_moves import shift_orders
from taktline.search.annealing.graph_based.moves import make_move
from taktline.search.annealing.graph_based.queues import Queues, refresh
from taktline.search.annealing.graph_based.state import GraphAnnealing
from taktline.search.params import Exchanges, LotInsertion
from taktline.shop.tables import Shop

_WORK_OF_A_STEP = 100
"""Beside the operations that it times."""
_WORK_OF_AN_ESTIMATE = 20
_HOPELESS = 20
"""A rise of so many times the temperature is never taken."""


@entry
def move_operations(
    shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, steps: int, work: int, temperature: float, harm: float
) -> int:
    """Takes so many steps or does so much work, and gives the steps.

    A move is given up once a delay that it causes would cost more than `harm`, whatever it gains elsewhere.
    """
    shop, graph, annealing = by_reference(shop), by_reference(graph), by_reference(annealing)
    status = graph.status[0]
    taken, until = 0, status.work + work
    next_refresh = status.work
    while taken < steps and status.work < until:
        taken += 1
        status.work += _WORK_OF_A_STEP
        before, cost = status.cost, math.inf
        if status.work >= next_refresh:
            set_latest_starts(shop, graph, before + harm)
            next_refresh = status.work + annealing.tuned.refresh * len(graph.order)
        begin_level(graph)
        moves_an_order = uniform(annealing.rng) < annealing.tuned.whole_order
        status.cut = NO_LIMIT if moves_an_order else 0
        if moves_an_order:
            is_made = shift_orders(shop, graph, annealing)
        else:
            is_made = make_move(shop, graph, annealing, _subject(shop, graph, annealing, annealing.tuned.off_path))
        if is_made:
            cost = settle(shop, graph)
        if cost <= before or cost < _limit(annealing, before, temperature):
            drop_bounds_of_touched(graph)
            if moves_an_order:
                next_refresh = status.work
            keep(graph)
            _go_on(graph, annealing, before)
        else:
            undo(graph)
    status.cut = NO_LIMIT
    _save_if_best(graph, annealing)
    return taken


@entry
def move_lots(
    shop: Shop,
    graph: ResourceGraph,
    annealing: GraphAnnealing,
    insertion: Insertion,
    tuned: LotInsertion,
    steps: int,
    work: int,
    temperature: float,
) -> int:
    """The same, by taking lots out and putting them back."""
    shop, graph, annealing = by_reference(shop), by_reference(graph), by_reference(annealing)
    insertion, tuned = by_reference(insertion), by_reference(tuned)
    status = graph.status[0]
    taken, until = 0, status.work + work
    while taken < steps and status.work < until:
        taken += 1
        status.work += _WORK_OF_A_STEP
        before = status.cost
        limit = _limit(annealing, before, temperature)
        op = _subject(shop, graph, annealing, tuned.off_path)
        if reinsert_lots(shop, graph, insertion, tuned, op, limit) <= limit:
            keep(graph)
            sort_by_start(graph)
            _go_on(graph, annealing, before)
        else:
            undo(graph)
    _save_if_best(graph, annealing)
    return taken


@entry
def move_stretches(
    shop: Shop,
    graph: ResourceGraph,
    annealing: GraphAnnealing,
    queues: Queues,
    tuned: Exchanges,
    blocks: float,
    steps: int,
    work: int,
    temperature: float,
) -> int:
    """The same, by exchanging stretches of the queues. `blocks` is the share of them that take no heed of families."""
    shop, graph, annealing = by_reference(shop), by_reference(graph), by_reference(annealing)
    queues, tuned = by_reference(queues), by_reference(tuned)
    status, weights = graph.status[0], shop.weights
    for channel in range(len(queues.lasts)):
        refresh(shop, graph, queues, channel)
    has_due_times = weights.tardiness + weights.unit_tardiness + weights.late_orders > 0
    taken, until = 0, status.work + work
    while taken < steps and status.work < until:
        taken += 1
        status.work += _WORK_OF_AN_ESTIMATE
        one, other = draw_stretches(shop, queues, tuned, annealing.rng, blocks)
        if not can_exchange(queues, one, other):
            continue
        rise = least_rise(shop, graph, queues, one, other, closely=False)
        if rise > _HOPELESS * temperature:
            continue
        most = _limit(annealing, 0.0, temperature)
        if rise > most or (has_due_times and least_rise(shop, graph, queues, one, other, closely=True) > most):
            continue
        status.work += _WORK_OF_A_STEP
        before, busy = status.cost, status.busy
        cost = exchange(shop, graph, queues, one, other)
        if cost - before + queues.busy_price[0] * (status.busy - busy) <= most:
            keep_exchange(shop, graph, queues, one, other)
            _go_on(graph, annealing, before)
        else:
            undo(graph)
    _save_if_best(graph, annealing)
    return taken


@inlined
def _limit(annealing: GraphAnnealing, cost: float, temperature: float) -> float:
    """The most that the next plan may cost."""
    return cost - temperature * math.log(1 - uniform(annealing.rng))


@inlined
def _subject(shop: Shop, graph: ResourceGraph, annealing: GraphAnnealing, off_path: float) -> int:
    """Mostly an operation on a critical path. The others can save setups, or make room."""
    status = annealing.status[0]
    if status.draws == 0:
        status.path = trace_path(shop, graph, annealing)
        status.draws = 4 + status.path // 3
    status.draws -= 1
    if status.path == 0 or uniform(annealing.rng) < off_path:
        return int(graph.order[below(annealing.rng, len(graph.order))])
    return int(annealing.path[below(annealing.rng, status.path)])


@inlined
def _go_on(graph: ResourceGraph, annealing: GraphAnnealing, old_cost: float) -> None:
    """From a move that was kept."""
    status = annealing.status[0]
    if graph.status[0].cost != old_cost:
        status.draws = 0
    if graph.status[0].work - status.saved_at > len(graph.order):  # saving must not cost more than searching
        _save_if_best(graph, annealing)


@inlined
def _save_if_best(graph: ResourceGraph, annealing: GraphAnnealing) -> None:
    status = annealing.status[0]
    if graph.status[0].cost < status.best_cost:
        status.best_cost, status.saved_at = graph.status[0].cost, graph.status[0].work
        save(graph, by_reference(annealing.best))
