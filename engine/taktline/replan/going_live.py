"""Plans a problem that comes with work under way."""

import copy

from taktline.checker import judge
from taktline.errors import Fault, InputError
from taktline.model.live_problem import progress_as_event, without_progress
from taktline.model.validation import validate_events
from taktline.model.wording import quoted
from taktline.replan.rounds import Round, repaired
from taktline.replan.state import State
from taktline.search.settings import Search
from taktline.v1 import Event, Notice, OperationPinned, Problem, Schedule


def plan_what_is_left(problem: Problem, search: Search, began: float) -> Schedule:
    """For a valid problem. Its progress is taken as a list that comes to a plant with no schedule."""
    start, live = problem.start_time.seconds, copy.deepcopy(without_progress(problem))
    live.lots.extend(problem.lots)
    live.policy.ClearField("frozen_horizon")  # nothing has been promised yet
    empty = State(live, start, None, Schedule(as_of_time=problem.start_time))
    try:
        first = Round(empty, {0: progress_as_event(problem)}, start, afresh=True)
    except InputError as error:
        faults = (Fault(fault.place.removeprefix("events[0].ordersSynced."), fault.cause) for fault in error.faults)
        raise type(error)(faults) from None
    first.repair.reoptimise(search, began)
    first.check()
    notices = list(first.past.facts.notices)
    schedule = copy.deepcopy(_pinned(first.after, list(problem.pins), notices).schedule)
    schedule.notices.extend(notices)
    verdict = judge(problem, schedule)
    if verdict.metrics is None:
        raise RuntimeError(f"a bug in Taktline made a schedule that breaks a rule: {verdict.faults[0]}")
    schedule.metrics.CopyFrom(verdict.metrics)
    first.state_bound(schedule)
    return schedule


def _pinned(state: State, pins: list[OperationPinned], notices: list[Notice]) -> State:
    """With all of the pins that can be kept, and a notice for each other."""
    if not pins:
        return state
    events = {i: Event(time=state.problem.start_time, operation_pinned=pin) for i, pin in enumerate(pins)}
    try:
        if faults := validate_events(state.problem, state, events, events):
            raise InputError(faults)
        this = repaired(state, events, state.problem.start_time.seconds)
    except InputError as error:
        if len(pins) > 1:
            half = len(pins) // 2
            return _pinned(_pinned(state, pins[:half], notices), pins[half:], notices)
        name = f"step {quoted(pins[0].step)} of lot {pins[0].lot} of order {quoted(pins[0].order)}"
        notices.append(Notice(text=f"the pin of {name} is not kept: {error.faults[0].cause}"))
        return state
    this.check()
    notices += this.past.facts.notices
    return this.after
