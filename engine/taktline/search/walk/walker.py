"""The searcher that serves every plant: it tries some dispatchers' plans, and walks on from the best."""

import contextlib
import math
import random

import numpy as np

from taktline.search.construct import Constructor, Habits, StuckError
from taktline.search.kernel import new_dice
from taktline.search.plan import Plan, copy_of, new_plan
from taktline.search.scale import cost_of_a_second, typical_length
from taktline.search.shop import Shop
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.search.walk.moves import allow_moves
from taktline.search.walk.state import new_walk
from taktline.search.walk.steps import walk_on

_SLICE = 40_000
TUNE = dict(hot=0.1, cold=0.002, pinned=0, trial=0.1, lot=0, chan=0, soft=1, setup=0, proc=0, sort=0, slack=0)


class Walker:
    finished = False

    def __init__(self, shop: Shop, start: Plan, seed: int, worker: int, tabu: bool) -> None:
        self._shop, self._tabu, self._timing = shop, tabu, new_timing(shop)
        self._dice = random.Random(f"{seed} {worker}")
        self._habits, self._walking, self._slices = Habits(), False, 0
        nothing = np.zeros(0, np.int64)
        self._constructor = None if shop.rules.past else Constructor(shop, self._timing, new_plan(shop, nothing))
        self._walk = new_walk(shop, start, new_dice(seed, worker), nothing)
        self._walk.status["pinned"] = TUNE["pinned"]
        self._unit = typical_length(shop) * cost_of_a_second(shop)
        allow_moves(shop, self._walk)
        self._stand_on(start)

    @property
    def best_cost(self) -> float:
        return float(self._walk.status["best_cost"][0])

    def best_plan(self) -> Plan:
        return copy_of(self._walk.best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self._stand_on(plan)

    def advance(self, fraction: float, iterations: int) -> int:
        if self._constructor and fraction < TUNE["trial"]:
            self._try_habits(self._constructor)
            return min(iterations, 30)
        if not self._walking:
            self._walking = True
            g = self._walk.guide
            s = cost_of_a_second(self._shop)
            g["lot_ends"], g["channel_ends"], g["setup_time"], g["processing_time"] = (
                s * TUNE[k] for k in ("lot", "chan", "setup", "proc")
            )
            g["softness"] = TUNE["soft"] * typical_length(self._shop)
            self._stand_on(self._walk.best)
            self._timing.cursor["patience"] = 6 + 2 * self._timing.times["raises"].max()
        self._slices += 1
        if TUNE["sort"] and self._slices % TUNE["sort"] == 0:
            self._sort()
        temperature = self._unit * TUNE["hot"] * (TUNE["cold"] / TUNE["hot"]) ** fraction
        return walk_on(self._shop, self._plan, self._timing, self._walk, iterations, _SLICE, temperature, self._tabu)

    def _sort(self) -> None:
        shop, plan, timing = self._shop, self._plan, self._timing
        cost = timetable(shop, plan, timing)
        tasks = plan.tasks[np.argsort(timing.times["start"][plan.tasks], kind="stable")]
        candidate = new_plan(shop, tasks, plan)
        if timetable(shop, candidate, timing) <= cost + TUNE["slack"] * self._unit:
            self._plan = candidate
        self._walk.status["energy"] = math.nan

    def _try_habits(self, constructor: Constructor) -> None:
        habits = self._habits.varied(self._dice, self._dice.choice([0.2, 0.4, 1.0]))
        with contextlib.suppress(StuckError):
            cost, plan = constructor.plan(habits, self._dice)
            if cost < self.best_cost:
                self._habits = habits
                self._stand_on(plan)
        self._timing.cursor["timed"] = 0

    def _stand_on(self, plan: Plan) -> None:
        self._plan, self._walk = copy_of(plan), self._walk._replace(best=copy_of(plan))
        self._walk.status["energy"], self._walk.status["best_cost"] = math.nan, math.inf
        walk_on(self._shop, self._plan, self._timing, self._walk, 0, 0, 0.0, False)
