"""A plant's next version, for each cause. Pure but for the clock, and run in threads."""

from collections.abc import Sequence

import taktline
from taktline import Replan
from taktline.v1 import Event, Problem, Schedule, ScheduleUpdate, UpdateCause
from taktline_service.live.intake import Intake
from taktline_service.store import Live, Revision


def for_activation(live: Live | None, problem: Problem, schedule: Schedule) -> Revision:
    return _next(live or Live(0, problem, Schedule()), problem, schedule, UpdateCause.UPDATE_CAUSE_ACTIVATION)


def for_events(live: Live, events: Sequence[Event], intake: Intake, sent_at: float) -> Revision | None:
    if not intake.applied:
        return None
    revision = _next(live, intake.problem, intake.schedule, UpdateCause.UPDATE_CAUSE_EVENTS, sent_at)
    revision.update.event_ids.extend(events[i].id for i in intake.applied)
    revision.update.frozen_changes.extend(intake.frozen_changes)
    return revision


def for_reoptimisation(live: Live, replan: Replan, min_gain: float) -> Revision | None:
    """None unless it wins more than `min_gain` as a share of the objective."""
    gain = taktline.gain(live.problem, live.schedule, replan.schedule)
    if gain <= min_gain * abs(live.schedule.metrics.objective):
        return None
    revision = _next(live, replan.problem, replan.schedule, UpdateCause.UPDATE_CAUSE_REOPTIMISATION)
    revision.update.gain = gain
    revision.update.frozen_changes.extend(replan.frozen_changes)
    return revision


def _next(
    live: Live, problem: Problem, schedule: Schedule, cause: "UpdateCause.ValueType", sent_at: float | None = None
) -> Revision:
    update = ScheduleUpdate(
        plant_id=problem.plant.id,
        version=live.version + 1,
        cause=cause,
        changes=taktline.diff(live.schedule, schedule),
        part=1,
        part_count=1,
    )
    update.create_time.GetCurrentTime()
    return Revision(Live(update.version, problem, schedule), update, sent_at)
