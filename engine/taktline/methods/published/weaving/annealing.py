"""Moves and swaps whole batches, within a loom's queue and between looms."""

import math
from typing import NamedTuple

from taktline.core.graph import Decisions, ResourceGraph
from taktline.core.journal import undo
from taktline.core.loading import save
from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below, uniform
from taktline.methods.published.adaptive_cooling import accepts
from taktline.search.annealing.graph_based.estimates import Stretch, least_rise
from taktline.search.annealing.graph_based.exchanges import can_exchange, exchange, in_turn, keep_exchange, onward
from taktline.search.annealing.graph_based.queues import Queues, refresh
from taktline.shop.tables import Shop, record

BATCH = record("first last")
"""The lots at both ends of a batch, which always stays together."""

_WORK, _WORK_OF_A_MOVE = 400_000, 100


class BatchAnnealing(NamedTuple):
    batches: Table
    batch_of: Ints  # by lot
    heats: Table
    rng: Ints
    best: Decisions
    best_cost: Floats  # one number


@entry
def anneal_batches(shop: Shop, graph: ResourceGraph, queues: Queues, annealing: BatchAnnealing, moves: int) -> int:
    """Tries at most so many moves, and returns how many."""
    shop, graph, queues = by_reference(shop), by_reference(graph), by_reference(queues)
    status = graph.status[0]
    for channel in range(len(queues.lasts)):
        refresh(shop, graph, queues, channel)
    done, until = 0, status.work + _WORK
    while done < moves and status.work < until:
        done += 1
        status.work += _WORK_OF_A_MOVE
        one, other = _draw(shop, queues, by_reference(annealing))
        before, cost = status.cost, math.inf
        if can_exchange(queues, one, other) and least_rise(shop, graph, queues, one, other, closely=False) < math.inf:
            cost = exchange(shop, graph, queues, one, other)
        if not accepts(annealing.heats, cost - before, annealing.rng):
            undo(graph)
            continue
        keep_exchange(shop, graph, queues, one, other)
        if cost < annealing.best_cost[0]:
            annealing.best_cost[0] = cost
            save(graph, by_reference(annealing.best))
            status.work += len(shop.ops)
    return done


@inlined
def _draw(shop: Shop, queues: Queues, annealing: BatchAnnealing) -> tuple[Stretch, Stretch]:
    """A batch, and another batch or the place behind one, on a loom that can make the first."""
    batches, rng = annealing.batches, annealing.rng
    batch = batches[below(rng, len(batches))]
    operation = shop.ops[batch.first]
    channel = shop.options[operation.first_option + below(rng, operation.last_option - operation.first_option)].channel
    place = onward(queues, len(shop.ops) + channel, below(rng, queues.turns[queues.lasts[channel]].number + 1))
    before = last = place if place >= len(shop.ops) else batches[annealing.batch_of[place]].last
    if place < len(shop.ops) and uniform(rng) < 0.5:
        before = queues.turns[batches[annealing.batch_of[place]].first].previous
    return in_turn(queues, (queues.turns[batch.first].previous, batch.last), (before, last))
