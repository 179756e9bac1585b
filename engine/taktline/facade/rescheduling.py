"""Repairs a schedule after events, and reoptimises what is not frozen."""

import copy
import logging
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from taktline.checker import score
from taktline.errors import InputError
from taktline.facade.warming import warm_up
from taktline.model.events import batches
from taktline.model.validation import validate, validate_events
from taktline.replan.inputs import state_of
from taktline.replan.reoptimising import if_changed
from taktline.replan.round_series import RoundSeries, score_against
from taktline.replan.rounds import Round, repaired
from taktline.replan.state import State
from taktline.runtime.search_clock import search_time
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
    began = time.monotonic()
    events = list(events)
    if search:
        search.require_replanning()
    if faults := validate(problem):
        raise InputError(faults)
    first = state_of(problem, schedule)
    in_turn = batches(first.now, events)
    if not in_turn:
        return _without_events(first, search, began)

    series = RoundSeries(first)
    for turn, (now, indexes) in enumerate(in_turn, 1):
        _require_valid(series.state, events, indexes, in_turn[turn:])
        began += warm_up()
        answer = partial(repaired, search=search if turn == len(in_turn) else None, began=began)
        series = series.taken({i: events[i] for i in indexes}, now, answer)
        series = _checked(series)
    return _replan_of(series, first)


def _require_valid(
    state: State, events: Sequence[Event], indexes: list[int], later: list[tuple[int, list[int]]]
) -> None:
    """A bad batch is refused with the faults of the later ones too, so that the caller can mend all in one go."""
    if validate_events(state.problem, state, events, indexes):
        rest = [i for _, batch in later for i in batch]
        raise InputError(validate_events(state.problem, state, events, indexes + rest))


def _checked(series: RoundSeries) -> RoundSeries:
    series = series.checked()
    assert isinstance(series.open_round, Round)
    _log_refusals(series.open_round.refused)
    return series


def _replan_of(series: RoundSeries, first: State) -> Replan:
    """For a series whose open round is checked."""
    last = series.open_round
    assert isinstance(last, Round)
    series = series.closed()
    state = series.state
    if series.closed_rounds > 1:
        score_against(state, first)
    last.state_bound(state.schedule)
    return Replan(state.problem, state.schedule, series.frozen_changes, series.notices)


def _log_refusals(faults: Iterable[str]) -> None:
    for fault in faults:
        logging.getLogger("taktline").warning(
            "The checker refused a repair, and a simpler one took its place: %s", fault
        )


def reoptimise(problem: Problem, schedule: Schedule, search: Search = Search()) -> Replan:  # noqa: B008 (it is frozen)
    """Improves what is not frozen as of the schedule's now. The result is never worse, and may be the same."""
    return reschedule(problem, schedule, (), search)


def improved(state: State, search: Search | None, began: float | None = None) -> Round | None:
    """The checked result of a search from a state, or None if it changes nothing."""
    if search and search.cancel and search.cancel.is_set():
        return None
    return if_changed(_searched(state, search, began or search_time()))


def _searched(state: State, search: Search | None, began: float) -> Round:
    began += warm_up()
    this = Round(state, {}, state.now, resplits=search is not None)
    if search:
        this.repair.reoptimise(search, began)
    return this


def _without_events(state: State, search: Search | None, began: float) -> Replan:
    """A schedule that stays as it is doesn't need to be written and checked again."""
    if if_changed(this := _searched(state, search, began)):
        _log_refusals(this.refused)
        return Replan(state.problem, this.after.schedule, tuple(this.frozen_changes()))
    result = copy.deepcopy(state.schedule)
    result.metrics.CopyFrom(score(state.problem, result))
    this.state_bound(result)
    return Replan(state.problem, result, ())
