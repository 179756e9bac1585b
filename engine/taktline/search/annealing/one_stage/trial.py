"""Times the queues as they would be after an exchange, and keeps the result if asked to.

A stretch of a queue is given by the turn `before` it and its `last` turn. It is empty if they are the same.
"""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.kernel import inlined, kernel
from taktline.search.annealing.one_stage.queues import TURN, Queues
from taktline.shop.tables import FOREVER, NONE, Shop, record
from taktline.timetabler.changeovers import changeover_length, count_run
from taktline.timetabler.cost import order_cost
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import working_span

TOTALS = record("turns second work", "cost surrogate")
"""How many turns the trial has, where its second queue begins, and what they change. `work` only ever grows."""


class Trial(NamedTuple):
    turns: Table  # for each queue the last turn that stays as it is, and then the new ones
    totals: Table
    ends: Ints  # by lot
    ends_known: Ints  # by lot and by order, the `work` of the last trial that set or priced it
    orders_priced: Ints


def new_trial(shop: Shop) -> Trial:
    ends, known, priced = (np.zeros(len(rows), np.int64) for rows in (shop.lots, shop.lots, shop.orders))
    return Trial(np.zeros(len(shop.ops) + 2, TURN), np.zeros(1, TOTALS), ends, known, priced)


@inlined
def begin(trial: Trial) -> None:
    totals = trial.totals[0]
    totals.turns, totals.cost, totals.surrogate = 0, 0.0, 0.0


@kernel
def branch_off(queues: Queues, timing: Timing, trial: Trial, after: int) -> None:
    """Goes on from this turn, in its queue."""
    totals, turn = trial.totals[0], queues.turns[after]
    trial.turns[totals.turns] = turn
    trial.turns[totals.turns].next = NONE
    totals.second = totals.turns
    totals.turns += 1
    state = timing.channels[turn.channel]
    state.family, state.row, state.run, state.set_up = turn.family, turn.row, turn.run, turn.set_up


@kernel
def append(shop: Shop, queues: Queues, timing: Timing, trial: Trial, before: int, last: int) -> bool:
    """Adds a stretch to the queue on trial, and says whether its lots may run there and then."""
    totals, lot = trial.totals[0], before
    channel = trial.turns[totals.turns - 1].channel
    while lot != last:
        lot = queues.turns[lot].next
        if not _take_turn(shop, queues, timing, trial, lot, channel):
            return False
    return True


@kernel
def finish(shop: Shop, queues: Queues, timing: Timing, trial: Trial, after: int) -> bool:
    """Adds the rest of the queue's own lots, as far as they are affected."""
    channel, lot = queues.turns[after].channel, queues.turns[after].next
    while lot != NONE:
        if not _take_turn(shop, queues, timing, trial, lot, channel):
            return False
        old, new = queues.turns[lot], trial.turns[trial.totals[0].turns - 1]
        if new.free == old.free and new.run == old.run and not queues.has_peak_terms:
            new.next = old.next
            break
        lot = old.next
    return True


@inlined
def _take_turn(shop: Shop, queues: Queues, timing: Timing, trial: Trial, lot: int, channel: int) -> bool:
    operation, option = shop.ops[lot], queues.options[queues.kin[lot].first_option + channel]
    machine, totals = shop.channels[channel].machine, trial.totals[0]
    totals.work += 1
    if option == NONE or (operation.frozen_machine != NONE and operation.frozen_machine != machine):
        return False
    previous, turn = trial.turns[totals.turns - 1], trial.turns[totals.turns]
    quantity, order, length = shop.lots[lot].size, shop.lots[lot].order, shop.options[option].length
    setup = changeover_length(shop, timing, operation.step, option, quantity)
    ready = max(working_span(shop, channel, previous.free, setup, False)[1], operation.earliest, queues.not_before[lot])
    start, end = working_span(shop, channel, ready, length, shop.steps[operation.step].uninterruptible != 0)
    if start > operation.latest or end > shop.horizon:
        return False
    count_run(shop, timing, operation.step, option, quantity)
    state, weights, due = timing.channels[channel], shop.weights, shop.orders[order].due
    previous.next, turn.lot, turn.next, turn.channel, turn.option = lot, lot, NONE, channel, option
    turn.free, turn.family, turn.row, turn.run, turn.set_up = end, state.family, state.row, state.run, False
    turn.end, turn.lateness = end, max(previous.lateness, end - due if due < FOREVER else -FOREVER)

    cost = weights.setup_time * setup + weights.processing_time * length
    cost += weights.unit_tardiness * quantity * max(0, end - due)
    if operation.planned_start != NONE:
        cost += weights.start_shift * abs(start - operation.planned_start)
        cost += weights.machine_changes * (machine != operation.planned_machine)
    surrogate = 0.0
    if queues.has_order_terms:
        surrogate += order_cost(shop, order, end) / (shop.orders[order].last_lot - shop.orders[order].first_lot)
    if queues.has_peak_terms:
        surrogate += (weights.makespan + weights.max_lateness) * (setup + length) / len(shop.channels)
    turn.cost, turn.surrogate = cost, surrogate
    totals.cost += cost - queues.turns[lot].cost
    totals.surrogate += surrogate - queues.turns[lot].surrogate
    totals.turns += 1
    return True


@inlined
def exchange(
    shop: Shop, queues: Queues, timing: Timing, trial: Trial, one: tuple[int, int], other: tuple[int, int]
) -> bool:
    """Tries two stretches in each other's place, and says whether that can be done."""
    turns = queues.turns
    if turns[other[0]].number < turns[one[1]].number:
        one, other = other, one
    begin(trial)
    branch_off(queues, timing, trial, one[0])
    if turns[one[0]].channel == turns[other[0]].channel:
        possible = (
            turns[one[1]].number <= turns[other[0]].number
            and append(shop, queues, timing, trial, other[0], other[1])
            and append(shop, queues, timing, trial, one[1], other[0])
        )
    else:
        possible = append(shop, queues, timing, trial, other[0], other[1]) and finish(
            shop, queues, timing, trial, one[1]
        )
        if possible:
            branch_off(queues, timing, trial, other[0])
    return (
        possible
        and append(shop, queues, timing, trial, one[0], one[1])
        and finish(shop, queues, timing, trial, other[1])
    )


@kernel
def keep(queues: Queues, trial: Trial) -> None:
    turns, totals = queues.turns, trial.totals[0]
    for i in range(totals.turns):
        turns[trial.turns[i].lot] = trial.turns[i]
    for i in (0, totals.second):
        turn = turns[trial.turns[i].lot]
        while turn.next != NONE:
            turns[turn.next].previous, turns[turn.next].number = turn.lot, turn.number + 1
            turn = turns[turn.next]
        queues.lasts[turn.channel] = turn.lot
