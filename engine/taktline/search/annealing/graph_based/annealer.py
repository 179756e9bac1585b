"""Anneals a shop that fits a graph, from a valid plan.

One cooling settles early which orders are late, and seldom changes that. So where there is time for hundreds of short
ones, each starts from a child of a population. That is a memetic algorithm.
"""

import math
import random
from collections.abc import Generator, Iterator

from taktline.search import params
from taktline.search.annealing.cooling import Cooling
from taktline.search.annealing.graph_based.population import Population
from taktline.search.annealing.graph_based.trajectory import Trajectory
from taktline.shop.plan import Plan, copy_of
from taktline.shop.tables import Shop
from taktline.timetabler.prefix import has_plan_to_keep

_STAGES_OF_A_CHILD = 6
_FIRST_LOOK = 0.01
"""The share of the search by which its whole work is foreseen."""


class GraphAnnealer:
    """Its best plan and cost are always the timetabler's."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random) -> None:
        self._shop = shop
        self._rng = rng
        self._trajectory = Trajectory(shop, start, rng)
        self.best_cost, self._best = self._trajectory.cost, start
        self._newcomer: Plan | None = None
        self._fraction = 0.0
        self._iterations = 0
        self._slices = self._run()

    @property
    def can_search(self) -> bool:
        return self._trajectory.is_timed

    def best_plan(self) -> Plan:
        return copy_of(self._best)

    def adopt(self, cost: float, plan: Plan) -> None:
        self.best_cost, self._best = cost, plan
        self._newcomer = plan

    def advance(self, fraction: float, iterations: int) -> int:
        self._fraction = fraction
        self._iterations = iterations
        return next(self._slices)

    def close(self) -> None:
        self._slices.close()

    def _note_best(self) -> None:
        trajectory = self._trajectory
        trajectory.note_best()
        if trajectory.cost < self.best_cost:
            self.best_cost, self._best = trajectory.cost, trajectory.plan

    def _expected_work(self) -> float:
        return self._trajectory.work / max(self._fraction, _FIRST_LOOK)

    def _run(self) -> Generator[int, None, None]:
        """Yields the iterations of each few milliseconds of work."""
        cooling = self._cool()
        while self._fraction < _FIRST_LOOK:
            yield next(cooling)
        work_of_a_pair = self._expected_work() / self._trajectory.size / len(self._shop.lots) ** 2
        if work_of_a_pair > self._trajectory.cooling.evolves_from and not has_plan_to_keep(self._shop):
            yield from self._evolve()
        yield from cooling

    def _cool(self) -> Iterator[int]:
        """At the end it goes back to its best plan, and cools to nothing."""
        trajectory, polish = self._trajectory, params.GRAPH_MOVES.polish
        cooling = Cooling(trajectory.cooling, trajectory.size, self._rng)
        steps, polishes = 0, False
        while True:
            takes_over = False
            if self._newcomer and self._fraction > params.GRAPH_MOVES.goes_alone:
                takes_over = self.best_cost < trajectory.cost
                self._newcomer = None
            if takes_over or (self._fraction > 1 - polish and not polishes):
                trajectory.restart_from(self._best)
            polishes = self._fraction > 1 - polish
            warmth, done = cooling.at(steps, min(1.0, self._fraction / (1 - polish)))
            if polishes:
                warmth, done = cooling.coldest * ((1 - self._fraction) / polish) ** 3, 1.0
            yielding = params.GRAPH_MOVES.yielding / (1 + cooling.round) ** 2
            taken = trajectory.anneal(min(self._iterations, cooling.round_length // 16), warmth, done, yielding)
            steps += taken
            self._note_best()
            yield taken

    def _evolve(self) -> Iterator[int]:
        """The members may draw closer together as the search runs out."""
        trajectory, tuned = self._trajectory, params.EVOLUTION
        population = Population(self._shop, self._best, self._rng)
        first = population.member(self._best)
        size, _ = self._sizes()
        for founder in range(size):
            if not trajectory.restart_from(population.scattered(first) if founder else self._best):
                trajectory.restart_from(self._best)
            yield from self._anneal_briefly(tuned.founder_warmth)
            population.offer(population.member(trajectory.plan), spacing=0, size=size)
        spread = population.spread()
        while True:
            spacing = tuned.spacing * spread * (1 - self._fraction)
            if self._newcomer:
                population.offer(population.member(self._newcomer), spacing, size)
                self._newcomer = None
            if not trajectory.restart_from(population.child()):
                yield 1
                continue
            yield from self._anneal_briefly(1.0)
            population.offer(population.member(trajectory.plan), spacing, size)

    def _sizes(self) -> tuple[int, int]:
        """Of the population, and of the work on each child."""
        tuned, work = params.EVOLUTION, self._expected_work()
        effort = work / self._trajectory.size / tuned.usual_work
        size = min(max(round(tuned.size * effort**tuned.growth), tuned.least_size), tuned.most_size)
        return size, min(math.ceil(work / (size * tuned.generations)), tuned.most_work * self._trajectory.size)

    def _anneal_briefly(self, factor: float) -> Iterator[int]:
        trajectory = self._trajectory
        warmest, coldest = factor * trajectory.cooling.child_warmest, trajectory.cooling.child_coldest
        work_of_a_stage = math.ceil(self._sizes()[1] / _STAGES_OF_A_CHILD)
        for stage in range(_STAGES_OF_A_CHILD):
            done = stage / (_STAGES_OF_A_CHILD - 1)
            warmth = warmest * (coldest / warmest) ** done
            until = trajectory.work + work_of_a_stage
            while (work := until - trajectory.work) > 0:
                taken = trajectory.anneal(self._iterations, warmth, done, params.EVOLUTION.yielding, work)
                if stage == _STAGES_OF_A_CHILD - 1:
                    self._note_best()
                yield taken
