"""The annealing itself."""

import math

from taktline.jit.by_reference import by_reference, copy_rows
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.graph_based.critical_path import trace_path
from taktline.search.annealing.graph_based.graph import Decisions, ResourceGraph
from taktline.search.annealing.graph_based.journal import keep, undo
from taktline.search.annealing.graph_based.moves import make_move
from taktline.search.annealing.graph_based.timing import settle
from taktline.search.params import GRAPH_MOVES
from taktline.shop.tables import Shop

_WORK_OF_A_STEP = 100
"""Beside the operations that it times."""


@inlined
def _subject(shop: Shop, graph: ResourceGraph) -> int:
    """Mostly an operation on a path. The others can save setups, or make room."""
    status = graph.status[0]
    if status.draws == 0:
        status.path = trace_path(shop, graph)
        status.draws = 4 + status.path // 3
    status.draws -= 1
    if status.path == 0 or uniform(graph.rng) < GRAPH_MOVES.off_path:
        return int(graph.order[below(graph.rng, len(graph.order))])
    return int(graph.path[below(graph.rng, status.path)])


@inlined
def _save_if_best(graph: ResourceGraph, best: Decisions) -> None:
    status = graph.status[0]
    if status.cost < status.best_cost:
        status.best_cost, status.saved_at = status.cost, status.work
        copy_rows(best.order, graph.order)
        for op in graph.order:
            best.options[op] = graph.nodes[op].option
        for arc in range(len(graph.arcs)):
            best.resources[arc] = graph.arcs[arc].resource


@entry
def anneal(shop: Shop, graph: ResourceGraph, best: Decisions, steps: int, work: int, temperature: float) -> int:
    """Takes so many steps or does so much work, and gives the steps. A new graph's journal holds all of it."""
    return _anneal(by_reference(shop), by_reference(graph), by_reference(best), steps, work, temperature)


@inlined
def _anneal(shop: Shop, graph: ResourceGraph, best: Decisions, steps: int, work: int, temperature: float) -> int:
    status = graph.status[0]
    first, until = status.steps, status.work + work
    while status.steps - first < steps and status.work < until:
        status.steps += 1
        status.work += _WORK_OF_A_STEP
        change, peak_cost, is_new = math.inf, 0.0, status.touched > 0
        if is_new or make_move(shop, graph, _subject(shop, graph)):
            change, peak_cost = settle(shop, graph)
        if is_new or change <= 0 or change < -temperature * math.log(1 - uniform(graph.rng)):
            keep(graph)
            status.cost, status.peak_cost = status.cost + change, peak_cost
            status.draws *= change == 0
            if status.work - status.saved_at > len(graph.order):  # saving must not cost more than searching
                _save_if_best(graph, best)
        else:
            undo(graph)
    _save_if_best(graph, best)
    return int(status.steps - first)
