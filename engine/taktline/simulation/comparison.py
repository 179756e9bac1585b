"""Every policy, for each seed, frozen horizon, calm and slack."""

import copy
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from taktline.facade.solving import solve
from taktline.model.times import seconds_up
from taktline.search.settings import Search
from taktline.simulation.simulation import POLICIES, Result, Setting, Simulation
from taktline.v1 import Problem, Schedule

_FIRST_PLAN = 10
"""Times the limit of a later search, so that those don't just make up for a hasty start."""


@dataclass(frozen=True)
class PolicyResults:
    """A setting is None where it makes no difference to the policy. `calm` and `slack` are so for the problem's own."""

    policy: str
    horizon: int | None
    calm: float | None
    results: list[Result] = field(default_factory=list)
    slack: int | None = None

    def mean(self, figure: str) -> float:
        return statistics.fmean(getattr(result, figure) for result in self.results)


def compare(
    problem: Problem,
    setting: Setting,
    seeds: int,
    horizons: Sequence[int] = (),
    calms: Sequence[float] = (),
    on_progress: Callable[[float], None] | None = None,
    slacks: Sequence[int] = (),
) -> list[PolicyResults]:
    """With no `horizons`, `calms` or `slacks`, the problem's is used. The seeds count on from the search's."""
    horizons = sorted(set(horizons)) or [seconds_up(problem.policy.frozen_horizon)]
    tried_calms: Sequence[float | None] = sorted(set(calms))
    tried_slacks: Sequence[int | None] = sorted(set(slacks))
    choices = list(product(horizons, tried_slacks or [None], tried_calms or [None]))
    trials = [
        PolicyResults(name, horizon, calm, slack=slack)
        for name, policy in POLICIES.items()
        for horizon, slack, calm in (choices if policy.repairs else [(None, None, None)])
    ]
    own_slack = seconds_up(problem.policy.slack)
    for turn in range(seeds):
        search = replace(setting.search, seed=setting.search.seed + turn)
        plans = {each: first_plan(_with_slack(problem, each), search) for each in {own_slack, *tried_slacks}}
        for done, trial in enumerate(trials, 1):
            seeded = replace(setting, search=search)
            plan = plans[own_slack if trial.slack is None else trial.slack]
            play = Simulation(_as_tried(problem, trial), plan, trial.policy, seeded, plans[own_slack])
            trial.results.append(play.to_the_end())
            if on_progress:
                on_progress((turn + done / len(trials)) / seeds)
    return trials


def first_plan(problem: Problem, later: Search) -> Schedule:
    seconds = later.time_limit and later.time_limit * _FIRST_PLAN
    iterations = later.iterations and later.iterations * _FIRST_PLAN
    return solve(problem, replace(later, time_limit=seconds, iterations=iterations))


def _with_slack(problem: Problem, slack: int | None) -> Problem:
    problem = copy.deepcopy(problem)
    if slack is not None:
        problem.policy.slack.FromSeconds(slack)
    return problem


def _as_tried(problem: Problem, trial: PolicyResults) -> Problem:
    problem = _with_slack(problem, trial.slack)
    problem.policy.frozen_horizon.FromSeconds(trial.horizon or 0)
    if trial.calm is not None:
        problem.policy.calm = trial.calm
    return problem
