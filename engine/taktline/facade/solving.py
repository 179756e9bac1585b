"""Plans a problem from scratch."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from taktline.bounds import least_cost, meets, state_bound
from taktline.checker import judge
from taktline.columnar import columns_of, written
from taktline.columnar.materials import shortages
from taktline.errors import Fault, InputError
from taktline.facade.warming import warm_up
from taktline.methods.auto import by_portfolio
from taktline.methods.catalogue import CATALOGUE, require_fit
from taktline.methods.generators import run_generator
from taktline.methods.lot_policies import policies_to_try, with_lot_policy
from taktline.model.live_problem import has_work_under_way
from taktline.model.orders import is_stopped
from taktline.model.policy import slack
from taktline.model.validation import Bounds, validate, validate_within
from taktline.replan.going_live import plan_what_is_left
from taktline.replan.repair.held_up import waits_for_a_held_order
from taktline.search.holding_back.just_in_time import before_holding_back, can_be_held, held_back
from taktline.search.improving import deadline_of, seconds_left
from taktline.search.settings import Progress, Search
from taktline.shop.compiler.shop import Compiled, compile_problem, without_slack
from taktline.shop.plan import Plan
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from taktline.v1 import LotPolicy, Problem, Schedule

_OVERVIEW = 0.5
"""The share of the time in which the lot policies are compared."""


class _SearchResult(NamedTuple):
    compiled: Compiled
    cost: float
    plan: Plan
    bound: float
    lot_policy: LotPolicy | None = None


def solve(problem: Problem, search: Search = Search()) -> Schedule:  # noqa: B008 (it is frozen)
    """The best schedule found, which the checker has accepted, with the best bound known.

    Raises `InputError` with every fault of a bad problem or all that the method doesn't fit, or `UnschedulableError`
    if the problem's rules can't all be kept.
    """
    return solve_within(problem, search, None)


def solve_within(problem: Problem, search: Search, limits: Bounds | None) -> Schedule:
    """As `solve`, but it tries no lot policy that would take the problem beyond these limits."""
    began = time.monotonic()
    require_fresh(problem)
    if has_work_under_way(problem) or waits_for_a_held_order(problem):
        search.require_replanning()
        return plan_what_is_left(problem, search, began + warm_up())
    schedule, bound = Schedule(), 0.0
    if not all(map(is_stopped, problem.orders)):
        began += warm_up()
        require_fit(search.method, compiled := compile_problem(problem))
        began += warm_up(published=CATALOGUE[search.method].has_own_kernels)
        found = (
            _LotSearch(problem, compiled, search, began, limits).best
            if search.search_lots
            else _search(problem, compiled, search, began, least_cost(compiled.shop))
        )
        timetable(found.compiled.shop, found.plan, timing := new_timing(found.compiled.shop))
        columns, bound = columns_of(found.compiled, found.plan, timing), found.bound
        if slack(problem.policy):  # the search's bound is for the due times that it aimed at
            bound = least_cost(without_slack(found.compiled.shop, problem.policy))
        schedule = written(columns)
        schedule.shortages.extend(shortages(problem, columns))
        if found.lot_policy:
            problem = with_lot_policy(problem, found.lot_policy)
            schedule.lot_policy.CopyFrom(found.lot_policy)
    verdict = judge(problem, schedule)
    if verdict.metrics is None:
        raise RuntimeError(f"a bug in Taktline made a schedule that breaks a rule: {verdict.faults[0]}")
    schedule.metrics.CopyFrom(verdict.metrics)
    state_bound(schedule, bound)
    return schedule


def require_fresh(problem: Problem) -> None:
    """Raises InputError unless it is valid, and can be planned from scratch."""
    if faults := validate(problem):
        raise InputError(faults)
    if problem.HasField("record_time"):
        cause = (
            "this is a live plant's problem, whose progress is in its schedule. Reschedule it, take it with its "
            "progress from GetProblem or current_problem, or clear opening and recordTime to plan from scratch"
        )
        raise InputError([Fault("opening" if problem.HasField("opening") else "recordTime", cause)])


def _search(problem: Problem, compiled: Compiled, search: Search, began: float, bound: float) -> _SearchResult:
    method = CATALOGUE[search.method]
    if method.generator:
        return _SearchResult(
            compiled, *run_generator(method.generator, method.is_random, compiled, search, began, bound)
        )
    if not compiled.shop.features.just_in_time:
        return _SearchResult(compiled, *by_portfolio(compiled, search, began, bound), bound)
    movable = can_be_held(compiled, problem)
    plain, shorter = before_holding_back(compiled.shop, search)
    cost, plan = by_portfolio(replace(compiled, shop=plain), shorter, began, bound)
    return _SearchResult(compiled, cost, held_back(compiled.shop, plan, movable, search, began), bound)


class _LotSearch:
    """A short search for each policy that there is time for, and then a long one for the best and the plant's own."""

    def __init__(self, problem: Problem, own: Compiled, search: Search, began: float, limits: Bounds | None) -> None:
        self._problem, self._search, self._began, self._least = problem, search, began, math.inf
        policies, left = policies_to_try(problem, len(own.shop.ops)), self._seconds_left(own)
        seconds_each = left * _OVERVIEW / (len(policies) + 1)
        self.best = first = self._attempt(own, least_cost(own.shop), seconds_each)
        for policy in policies:
            if self._seconds_left(own) < left * (1 - _OVERVIEW) or not self._seconds_left(own):
                break
            other = with_lot_policy(problem, policy)
            if not (validate_within(other, limits) if limits else validate(other)):
                with suppress(InputError):  # these lots don't fit the method, or can't be planned
                    require_fit(search.method, compiled := compile_problem(other))
                    self._try(compiled, policy, least_cost(compiled.shop), seconds_each)
        finalists = [first] if self.best is first else [self.best, first]
        for turn, found in enumerate(finalists if search.time_limit is not None else ()):
            if seconds := self._seconds_left(found.compiled) / (len(finalists) - turn):
                self._try(found.compiled, found.lot_policy, found.bound, seconds)

    def _seconds_left(self, compiled: Compiled) -> float:
        return seconds_left(self._search, deadline_of(compiled.shop, self._search, self._began))

    def _try(self, compiled: Compiled, policy: LotPolicy | None, bound: float, seconds: float) -> None:
        if meets(self.best.cost, bound):
            return
        if (found := self._attempt(compiled, bound, seconds)).cost < self.best.cost:
            self.best = found._replace(lot_policy=policy)
        elif compiled is self.best.compiled:
            self.best = self.best._replace(bound=found.bound)

    def _attempt(self, compiled: Compiled, bound: float, seconds: float) -> _SearchResult:
        limit, left = self._search.time_limit, self._seconds_left(compiled)
        search = replace(self._search, time_limit=limit and limit - max(left - seconds, 0), on_progress=self._report)
        return _search(self._problem, compiled, search, self._began, bound)

    def _report(self, progress: Progress) -> None:
        self._least, limit = min(self._least, progress.objective), self._search.time_limit
        if self._search.on_progress:
            fraction = min(progress.elapsed / limit, 1.0) if limit else progress.fraction
            self._search.on_progress(replace(progress, fraction=fraction, objective=self._least))
