"""Repairs a schedule after events, and reoptimises what is not frozen."""

import copy
import logging
import time
from collections.abc import Iterable
from dataclasses import dataclass

from taktline.checker import score
from taktline.errors import InputError
from taktline.facade.warming import warm_up
from taktline.model.events import batches
from taktline.model.validation import validate, validate_events
from taktline.replan.inputs import state_of
from taktline.replan.reoptimising import if_changed
from taktline.replan.rounds import Round, lapses, repaired
from taktline.replan.state import State
from taktline.search.settings import Search
from taktline.v1 import Event, FrozenChange, Notice, Problem, Schedule


@dataclass(frozen=True)
class Replan:
    """A plant after events. Its problem and schedule are all that the next replan needs."""

    problem: Problem
    schedule: Schedule
    frozen_changes: tuple[FrozenChange, ...]
    notices: tuple[Notice, ...] = ()


def reschedule(problem: Problem, schedule: Schedule, events: Iterable[Event], search: Search | None = None) -> Replan:
    """Repairs the schedule after each batch of events in turn, and with a `search` reoptimises it after the last.

    With no search the same input always gives the same result. Raises `InputError` for a bad event, and
    `UnschedulableError` for one that the plant can't carry out. The arguments are never changed.
    """
    began, events = time.monotonic(), list(events)
    if search:
        search.require_replanning()
    if faults := validate(problem):
        raise InputError(faults)
    state = state_of(problem, schedule)
    if not (rounds := batches(state.now, events)):
        return _without_events(state, search, began)
    changes, notices, count = list[FrozenChange](), list[Notice](), 0
    for turn, (now, indexes) in enumerate(rounds):
        if validate_events(state.problem, state, events, indexes):
            # The caller can mend the later events in the same go.
            raise InputError(
                validate_events(state.problem, state, events, [i for _, rest in rounds[turn:] for i in rest])
            )
        began += warm_up()
        for lapse in lapses(state, now, indexes[0], events[indexes[0]]):
            state, changes, count = lapse.after, changes + lapse.frozen_changes(), count + 1
            notices += lapse.past.facts.notices
        is_last = turn == len(rounds) - 1
        this = repaired(state, {i: events[i] for i in indexes}, now, search if is_last else None, began)
        this.check()
        _log_refusals(this)
        state, count = this.after, count + 1
        changes += this.frozen_changes()
        notices += this.past.facts.notices
    if count > 1:
        state.schedule.metrics.CopyFrom(score(state.problem, state.schedule, schedule))
    this.state_bound(state.schedule)
    return Replan(state.problem, state.schedule, tuple(changes), tuple(notices))


def _log_refusals(this: Round) -> None:
    for fault in this.refused:
        logging.getLogger("taktline").warning(
            "The checker refused a repair, and a simpler one took its place: %s", fault
        )


def reoptimise(problem: Problem, schedule: Schedule, search: Search = Search()) -> Replan:  # noqa: B008 (it is frozen)
    """Improves what is not frozen as of the schedule's now. The result is never worse, and may be the same."""
    return reschedule(problem, schedule, (), search)


def improved(state: State, search: Search | None, began: float | None = None, asked_for: bool = False) -> Round | None:
    """The checked result of a search from a state, or None if it changes nothing."""
    if search and search.cancel and search.cancel.is_set():
        return None
    return if_changed(_searched(state, search, began or time.monotonic(), asked_for))


def _searched(state: State, search: Search | None, began: float, asked_for: bool) -> Round:
    began += warm_up()
    this = Round(state, {}, state.now, resplits=search is not None, asked_for=asked_for)
    if search:
        this.repair.reoptimise(search, began)
    return this


def _without_events(state: State, search: Search | None, began: float) -> Replan:
    """A schedule that stays as it is doesn't need to be written and checked again."""
    if if_changed(this := _searched(state, search, began, asked_for=True)):
        _log_refusals(this)
        return Replan(state.problem, this.after.schedule, tuple(this.frozen_changes()))
    result = copy.deepcopy(state.schedule)
    result.metrics.CopyFrom(score(state.problem, result))
    this.state_bound(result)
    return Replan(state.problem, result, ())
