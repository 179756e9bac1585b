"""Runs ever wider beams, each with the work spread over the stages a little differently.

On a line with small buffers, an early change upsets all that follows. So annealing can't mend the beginning of a plan
once it has tuned the rest.
"""

import math
import random

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.random_state import new_random_state
from taktline.search.beam.beam import Beam, Guide
from taktline.search.beam.flow import flow_order
from taktline.search.params import BEAM
from taktline.search.priority.balancing import balanced
from taktline.shop.center_loads import closed_time_by_center
from taktline.shop.features import Features, supports
from taktline.shop.plan import Plan, new_plan
from taktline.shop.scale import mostly_tied, sums_over_orders, typical_length
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    max_runs=True,
    held_tools=True,
    fitted_tools=True,
    min_waits=True,
    max_waits=True,
    parts=True,
    feeders=True,
    instant_steps=True,
    closed_time=True,
    carousels=True,
    changeovers=True,
    transports=True,
    buffers=True,
    lines=True,
    outages=True,
    other_objective=True,
)
"""The timetabler keeps the rules. But a beam places every lot, and each as a whole."""


def suits_a_beam(shop: Shop, plan: Plan) -> bool:
    """Whether the makespan counts, and the lots go as a whole and all one way through the work centres."""
    if not supports(SUPPORTED, shop.features) or len(shop.lots) > BEAM.most_lots:
        return False
    if not shop.weights.makespan or sums_over_orders(shop) or not mostly_tied(shop):
        return False
    centers = shop.channels["center"][_times(shop, plan)["channel"]]
    return flow_order(shop, centers) is not None


def _times(shop: Shop, plan: Plan) -> Table:
    timing = new_timing(shop)
    timetable(shop, plan, timing)
    return timing.times


class BeamSearch:
    def __init__(self, shop: Shop, rng: random.Random) -> None:
        self._shop = shop
        self._rng = rng
        self._width = float(BEAM.first_width)
        self.trials = 0

    def next_beam(self, best: Plan) -> Beam:
        """`best` is the best valid plan so far."""
        shop, rng = self._shop, self._rng
        times = _times(shop, best)
        closed = closed_time_by_center(shop, int(times["end"].max()))
        like = new_plan(shop, np.arange(len(shop.ops)))
        decided = like.choices["center"] = self._centers(best, closed + self._lead_and_tail(times))
        centers = np.where(decided == NONE, shop.channels["center"][times["channel"]], decided)
        softness = typical_length(shop) * math.exp(
            rng.uniform(math.log(BEAM.least_softness), math.log(BEAM.most_softness))
        )
        guide = Guide(round(self._width), softness, ending=rng.randint(0, BEAM.longest_ending))
        self._width = min(self._width * BEAM.widening, BEAM.most_width)
        self.trials += 1
        return Beam(shop, like, centers, closed, guide, rng)

    def _centers(self, best: Plan, idle: Floats) -> Ints:
        centers = best.choices["center"].copy()
        if (centers == NONE).all() or (self.trials and self._rng.random() < BEAM.same_centers):
            return centers
        trust = self._rng.uniform(1 - BEAM.doubt, 1 + BEAM.doubt)
        return balanced(self._shop, centers, new_random_state(self._rng.getrandbits(63)), trust * idle)

    def _lead_and_tail(self, times: Table) -> Floats:
        """By work centre: how long its channels wait for their first lots, and stand still after their last."""
        shop = self._shop
        leads = np.full(len(shop.channels), FOREVER)
        tails = np.full(len(shop.channels), FOREVER)
        np.minimum.at(leads, times["channel"], times["start"])
        np.minimum.at(tails, times["channel"], shop.ops["tail"])
        return np.bincount(shop.channels["center"], (leads + tails) * (leads < FOREVER), len(shop.centers))
