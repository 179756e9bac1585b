"""Plans a problem from scratch."""

import time

import numpy as np

from taktline.checker import judge
from taktline.errors import Fault, InputError
from taktline.model.validation import validate
from taktline.search.compile.shop import compile_problem
from taktline.search.construct import StuckError
from taktline.search.plan import new_plan
from taktline.search.run import complete, improve, unschedulable
from taktline.search.settings import Search
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.sheets import sheet_of, written
from taktline.v1 import Problem, Schedule
from taktline.warming import warm_up


def solve(problem: Problem, search: Search = Search()) -> Schedule:  # noqa: B008 (it is frozen)
    """The best schedule found, which the checker has accepted.

    Raises `InputError` with every fault of a bad problem, or `UnschedulableError` if its rules can't all be kept.
    """
    began = time.monotonic()
    if faults := validate(problem):
        raise InputError(faults)
    if problem.HasField("opening") or problem.HasField("record_time"):
        cause = "this is a live plant's problem. Reschedule it, or clear opening and recordTime to plan from scratch"
        raise InputError([Fault("opening" if problem.HasField("opening") else "recordTime", cause)])
    schedule = Schedule()
    if not all(order.held for order in problem.orders):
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
    return written(sheet_of(compiled, plan, timing))
