"""Puts every rule to a schedule."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from taktline.checker import (
    _changeovers,
    _flow,
    _frozen,
    _loads,
    _lots,
    _machines,
    _material,
    _order_after_order,
    _outside,
    _overlap,
    _past,
    _people,
    _pins,
    _tools,
)
from taktline.checker._cache import ReadCache
from taktline.checker._history import History
from taktline.checker._listing import Listing, heading_of
from taktline.checker._problem import IndexedProblem, MasterData
from taktline.checker._terms import measure
from taktline.errors import Fault, InputError
from taktline.model.batches import spelled_out
from taktline.model.downtimes import next_lapse
from taktline.model.events import after_events, batches, now_of
from taktline.model.live_problem import (
    counts_for_nothing,
    has_work_under_way,
    progress_as_event,
    with_cancellations,
    without_progress,
)
from taktline.model.ordering import operation_key
from taktline.model.planned import PlannedInMessages
from taktline.model.validation import validate, validate_events
from taktline.model.wording import instant_text
from taktline.runtime.cancellation import cancellation_point
from taktline.runtime.collector import collector_paused
from taktline.v1 import Event, LotSize, Metrics, Problem, Schedule

_RULES = (
    _lots.lots_are_complete,
    _lots.orders_are_split_by_policy,
    _lots.lots_fit_max_run,
    _lots.stopped_work_is_dropped,
    _machines.nothing_starts_too_early,
    _machines.operations_take_their_time,
    _machines.uninterruptible_operations_run_through,
    _machines.channels_do_one_thing_at_a_time,
    _machines.carousels_have_one_setup_at_a_time,
    _changeovers.changeovers_are_as_needed,
    _tools.operations_hold_their_tools,
    _tools.copies_have_one_holder,
    _tools.copies_are_in_service,
    _tools.mounts_take_their_time,
    _tools.fitted_copies_are_in_place,
    _flow.steps_follow_their_route,
    _flow.unfinished_steps_come_first,
    _flow.waits_are_within_limits,
    _flow.buffers_hold_their_lots,
    _flow.stocks_are_never_negative,
    _flow.lines_flow_one_way,
    _flow.feeders_fit,
    _people.operations_have_their_crews,
    _people.setups_have_their_crews,
    _people.stints_can_be_worked,
    _material.material_is_there,
    _order_after_order.orders_wait_for_their_leaders,
    _loads.loads_fit_their_machines,
    _outside.outside_work_has_no_setups,
    _overlap.overlapping_steps_have_their_units,
)
_RULES_AFTER_EVENTS = (
    _past.nothing_is_placed_in_the_past,
    _past.started_operations_stay,
    _past.running_work_takes_what_is_left,
    _past.pauses_lose_nothing,
    _past.reports_are_followed,
    _past.begun_setups_are_finished,
    _people.past_stints_stay,
    _pins.pins_are_kept,
    _frozen.frozen_operations_keep_their_place,
    _frozen.promises_are_carried,
    _frozen.frozen_operations_are_not_delayed_needlessly,
)


@dataclass(frozen=True)
class Verdict:
    """Each fault's cause begins with the name of the rule that is broken. Only a valid schedule has metrics."""

    faults: tuple[Fault, ...]
    metrics: Metrics | None

    @property
    def valid(self) -> bool:
        return not self.faults


def check(
    problem: Problem, schedule: Schedule, before: Schedule | None = None, events: Iterable[Event] = ()
) -> Verdict:
    """Judges a fresh plan or, given the schedule `before`, what became of that one.

    `problem` is as it was before the events, which count as one batch. Now is the latest of their times and the
    `as_of_time` of `before`; with neither, `before` serves only to measure what moved. `before` is taken on trust,
    and the metrics that a schedule states are ignored. Raises `InputError` for a faulty problem or event.
    """
    events = list(events)
    if events and before is None:
        raise InputError([Fault("before", "events can only be judged against the schedule that they happened to")])
    if faults := validate(problem):
        raise InputError(faults)
    if before is not None:
        problem = with_cancellations(without_progress(problem), before, counts_for_nothing)
    if faults := validate_events(problem, before or Schedule(), events):
        raise InputError(faults)
    latest = max((event.time.seconds for event in events), default=None)
    if before and latest is not None and (lapse := next_lapse(problem.plant, now_of(before), latest)) is not None:
        cause = f"an estimate of a stop or absence runs out before them, so check a tick at {instant_text(lapse)} first"
        raise InputError([Fault("events", cause)])
    if before is not None and (timed := batches(now_of(before), events)):
        in_turn = {i: events[i] for _, same_second in timed for i in same_second}
        events = [item.event for item in spelled_out(problem, PlannedInMessages(before), in_turn, timed[-1][0])]
    return judge(problem, schedule, before, events)


@collector_paused()
def judge(
    problem: Problem,
    schedule: Schedule | Listing,
    before: Schedule | Listing | None = None,
    events: Sequence[Event] = (),
    clock: int | None = None,
    read_cache: ReadCache | None = None,
) -> Verdict:
    """As `check`, for a valid problem, and valid events that are spelled out. None takes effect before `clock`."""
    given_lots: Sequence[LotSize] = ()
    if before is None and has_work_under_way(problem):
        before, given_lots = Schedule(as_of_time=problem.start_time), problem.lots
        assert isinstance(schedule, Schedule)
        problem, events = without_progress(problem), _as_events(problem, schedule)
    before, read_cache = before or Schedule(), read_cache or ReadCache()
    old = new = read_cache.shop(problem)
    since = now_of(heading_of(before))
    now, batch = since, []
    if timed := batches(now, events):
        now, batch = timed[-1][0], [events[i] for _, same_second in timed for i in same_second]
    if batch and now is not None:
        now = max(now, clock or now)
        changed = after_events(problem, batch, now)
        is_the_same = not any(event.HasField("plant_changed") or event.HasField("machine_slowed") for event in batch)
        new = IndexedProblem(changed, old.master if is_the_same else MasterData(changed.plant, old.master))
    earlier, earlier_faults = read_cache.read(old, before, since)
    cancellation_point()
    plan, faults = read_cache.read(new, schedule, now)
    faults += [Fault(f"before.{fault.place}", fault.cause) for fault in earlier_faults]
    if not faults:
        history = History(old, new, earlier, plan, batch, since, now, given_lots)
        for rule in _RULES if now is None else _RULES + _RULES_AFTER_EVENTS:
            cancellation_point()
            faults += rule(new, plan, history)
    if faults:
        return Verdict(tuple(faults), None)
    machines = earlier.ops.station.mapped(lambda station: station.id)
    return Verdict((), measure(new, plan, history.rows_after, machines, earlier.ops.start))


def _as_events(problem: Problem, schedule: Schedule) -> list[Event]:
    """The progress and pins of a problem. A plan may leave out a pin if it has a notice that says so."""
    start = problem.start_time
    items = spelled_out(problem, PlannedInMessages(Schedule()), {0: progress_as_event(problem)}, start.seconds)
    pinned = {operation_key(op) for op in schedule.operations if op.pinned_machine or op.pinned_start}
    pins = (pin for pin in problem.pins if operation_key(pin) in pinned or not schedule.notices)
    return [item.event for item in items] + [Event(time=start, operation_pinned=pin) for pin in pins]


@collector_paused()
def score(
    problem: Problem,
    schedule: Schedule | Listing,
    before: Schedule | Listing | None = None,
    read_cache: ReadCache | None = None,
) -> Metrics:
    """The objective and every term, whether or not the rules are kept, for a valid problem as the events left it.

    Raises `InputError` if the schedule names something that the problem doesn't have.
    """
    read_cache = read_cache or ReadCache()
    shop = read_cache.shop(problem)
    plan, faults = read_cache.read(shop, schedule, now_of(heading_of(schedule)))
    if faults:
        raise InputError(faults)
    # `before` may be of an order's earlier version, so it is not read against this problem.
    earlier = Listing.of(before or Schedule()).operations
    return measure(shop, plan, plan.find(earlier.order, earlier.lot, earlier.step), earlier.machine, earlier.start)
