"""A plant's next version, for each cause. Pure but for the time of making, and run in threads."""

from collections.abc import Sequence
from dataclasses import replace

from taktline.replan.events import tick
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.stream import Outcome, Stream, adopted, replaced
from taktline.v1 import Event, Problem, Schedule, UpdateCause
from taktline_service.live.intake import Intake
from taktline_service.settings import Settings
from taktline_service.store import Live, Revision
from taktline_service.updates import snapshot


def for_activation(live: Live | None, problem: Problem, schedule: Schedule, caller: str = "anonymous") -> Revision:
    outcome = replaced(live.state if live else None, State.of(problem, schedule))
    return _next(live.version if live else 0, outcome, UpdateCause.UPDATE_CAUSE_ACTIVATION, caller)


def for_events(
    live: Live, events: Sequence[Event], intake: Intake, sent_at: float | None, caller: str
) -> Revision | None:
    if not intake.outcome:
        return None
    revision = _next(live.version, intake.outcome, UpdateCause.UPDATE_CAUSE_EVENTS, caller, sent_at)
    revision.update.event_ids.extend(events[i].id for i in intake.applied)
    return revision


def for_tick(live: Live, clock: int, settings: Settings) -> Revision:
    """The service's own tick has no id, so it uses up none of the sender's."""
    stream = Stream(live.state, live.signals, settings.keep_finished).taken({0: tick(clock)}, clock)
    revision = _next(live.version, stream.outcome(), UpdateCause.UPDATE_CAUSE_EVENTS)
    for change in revision.update.frozen_changes:
        del change.event_ids[:]
    return revision


def for_reoptimisation(live: Live, found: Round, settings: Settings) -> Revision | None:
    """None unless it wins enough."""
    outcome = adopted(Stream(live.state, live.signals, settings.keep_finished), found, settings.min_gain)
    return _next(live.version, outcome, UpdateCause.UPDATE_CAUSE_REOPTIMISATION) if outcome else None


def for_restore(live: Live, skips: int) -> Revision:
    """Readers may hold later versions than a backup has, and would take the next ones for repeats."""
    version = live.version + 1 + skips
    return Revision(
        replace(live, version=version), snapshot(live.problem.plant.id, version, live.schedule), skips=skips
    )


def _next(
    before: int,
    outcome: Outcome,
    cause: "UpdateCause.ValueType",
    caller: str = "taktline",
    sent_at: float | None = None,
) -> Revision:
    update, state = outcome.update, outcome.state
    update.plant_id, update.version, update.cause = state.problem.plant.id, before + 1, cause
    update.part, update.part_count, update.caused_by = 1, 1, caller
    update.create_time.GetCurrentTime()
    for entry in outcome.history:
        entry.version = update.version
    live = Live(update.version, state.problem, state.schedule, outcome.signals, state)
    return Revision(live, update, sent_at, outcome.history)
