"""Moves and swaps whole batches, within a loom's queue and between looms."""

import math

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below, uniform
from taktline.methods.published.adaptive_cooling import accepts
from taktline.search.annealing.one_stage.anneal import QueueAnnealing, time_queues, write_plan
from taktline.search.annealing.one_stage.cost import added_cost
from taktline.search.annealing.one_stage.queues import Queues
from taktline.search.annealing.one_stage.trial import exchange, keep
from taktline.shop.tables import Shop, record
from taktline.timetabler.timing import Timing

BATCH = record("first last")
"""The lots at both ends of a batch, which always stays together."""

_WORK = 150_000


@entry
def anneal_batches(
    shop: Shop, timing: Timing, annealing: QueueAnnealing, batches: Table, batch_of: Ints, heats: Table, moves: int
) -> int:
    """Tries at most so many moves, and returns how many."""
    shop, timing = by_reference(shop), by_reference(timing)
    queues, trial = by_reference(annealing.queues), by_reference(annealing.trial)
    status, totals, rng = annealing.status[0], trial.totals[0], annealing.rng
    if not status.timed:
        time_queues(shop, queues, timing, trial)
        status.timed = True
    done, until = 0, totals.work + _WORK
    while done < moves and totals.work < until:
        done, totals.work = done + 1, totals.work + 1
        batch = batches[below(rng, len(batches))]
        place = _some_turn(shop, queues, rng, batch.first)
        before = last = place if place >= len(shop.ops) else batches[batch_of[place]].last
        if place < len(shop.ops) and uniform(rng) < 0.5:
            before = queues.turns[batches[batch_of[place]].first].previous
        own = queues.turns[batch.first].previous, batch.last
        rise = (
            added_cost(shop, queues, trial) if exchange(shop, queues, timing, trial, own, (before, last)) else math.inf
        )
        if accepts(heats, rise, rng):
            keep(queues, trial)
            status.cost += rise
            if status.cost < status.best_cost:
                write_plan(shop, queues, annealing.best)
                status.best_cost, totals.work = status.cost, totals.work + len(shop.ops) // 8
    return done


@inlined
def _some_turn(shop: Shop, queues: Queues, rng: Ints, lot: int) -> int:
    """In the queue of a loom that can make the lot, its head included."""
    operation = shop.ops[lot]
    channel = shop.options[operation.first_option + below(rng, operation.last_option - operation.first_option)].channel
    turn = len(shop.ops) + channel
    for _ in range(below(rng, queues.turns[queues.lasts[channel]].number + 1)):
        turn = queues.turns[turn].next
    return int(turn)
