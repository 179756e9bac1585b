"""Plans a problem from scratch."""

import time

import numpy as np

from taktline.checker import judge
from taktline.errors import InputError
from taktline.model.validation import validate
from taktline.search.compile.schedule import write_schedule
from taktline.search.compile.shop import compile_problem
from taktline.search.construct import StuckError
from taktline.search.plan import new_plan
from taktline.search.run import complete, improve, unschedulable
from taktline.search.settings import Search
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.search.warm_up import warm_up
from taktline.v1 import Problem, Schedule


def solve(problem: Problem, search: Search = Search()) -> Schedule:  # noqa: B008 (it is frozen)
    """The best schedule found, which the checker has accepted.

    Raises `InputError` with every fault of a bad problem, or `UnschedulableError` if its rules can't all be kept.
    """
    began = time.monotonic()
    if faults := validate(problem):
        raise InputError(faults)
    schedule = Schedule()
    if problem.orders:
        began += warm_up()
        schedule = _search(problem, search, began)
    verdict = judge(problem, schedule)
    if verdict.metrics is None:
        raise RuntimeError(f"a bug in Taktline made a schedule that breaks a rule: {verdict.faults[0]}")
    schedule.metrics.CopyFrom(verdict.metrics)
    return schedule


def _search(problem: Problem, search: Search, began: float) -> Schedule:
    compiled = compile_problem(problem)
    shop, timing = compiled.shop, new_timing(compiled.shop)
    try:
        cost, plan = complete(shop, timing, new_plan(shop, np.zeros(0, np.int64)))
    except StuckError as error:
        raise unschedulable(compiled, error) from None
    _, plan = improve(shop, cost, plan, search, began)
    timetable(shop, plan, timing)
    return write_schedule(compiled, plan, timing, {})
