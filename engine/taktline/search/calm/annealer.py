"""The calm search as a searcher's last phase: it anneals at temperatures near the price of a disturbance."""

import math
import random

from taktline.search.calm import params
from taktline.search.calm.local_search import LocalSearch
from taktline.shop.plan import Plan, copy_of
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_SLICE = 300_000
"""Of work: a few milliseconds."""


class CalmAnnealer:
    """Its best plan and cost are always the timetabler's."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random) -> None:
        self._shop = shop
        self._timing = new_timing(shop)
        self.best_cost, self._best = timetable(shop, start, self._timing), start
        self._search = LocalSearch(shop, start, self._timing, rng.getrandbits(63))
        self._noted_cost = self._search.best_cost
        self._round_length = params.CALM_COOLING.round_work * self._search.size
        self._round = 0

    def best_plan(self) -> Plan:
        return copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self.best_cost, self._best = cost, plan
        timetable(self._shop, plan, self._timing)
        self._search.restart_from(plan, self._timing)
        self._noted_cost = self._search.best_cost

    def close(self) -> None:
        """It has no generator."""

    def advance(self, fraction: float, iterations: int) -> int:
        search = self._search
        this_round, work = divmod(search.work, self._round_length)
        if this_round > self._round:
            self._round = this_round
            search.return_to_best()
        done = max(work / self._round_length, fraction)
        temperature = params.CALM_COOLING.warmest * self._shop.weights.disturbance * (1 - done)
        made = search.descend(_SLICE + 30 * search.size, iterations, temperature)
        self._note_best()
        return max(made, 1)

    def _note_best(self) -> None:
        found = self._search.best_cost
        if found < self._noted_cost and not math.isclose(found, self._noted_cost):
            self._noted_cost = found
            plan = self._search.best_plan()
            if (cost := timetable(self._shop, plan, self._timing)) < self.best_cost:
                self.best_cost, self._best = cost, plan
