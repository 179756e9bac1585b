"""A plant's next version, for each cause. Pure but for the time of making, and run in threads."""

from collections.abc import Sequence
from dataclasses import replace

from taktline.model.events import tick
from taktline.replan.changes import gain
from taktline.replan.rounds import Round
from taktline.stream import Outcome, Stream, adopted
from taktline.v1 import Event, Problem, Schedule, ScheduleUpdate, UpdateCause
from taktline_service.live.headlines import headline
from taktline_service.live.intake import Intake
from taktline_service.live.new_plan import NewPlan
from taktline_service.settings import Settings
from taktline_service.store import Delta, Live, Revision
from taktline_service.updates import snapshot

_HEADLINES = {
    UpdateCause.UPDATE_CAUSE_ACTIVATION: "A new plan went live",
    UpdateCause.UPDATE_CAUSE_SNAPSHOT: "A new plan went live",
    UpdateCause.UPDATE_CAUSE_REOPTIMISATION: "A search improved the plan",
}


def for_activation(live: Live | None, plan: NewPlan, deleted_at: int = 0) -> Revision:
    outcome = plan.in_place_of(live.state if live else None)
    return _whole(live.version if live else deleted_at, outcome, UpdateCause.UPDATE_CAUSE_ACTIVATION, plan.caller)


def for_mending(plan: NewPlan, version: int) -> Revision:
    """An activation in place of a damaged plant. What readers hold is not known, so they get a snapshot."""
    return _whole(version, plan.in_place_of(None), UpdateCause.UPDATE_CAUSE_SNAPSHOT, plan.caller)


def for_deletion(plant_id: str, version: int, caller: str) -> ScheduleUpdate:
    """A snapshot, so that readers who know nothing of deletions empty their copies too."""
    update = snapshot(plant_id, version + 1, Schedule())
    update.deleted = True
    update.caused_by = caller
    update.create_time.GetCurrentTime()
    return update


def for_events(
    live: Live, events: Sequence[Event], intake: Intake, sent_at: float | None, caller: str
) -> Revision | None:
    if not intake.outcome:
        return None
    revision = _next(live, intake.outcome, UpdateCause.UPDATE_CAUSE_EVENTS, caller, sent_at)
    applied = [events[i] for i in intake.applied]
    revision.update.event_ids.extend(event.id for event in applied)
    if any(event.HasField("orders_synced") for event in applied):
        _list_order_changes(live.problem, revision.live.problem, revision.update)
    return replace(revision, events=applied, headline=_headline(live, revision, applied))


def _headline(before: Live, revision: Revision, events: Sequence[Event]) -> str | None:
    return headline(before.state.base.problem, revision.live.now, events, revision.update)


def _list_order_changes(before: Problem, after: Problem, update: ScheduleUpdate) -> None:
    archived = set(update.archived_orders)
    known = {order.id: order for order in before.orders if order.id not in archived}
    for order in after.orders:
        was = known.get(order.id)
        if was == order:
            continue
        if order.cancelled and not (was and was.cancelled):
            update.cancelled_orders.append(order.id)
        elif was is None or (was.cancelled and not order.cancelled):
            update.placed_orders.append(order.id)
        else:
            update.changed_orders.append(order.id)


def for_tick(live: Live, clock: int, settings: Settings) -> Revision:
    """The service's own tick has no id, so it uses up none of the sender's."""
    stream = Stream(live.state, live.watermarks, settings.keep_finished).taken({0: tick(clock)}, clock)
    revision = _next(live, stream.outcome(), UpdateCause.UPDATE_CAUSE_EVENTS)
    for change in revision.update.frozen_changes:
        del change.event_ids[:]
    return replace(revision, headline=_headline(live, revision, [tick(clock)]))


def for_reoptimisation(live: Live, found: Round, settings: Settings) -> Revision | None:
    """None unless it wins enough."""
    outcome = adopted(Stream(live.state, live.watermarks, settings.keep_finished), found, settings.min_gain)
    return _next(live, outcome, UpdateCause.UPDATE_CAUSE_REOPTIMISATION) if outcome else None


def for_search(live: Live, found: Round, settings: Settings, caller: str) -> Revision | None:
    """A search that was asked for need not win `--min-gain`. None if events have left nothing of what it won."""
    stream = Stream(live.state, live.watermarks, settings.keep_finished)
    if found.before is not live.state:
        carried = adopted(stream, found, min_gain=0)
        return _next(live, carried, UpdateCause.UPDATE_CAUSE_REOPTIMISATION, caller) if carried else None
    outcome = stream.improved(found).outcome()
    outcome.update.gain = max(gain(live.problem, live.schedule, found.after.schedule), 0)
    return _next(live, outcome, UpdateCause.UPDATE_CAUSE_REOPTIMISATION, caller)


def for_restore(live: Live, skips: int) -> Revision:
    """Readers may hold later versions than a backup has, and would take the next ones for repeats."""
    version = live.version + 1 + skips
    return Revision(
        replace(live, version=version), snapshot(live.problem.plant.id, version, live.schedule), skips=skips
    )


def _next(
    before: Live,
    outcome: Outcome,
    cause: "UpdateCause.ValueType",
    caller: str = "taktline",
    sent_at: float | None = None,
) -> Revision:
    revision = _whole(before.version, outcome, cause, caller, sent_at)
    return replace(revision, delta=Delta.of(before.state, before.watermarks, outcome))


def _whole(
    before: int,
    outcome: Outcome,
    cause: "UpdateCause.ValueType",
    caller: str,
    sent_at: float | None = None,
) -> Revision:
    update = outcome.update
    state = outcome.state
    update.plant_id = state.base.problem.plant.id
    update.version = before + 1
    update.cause = cause
    update.part = 1
    update.part_count = 1
    update.caused_by = caller
    update.create_time.GetCurrentTime()
    for entry in outcome.history:
        entry.version = update.version
    live = Live(update.version, state, outcome.watermarks)
    return Revision(
        live, update, sent_at, outcome.history, refused_repairs=outcome.refused_repairs, headline=_HEADLINES.get(cause)
    )
