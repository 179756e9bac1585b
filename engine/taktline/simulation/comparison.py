"""Every policy, for each seed and frozen horizon."""

import copy
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from taktline.facade.solving import solve
from taktline.model.times import seconds_up
from taktline.simulation.simulation import POLICIES, Result, Setting, Simulation
from taktline.v1 import Problem

_FIRST_PLAN = 10
"""Times the limit of a later search, so that those don't just make up for a hasty start."""


@dataclass(frozen=True)
class PolicyResults:
    """`horizon` is None for a policy to which it makes no difference."""

    policy: str
    horizon: int | None
    results: list[Result] = field(default_factory=list)

    def mean(self, figure: str) -> float:
        return statistics.fmean(getattr(result, figure) for result in self.results)


def compare(
    problem: Problem,
    setting: Setting,
    seeds: int,
    horizons: Sequence[int] = (),
    on_progress: Callable[[float], None] | None = None,
) -> list[PolicyResults]:
    """With no `horizons`, the problem's is used. The seeds count on from the search's."""
    horizons = sorted(set(horizons)) or [seconds_up(problem.policy.frozen_horizon)]
    trials = [
        PolicyResults(name, horizon)
        for name, policy in POLICIES.items()
        for horizon in (horizons if policy.has_horizon else (None,))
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
            frozen = copy.deepcopy(problem)
            frozen.policy.frozen_horizon.FromSeconds(trial.horizon or 0)
            trial.results.append(Simulation(frozen, plan, trial.policy, replace(setting, search=search)).to_the_end())
            if on_progress:
                on_progress((turn + done / len(trials)) / seeds)
    return trials
