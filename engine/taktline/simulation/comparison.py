"""Every policy, for each seed, frozen horizon and calm."""

import copy
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from taktline.facade.solving import solve
from taktline.model.times import seconds_up
from taktline.simulation.simulation import POLICIES, Result, Setting, Simulation
from taktline.v1 import Problem

_FIRST_PLAN = 10
"""Times the limit of a later search, so that those don't just make up for a hasty start."""


@dataclass(frozen=True)
class PolicyResults:
    """`horizon` and `calm` are None for a policy to which they make no difference, and `calm` for the problem's own."""

    policy: str
    horizon: int | None
    calm: float | None
    results: list[Result] = field(default_factory=list)

    def mean(self, figure: str) -> float:
        return statistics.fmean(getattr(result, figure) for result in self.results)


def compare(
    problem: Problem,
    setting: Setting,
    seeds: int,
    horizons: Sequence[int] = (),
    calms: Sequence[float] = (),
    on_progress: Callable[[float], None] | None = None,
) -> list[PolicyResults]:
    """With no `horizons` or no `calms`, the problem's is used. The seeds count on from the search's."""
    horizons = sorted(set(horizons)) or [seconds_up(problem.policy.frozen_horizon)]
    tried_calms: Sequence[float | None] = sorted(set(calms))
    choices = list(product(horizons, tried_calms or [None]))
    trials = [
        PolicyResults(name, horizon, calm)
        for name, policy in POLICIES.items()
        for horizon, calm in (choices if policy.repairs else [(None, None)])
    ]
    for turn in range(seeds):
        search = replace(setting.search, seed=setting.search.seed + turn)
        limit, iterations = search.time_limit, search.iterations
        plan = solve(
            problem,
            replace(
                search, time_limit=limit and limit * _FIRST_PLAN, iterations=iterations and iterations * _FIRST_PLAN
            ),
        )
        for done, trial in enumerate(trials, 1):
            play = Simulation(_as_tried(problem, trial), plan, trial.policy, replace(setting, search=search))
            trial.results.append(play.to_the_end())
            if on_progress:
                on_progress((turn + done / len(trials)) / seeds)
    return trials


def _as_tried(problem: Problem, trial: PolicyResults) -> Problem:
    problem = copy.deepcopy(problem)
    problem.policy.frozen_horizon.FromSeconds(trial.horizon or 0)
    if trial.calm is not None:
        problem.policy.calm = trial.calm
    return problem
