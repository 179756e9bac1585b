"""Repairs a schedule after events, and reoptimises what is not frozen."""

import copy
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from taktline.checker import judge, score
from taktline.errors import Fault, InputError, UnschedulableError
from taktline.model.validation import validate, validate_events
from taktline.model.wording import quoted
from taktline.replan.events import batches
from taktline.replan.frozen_changes import frozen_changes
from taktline.replan.inputs import with_cancellations
from taktline.replan.past import Past
from taktline.replan.repair import Repair
from taktline.replan.situation import Situation
from taktline.search.settings import Search
from taktline.search.warm_up import warm_up
from taktline.v1 import Event, FrozenChange, Problem, Schedule


@dataclass(frozen=True)
class Replan:
    """A plant after events. Its problem and schedule are all that the next replan needs."""

    problem: Problem
    schedule: Schedule
    frozen_changes: tuple[FrozenChange, ...]


def reschedule(problem: Problem, schedule: Schedule, events: Iterable[Event], search: Search | None = None) -> Replan:
    """Repairs the schedule after each batch of events in turn, and with a `search` reoptimises it after the last.

    With no search the same input always gives the same result. Raises `InputError` for a bad event, and
    `UnschedulableError` for one that the plant can't carry out. The arguments are never changed.
    """
    began, events = time.monotonic(), list(events)
    if faults := validate(problem):
        raise InputError(faults)
    problem = with_cancellations(problem, schedule)
    if not (rounds := batches(schedule, events)):
        return _without_events(problem, schedule, search, began)
    result, changes = schedule, []
    for turn, (now, indexes) in enumerate(rounds):
        if validate_events(problem, result, events, indexes):
            # The caller can mend the later events in the same go.
            raise InputError(validate_events(problem, result, events, [i for _, rest in rounds[turn:] for i in rest]))
        began += warm_up()
        past = Past(problem, result, [events[i] for i in indexes], now)
        try:
            repair = _repaired(problem, past, search if turn == len(rounds) - 1 else None, began)
        except UnschedulableError as error:
            raise _blamed(error, {i: events[i] for i in indexes}) from None
        result = _checked(problem, past, now, repair.schedules())
        changes += frozen_changes(past, result)
        problem = past.problem
    if len(rounds) > 1:
        result.metrics.CopyFrom(score(problem, result, schedule))
    return Replan(problem, result, tuple(changes))


def reoptimise(problem: Problem, schedule: Schedule, search: Search = Search()) -> Replan:  # noqa: B008 (it is frozen)
    """Improves what is not frozen as of the schedule's now. The result is never worse, and may be the same."""
    return reschedule(problem, schedule, (), search)


def _without_events(problem: Problem, schedule: Schedule, search: Search | None, began: float) -> Replan:
    """A schedule that stays as it is doesn't need to be written and checked again."""
    if not (search and search.cancel and search.cancel.is_set()):
        now = schedule.as_of_time.seconds if schedule.HasField("as_of_time") else None
        began += warm_up()
        past = Past(problem, schedule, [], now)
        if (repair := _repaired(problem, past, search, began)).changes_anything():
            result = _checked(problem, past, now, repair.schedules())
            return Replan(problem, result, tuple(frozen_changes(past, result)))
    result = copy.deepcopy(schedule)
    result.metrics.CopyFrom(score(problem, schedule))
    return Replan(problem, result, ())


def _repaired(problem: Problem, past: Past, search: Search | None, began: float) -> Repair:
    repair = Repair(Situation(problem, past, resplits=search is not None))
    repair.mend()
    if search is not None:
        repair.reoptimise(search, began)
    return repair


def _blamed(error: UnschedulableError, batch: dict[int, Event]) -> UnschedulableError:
    """Places the fault at the event that placed its order, or else at the whole batch."""
    fault = error.faults[0]
    placing = [i for i, event in batch.items() if fault.place == f'order "{event.order_placed.order.id}"']
    suspects = placing[-1:] or list(batch)
    place = f"events[{suspects[0]}]" if len(suspects) == 1 else "events"
    names = " and ".join(f"event {quoted(batch[i].id) if batch[i].id else i}" for i in suspects)
    return UnschedulableError([Fault(place, f"after {names}, {fault.place} can't be planned: {fault.cause}")])


def _checked(problem: Problem, past: Past, now: int | None, schedules: Iterator[Schedule]) -> Schedule:
    """The first schedule that the checker accepts."""
    for schedule in schedules:
        if now is not None:
            schedule.as_of_time.FromSeconds(now)
        verdict = judge(problem, schedule, past.schedule, past.batch)
        if verdict.metrics is not None:
            schedule.metrics.CopyFrom(verdict.metrics)
            return schedule
    if faults := judge(problem, past.schedule, past.schedule).faults:
        raise InputError(Fault(f"schedule: {fault.place}", fault.cause) for fault in faults)
    raise RuntimeError(f"a bug in Taktline made a schedule that breaks a rule: {verdict.faults[0]}")
