"""The annealing loop."""

import math
from typing import NamedTuple

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.one_stage.cost import added_cost
from taktline.search.annealing.one_stage.moves import draw_stretches
from taktline.search.annealing.one_stage.queues import Queues
from taktline.search.annealing.one_stage.trial import Trial, append, begin, branch_off, exchange, keep
from taktline.search.params import ONE_STAGE
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop, record
from taktline.timetabler.timing import Timing

STATUS = record("timed moves noted", "cost best_cost temperature surrogate_weight")
"""`noted` is the count of `moves` when the best plan was last written."""

_WORK = 150_000
"""Turns timed in one call: a few milliseconds."""


class QueueAnnealing(NamedTuple):
    """`best` has all that has begun at the head of its list, and the waiting lots after that."""

    queues: Queues
    trial: Trial
    best: Plan
    status: Table
    rng: Ints


@entry
def anneal(shop: Shop, timing: Timing, annealing: QueueAnnealing, moves: int) -> int:
    """Tries at most so many moves, and returns how many."""
    return _anneal(
        by_reference(shop),
        by_reference(annealing.queues),
        by_reference(timing),
        by_reference(annealing.trial),
        by_reference(annealing),
        moves,
    )


@inlined
def _anneal(shop: Shop, queues: Queues, timing: Timing, trial: Trial, annealing: QueueAnnealing, moves: int) -> int:
    status, totals, rng = annealing.status[0], trial.totals[0], annealing.rng
    if not status.timed:
        time_queues(shop, queues, timing, trial)
        status.timed = True
    done, until = 0, totals.work + _WORK
    while done < moves and totals.work < until:
        done += 1
        totals.work += 1
        lot = queues.waiting[below(rng, len(queues.waiting))]
        not_before, planned = queues.not_before[lot], shop.ops[lot].planned_start
        if planned != NONE and uniform(rng) < ONE_STAGE.planned_start:
            queues.not_before[lot] = 0 if not_before else planned
            one, other = (queues.turns[lot].previous, lot), (lot, lot)
        else:
            one, other = draw_stretches(shop, queues, rng, lot)
        if exchange(shop, queues, timing, trial, one, other):
            cost = added_cost(shop, queues, trial)
            rise = (cost + status.surrogate_weight * totals.surrogate) / status.temperature
            if rise <= 0 or (rise < 20 and uniform(rng) < math.exp(-rise)):
                keep(queues, trial)
                status.cost, not_before = status.cost + cost, queues.not_before[lot]
        queues.not_before[lot] = not_before
        status.moves += 1
        # Writing a large plan after every step of a descent would cost more than the steps.
        if status.cost < status.best_cost and (done == moves or 32 * (status.moves - status.noted) >= len(shop.ops)):
            write_plan(shop, queues, annealing.best)
            status.best_cost, status.noted = status.cost, status.moves
    return done


@inlined
def time_queues(shop: Shop, queues: Queues, timing: Timing, trial: Trial) -> None:
    for channel in range(len(queues.lasts)):
        begin(trial)
        branch_off(queues, timing, trial, len(shop.ops) + channel)
        append(shop, queues, timing, trial, len(shop.ops) + channel, queues.lasts[channel])
        keep(queues, trial)


@inlined
def write_plan(shop: Shop, queues: Queues, plan: Plan) -> None:
    position = len(plan.tasks) - len(queues.waiting)
    for channel in range(len(queues.lasts)):
        lot = queues.turns[len(shop.ops) + channel].next
        while lot != NONE:
            plan.tasks[position], plan.position[lot] = lot, position
            plan.choices[lot].option, plan.choices[lot].not_before = queues.turns[lot].option, queues.not_before[lot]
            lot, position = queues.turns[lot].next, position + 1
