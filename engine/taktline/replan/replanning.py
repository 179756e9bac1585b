"""Repairs a schedule after events, and reoptimises what is not frozen."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from taktline.checker import judge, score
from taktline.errors import Fault, InputError
from taktline.model.validation import validate, validate_events
from taktline.replan.events import batches
from taktline.replan.frozen_changes import frozen_changes
from taktline.replan.inputs import with_cancellations
from taktline.replan.past import Past
from taktline.replan.repair import Repair
from taktline.replan.situation import Situation
from taktline.search.compile.schedule import write_schedule
from taktline.search.run import improve
from taktline.search.settings import Search
from taktline.search.timetabler.timetable import timetable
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
    if faults := validate_events(problem, schedule, events):
        raise InputError(faults)
    began += warm_up()
    now = schedule.as_of_time.seconds if schedule.HasField("as_of_time") else None
    rounds: Sequence[tuple[int | None, list[Event]]] = batches(schedule, events) or [(now, [])]
    result, changes = schedule, []
    for i, (now, batch) in enumerate(rounds, 1):
        past = Past(problem, result, batch, now)
        result = _checked(problem, past, now, _schedules(problem, past, search if i == len(rounds) else None, began))
        changes += frozen_changes(past, result)
        problem = past.problem
    if len(rounds) > 1:
        result.metrics.CopyFrom(score(problem, result, schedule))
    return Replan(problem, result, tuple(changes))


def reoptimise(problem: Problem, schedule: Schedule, search: Search = Search()) -> Replan:  # noqa: B008 (it is frozen)
    """Improves what is not frozen as of the schedule's now. The result is never worse, and may be the same."""
    return reschedule(problem, schedule, (), search)


def _schedules(problem: Problem, past: Past, search: Search | None, began: float) -> Iterator[Schedule]:
    """The best schedule found, and then the simplest."""
    situation = Situation(problem, past, resplits=search is not None)
    shop, repair = situation.shop, Repair(situation)
    repair.mend()
    if search is not None and not shop.ops["started"].all():
        repair.protect_rush_orders()
        for plan in (*repair.loosened_plans(), repair.plan):
            if (cost := timetable(shop, plan, repair.timing)) < math.inf:
                repair.offer(improve(shop, cost, plan, search, began)[1])
                break
    for plan in (repair.plan, repair.simplest):
        timetable(shop, plan, repair.timing)
        yield write_schedule(situation.compiled, plan, repair.timing, situation.promises)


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
