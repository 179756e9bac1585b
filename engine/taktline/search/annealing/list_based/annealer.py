"""Anneals, or searches by tabu, from a valid plan."""

import math
import random

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.search.annealing.cooling import Cooling
from taktline.search.annealing.list_based.critical import critical_operations
from taktline.search.annealing.list_based.moves import allow_moves
from taktline.search.annealing.list_based.state import new_annealing
from taktline.search.annealing.list_based.steps import take_steps
from taktline.search.annealing.list_based.surrogate import set_surrogate
from taktline.search.params import LIST_COOLING, LIST_MOVES
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.scale import cost_of_a_second, mostly_tied, typical_length
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import PATIENT, new_timing

_SLICE = 50_000
_SLICES_BETWEEN_REFRESHES = 10
_FIRST_SHARE, _LAST_SHARE = 0.5, 0.05
"""Of a disturbance's price: a round's first temperature is at least the one, and its last at most the other."""


class ListAnnealer:
    """Where most operations are tied, lots move whole and take whichever channel is free. Otherwise every
    operation keeps its channel until a move gives it another, so that a move disturbs little else. So it does
    wherever disturbing has a price."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random, tabu: bool = False) -> None:
        self._shop, self._tabu, self._timing = shop, tabu, new_timing(shop)
        self._annealing = new_annealing(shop, start, new_random_state(rng.getrandbits(63)), np.zeros(0, np.int64))
        self._is_mostly_tied = mostly_tied(shop)
        fixes_channels = not self._is_mostly_tied or shop.weights.disturbance > 0
        self._annealing.status["fixes_channels"], self._annealing.status["keeps_ties"] = fixes_channels, True
        self._cooling = Cooling(LIST_COOLING, len(start.tasks) - int(self._annealing.status["first_movable"][0]), rng)
        self._unit, self._slices = typical_length(shop) * cost_of_a_second(shop), 0
        set_surrogate(shop, self._annealing)
        allow_moves(shop, self._annealing)
        self.restart_from(start)

    @property
    def best_cost(self) -> float:
        return float(self._annealing.status["best_cost"][0])

    def best_plan(self) -> Plan:
        return copy_of(self._annealing.best)

    def restart_from(self, plan: Plan) -> None:
        """Goes on from this plan, as the best so far."""
        self._plan, self._annealing = copy_of(plan), self._annealing._replace(best=copy_of(plan))
        self._annealing.status["energy"], self._annealing.status["best_cost"] = math.nan, math.inf
        self._timing.cursor["patience"] = PATIENT
        take_steps(self._shop, self._plan, self._timing, self._annealing, steps=0, work=0, temperature=0.0, tabu=False)
        # A deadlock should be given up soon, yet the plan in hand must stay possible.
        self._timing.cursor["patience"] = min(PATIENT, 6 + 2 * self._timing.times["raises"].max())

    def adopt(self, cost: float, plan: Plan) -> None:
        self.restart_from(plan)

    def close(self) -> None:
        """It has no generator."""

    def advance(self, fraction: float, iterations: int) -> int:
        status, cooling = self._annealing.status, self._cooling
        if self._slices % (_SLICES_BETWEEN_REFRESHES + len(self._shop.ops) // 2000) == 0:
            self._refresh()
        self._slices += 1
        warmth, done = cooling.at(int(status["steps"][0]), fraction)
        keeps_ties = done < LIST_MOVES.tied_share / (1 + cooling.round)
        if keeps_ties != status["keeps_ties"][0]:
            status["keeps_ties"] = keeps_ties
            allow_moves(self._shop, self._annealing)
        steps = min(iterations, cooling.round_length // 8)
        temperature = self._temperature(warmth, done)
        return take_steps(self._shop, self._plan, self._timing, self._annealing, steps, _SLICE, temperature, self._tabu)

    def _temperature(self, warmth: float, done: float) -> float:
        """In a live plant a round begins warm enough to risk a disturbance, and ends too cold to leave one."""
        price, usual = self._shop.weights.disturbance, self._unit * warmth
        if not price:
            return usual
        first = usual * LIST_COOLING.ratio**done
        first = max(first, min(_FIRST_SHARE * price, LIST_COOLING.warmest * self._unit))
        last = min(first / LIST_COOLING.ratio, _LAST_SHARE * price)
        return float(first * (last / first) ** done)

    def _refresh(self) -> None:
        """Finds the critical operations, and sorts the plan by time, so that what is near in it is near in time."""
        shop, plan, timing = self._shop, self._plan, self._timing
        self._annealing.status["energy"] = math.nan
        if (cost := timetable(shop, plan, timing)) == math.inf:
            self.restart_from(self._annealing.best)
        elif not self._is_mostly_tied:
            self._annealing.critical[:] = critical_operations(shop, plan, timing)
            in_time = new_plan(shop, self._tasks_by_start(), plan)
            if timetable(shop, in_time, timing) <= cost:
                self._plan = in_time

    def _tasks_by_start(self) -> Ints:
        """Tied operations count from the first of their group."""
        shop, tasks, first = self._shop, self._plan.tasks, self._annealing.status["first_movable"][0]
        heads = np.maximum.accumulate(np.arange(len(shop.ops)) * (shop.ops["tied"] == 0))
        starts = np.concatenate([self._timing.times["start"][heads], shop.setups["start"]])
        return np.concatenate([tasks[:first], tasks[first:][np.argsort(starts[tasks[first:]], kind="stable")]])
