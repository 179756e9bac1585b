"""Puts disturbed operations back on their machines in their old turns, where that makes the cost no worse."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import FINISHING
from taktline.replan.repair.sequences import in_order_of_time
from taktline.replan.repair.slack import harmless_ends, prices
from taktline.runtime.cancellation import cancellation_point
from taktline.search.annealing.list_based.calm_moves import (
    ALONE,
    WITH_ALL,
    WITH_ITS_LOT,
    WITH_ITS_ORDER,
    WITH_ITS_RIVAL,
    WITH_ITS_RUN,
)
from taktline.search.annealing.list_based.putting_back import try_putting_back
from taktline.search.annealing.list_based.state import new_annealing
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.cost import operation_ends
from taktline.timetabler.disturbance import disturbed_operations

_SLICE = 20_000


def put_back(best: Incumbent, stays_on_time: Ints, work: int) -> int:
    """Until no more will go back, or this many operations have been timed. Gives what is left of that count.

    `stays_on_time` is a mask of orders.
    """
    shop, trial = best.shop, best.trial
    disturbed = disturbed_operations(shop, best.plan, best.timing)
    if not len(disturbed) or work <= 0:
        return work
    until, plan = trial.cursor["work"][0] + work, in_order_of_time(best)
    if best.try_out(plan) == math.inf:
        return work
    annealing = new_annealing(shop, plan, new_random_state(0), disturbed[:0])
    status, turns, nearness = annealing.status, annealing.old_turns, shop.ops["nearness"][disturbed].sum()
    status["cost"], status["energy"] = best.cost, nearness
    turns["is_disturbed"][disturbed_operations(shop, plan, trial)] = True
    ends = _latest_ends(best, stays_on_time)
    before_the_pass = math.inf
    while status["energy"][0] < before_the_pass and turns["is_disturbed"].any():
        before_the_pass = status["energy"][0]
        trials = _trials(shop, np.flatnonzero(turns["is_disturbed"]), plan.position)
        while len(trials) and (work := until - trial.cursor["work"][0]) > 0:
            cancellation_point()
            done = try_putting_back(shop, plan, trial, annealing, trials, ends, best.most, int(min(work, _SLICE)))
            trials = trials[done:]
    work = until - trial.cursor["work"][0]
    if status["energy"][0] < nearness and (cost := best.try_out(plan)) <= best.cost and best.allows(plan):
        best.take(plan, cost)
    return int(work)


def _latest_ends(best: Incumbent, stays_on_time: Ints) -> Ints:
    """In a large plant a trial is also given up once one order loses much more than putting work back can save."""
    shop, ends = best.shop, operation_ends(best.shop, best.plan, best.timing)
    latest = np.where(stays_on_time, best.as_due.orders["due"], FOREVER)[shop.lots["order"][shop.ops["lot"]]]
    if len(ends) > FINISHING.small_plant:
        a_second = np.maximum(prices(shop, best.length), shop.weights.makespan)
        with np.errstate(divide="ignore"):
            leeway = np.minimum((FINISHING.hopeless * shop.weights.disturbance + 1) / a_second, FOREVER)
        hopeless = np.maximum(harmless_ends(shop, ends) - shop.ops["tail"], ends) + leeway.astype(np.int64)
        latest = np.minimum(latest, hopeless)
    return np.where(best.plan.lot_sizes[shop.ops["lot"]] > 0, latest, 4 * FOREVER)


def _trials(shop: Shop, ops: Ints, positions: Ints) -> Ints:
    """Each alone first, which pays most often. From the end of the list, so that what lies before is still timed."""
    ops = ops[np.argsort(-positions[ops])]
    lots = shop.ops["lot"][ops]
    orders = shop.lots["order"][lots]
    has_lots = (shop.orders["last_lot"] - shop.orders["first_lot"])[orders] > 1
    subjects = {
        WITH_ALL: ops[:1],
        ALONE: ops,
        WITH_ITS_LOT: ops[_first_of_each(lots)],
        WITH_ITS_ORDER: ops[has_lots][_first_of_each(orders[has_lots])],
        WITH_ITS_RUN: ops,
        WITH_ITS_RIVAL: ops,
    }
    return np.vstack([np.column_stack([each, np.full(len(each), group)]) for group, each in subjects.items()])


def _first_of_each(values: Ints) -> Ints:
    return np.sort(np.unique(values, return_index=True)[1])
