"""The one-stage annealer as one of the portfolio's searchers."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.search.annealing.one_stage.anneal import STATUS, QueueAnnealing, anneal
from taktline.search.annealing.one_stage.queues import new_queues
from taktline.search.annealing.one_stage.trial import new_trial
from taktline.search.params import ONE_STAGE
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.scale import cost_of_a_second, typical_length
from taktline.shop.tables import Shop
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing


class OneStageAnnealer:
    """Anneals a shop that fits. Its best plan and cost are always the timetabler's."""

    finished = False

    def __init__(self, shop: Shop, start: Plan, seed: int, worker: int) -> None:
        self._shop, self._timing = shop, new_timing(shop)
        self._hot, self._cold = _temperatures(shop)
        self._annealing = new_queue_annealing(shop, start, self._timing, new_random_state(seed, worker))
        self.best_cost, self._best = timetable(shop, start, self._timing), start

    def advance(self, fraction: float, iterations: int) -> int:
        annealing, status = self._annealing, self._annealing.status
        status["temperature"], status["surrogate_weight"] = (
            self._hot * (self._cold / self._hot) ** fraction,
            1 - fraction,
        )
        done = anneal(self._shop, self._timing, annealing, iterations)
        if status["best_cost"][0] < self.best_cost:
            cost = status["best_cost"][0] = timetable(self._shop, annealing.best, self._timing)
            if cost < self.best_cost:
                self.best_cost, self._best = cost, copy_of(annealing.best)
        return done

    def best_plan(self) -> Plan:
        return copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self._annealing = new_queue_annealing(self._shop, plan, self._timing, self._annealing.rng)
        self.best_cost, self._best = cost, plan

    def close(self) -> None:
        """It has no generator."""


def new_queue_annealing(shop: Shop, start: Plan, timing: Timing, rng: Ints) -> QueueAnnealing:
    """Stands on a valid plan, less the changeovers that it only repeats from the schedule before."""
    waiting = np.flatnonzero(shop.ops["started"] == 0)
    tasks = np.concatenate([start.tasks[: past_length(shop)], waiting[np.argsort(start.position[waiting])]])
    plan, status = new_plan(shop, tasks, start), np.zeros(1, STATUS)
    timetable(shop, start, timing)
    plan.choices["option"][waiting] = timing.times["option"][waiting]
    status["cost"] = status["best_cost"] = timetable(shop, plan, timing)
    return QueueAnnealing(new_queues(shop, plan, timing), new_trial(shop), plan, status, rng)


def _temperatures(shop: Shop) -> tuple[float, float]:
    """The first and the last."""
    length, weights = typical_length(shop), shop.weights
    turn = length * cost_of_a_second(shop)
    cold = ONE_STAGE.cold * turn
    if weights.makespan or weights.max_lateness:  # the heat of every channel pushes at the one peak
        cold /= len(shop.channels)
    if shop.features.past:  # cold enough to put back what was moved for nothing
        cold = min(cold, 0.1 * (weights.machine_changes + weights.start_shift * length) or cold)
    return turn * max(ONE_STAGE.hot, ONE_STAGE.few_lots / int((shop.ops["started"] == 0).sum())), cold
