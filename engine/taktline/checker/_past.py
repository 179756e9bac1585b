"""The rules on what has started, as planned or as reported."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from taktline.checker._columns import beside
from taktline.checker._history import History, with_earlier_names
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation, key_text
from taktline.errors import Fault
from taktline.model.bodies import says_finished, says_paused
from taktline.model.policy import LONGEST_SLIP
from taktline.model.wording import instant_text, length_text, quoted

_SHARE_TOLERANCE = 1e-6


def nothing_is_placed_in_the_past(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    now = instant_text(history.now)
    as_if_started = (plan.ops.start < history.now) | plan.ops.marks.where(attrgetter("progress"))
    had_progress = history.earlier(history.before.ops.marks.where(attrgetter("progress")))
    is_known = history.earlier(history.started) | had_progress & plan.ops.marks.where(attrgetter("progress"))
    for op in plan.at(as_if_started & ~is_known):
        if op.progress and (op.key in history.reported or op.key in history.stopped_short):
            continue
        how = "have progress" if op.progress else f"start before now, {now}"
        yield op.breaks("the past", f"is still to be started, so it can't {how}")
    # Nobody reports setups, so in a plant that reports progress they begin when the work before them allows.
    unreported = history.before.setups if history.reports_progress else ()
    planned = {(setup.kind, setup.channel, setup.family, setup.copy) for setup in unreported}
    for setup in plan.setups:
        if setup.start >= history.now:
            break
        may_have = (setup.kind, setup.channel, setup.family, setup.copy) in planned
        if setup.identity not in history.begun and not (may_have and setup.start >= history.planned_until):
            yield setup.breaks("the past", f"had not begun, so it can't start before now, {now}")


def started_operations_stay(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    now = history.now
    for was, op in history.pairs(history.started & history.changed):
        if not op:
            yield Fault("operations", f"started work: {was} had started, and is missing")
        elif was.key[:2] in history.reported_lots or was.key in history.reported:
            continue
        elif _counts(op) != _counts(was) or op.runs != was.runs:
            yield op.breaks("started work", "must keep the counts and the earlier runs that it had")
        elif (op.channel, op.start, op.tools) != (was.channel, was.start, was.tools) or (
            op.quantity != was.quantity and not _may_resize(was, op, plan, history)
        ):
            yield op.breaks("started work", f"must keep the channel, start, quantity and tools it had ({was.where})")
        elif op.progress and op.progress.finished and op.leave <= now and (history.reports or op.progress.assumed):
            continue  # later work on its channel implies its end
        elif was.end <= history.planned_until and op.end != was.end:
            yield op.breaks("started work", f"ended at {instant_text(was.end)}")
        elif was.end <= history.planned_until and op.leave != was.leave and min(op.leave, was.leave) < now:
            when = (
                f"left at {instant_text(was.leave)}" if was.leave < now else f"was still there at {instant_text(now)}"
            )
            yield op.breaks("started work", f"has a lot that {when}")


def _counts(op: PlannedOperation) -> tuple[int, int]:
    return (op.progress.good_quantity, op.progress.scrap_quantity) if op.progress else (0, 0)


def _may_resize(was: PlannedOperation, op: PlannedOperation, plan: IndexedSchedule, history: History) -> bool:
    """Running work shrinks with its order, down to what is made, and grows back from what its lot has."""
    if was.end <= history.planned_until or was.key[0] not in history.resized:
        return False
    brought = min((other.made for other in plan.before(op)), default=0)
    return sum(_counts(was)) <= op.quantity < was.quantity or was.quantity < op.quantity <= brought


def pauses_lose_nothing(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for op in plan.at(plan.is_paused | plan.ops.marks.where(attrgetter("runs"))):
        good, scrap = _counts(op)
        if sum(run.good for run in op.runs) > good:
            yield op.breaks("pause", f"has earlier runs that made more than its {good} good units")
        elif op.progress and op.is_paused and not op.is_parked:
            least = (op.quantity - good - scrap) / op.quantity if good + scrap else 0
            was = history.before.get(op.key)
            is_told = op.key in history.reported or bool(was and was.is_paused)
            if not op.runs or not 0 < op.progress.share_left <= 1:
                yield op.breaks("pause", "is paused, so it needs an earlier run and the share that is left")
            elif op.progress.share_left < least - _SHARE_TOLERANCE and not is_told:
                yield op.breaks(
                    "pause", f"has {op.quantity - good - scrap} units to make, and too little time for them"
                )
        elif op.is_parked and not (op.key[0] in history.stopped or op.key in plan.unplanned or _is_given_up(plan, op)):
            yield op.breaks("pause", "is paused, and its rest is neither planned nor listed as unplanned")
    for was, later in history.pairs(history.before.is_paused | history.before.mask(history.stopped_short)):
        is_rewritten = was.key[:2] in history.reported_lots or was.station.id in history.broken or history.hours_differ
        if any(_counts(was)) and not is_rewritten and (not later or _counts(later) != _counts(was)):
            yield Fault("operations", f"pause: {was} must keep its counts")


def _is_given_up(plan: IndexedSchedule, op: PlannedOperation) -> bool:
    return all(other.on_record or other.step.part for other in plan.lot(*op.key[:2]))


def running_work_takes_what_is_left(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    """What is on record has no length to be held to, but its end must still follow from the one that it had."""
    now = history.now
    on_record = beside(plan.ops.on_record, history.rows_after)
    for was, op in history.pairs(on_record & (history.before.ops.end > history.planned_until)):
        if not op or op.is_paused or (op.progress and op.progress.finished):
            continue
        if op.end <= now:
            yield op.breaks("started work", "is not known to have finished, so it must end after now")
        elif op.station.carousel or op.step.transfer or (op.station.capacity and history.reports):
            continue  # its end moves with the setups beside it, the step that it overlaps, or its load
        elif was.key[:2] not in history.reported_lots and op.quantity == was.quantity:
            left = max(history.before.progress(was, history.old.working).between(now, max(was.end, now)), 1)
            left = -(-left * was.station.pace // op.station.pace)
            progress = plan.progress(op, shop.working)
            end = progress.fit(now, left, op.end)[1]
            has_slipped = was.end <= now and progress.between(now, op.end) <= LONGEST_SLIP
            may_wait = end < op.end and (has_slipped or _has_open_step_before(shop, plan, op, now))
            if end != op.end and not may_wait:
                yield op.breaks("started work", f"needs {length_text(left)} more of working time")


def _has_open_step_before(shop: IndexedProblem, plan: IndexedSchedule, op: PlannedOperation, now: int) -> bool:
    names = with_earlier_names(shop.route(op.key[0]), {op.step.id}) - {op.step.id}
    return any(other.step.id in names and other.end > now for other in plan.lot(*op.key[:2]))


def reports_are_followed(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    times_named = Counter((report.order, report.lot, report.step) for _, report in history.reports)
    for event, report in history.reports:
        op, was = plan.get(key := (report.order, report.lot, report.step)), history.before.get(key)
        is_alone = times_named[key] == 1
        if not (op and op.progress):
            # A stop can make it start over, and a run that ends as it begins leaves nothing to show.
            may_have_stopped = history.down or history.hours_differ or says_paused(event) or len(history.reports) > 1
            if not (may_have_stopped or history.pins):
                yield Fault("operations", f"progress: {key_text(key)} was reported, and has no progress")
            continue
        is_spoilt = bool(history.broken or history.hours_differ) and op.is_paused
        known = _counts(was) if was else (0, 0)
        is_below = (
            report.HasField("good_quantity") and report.good_quantity < known[0]
        ) or 0 < report.scrap_quantity < known[1]
        must_count = is_alone and not is_spoilt and (report.correction or not is_below)
        is_paused = op.is_paused or bool(was and was.is_paused)
        is_finished = op.progress.finished and op.end <= history.now
        if says_finished(event) and not is_finished and (is_alone or not any(r.correction for _, r in history.reports)):
            yield op.breaks("progress", "was reported finished")
        elif must_count and op.progress.scrap_quantity < report.scrap_quantity:
            yield op.breaks("progress", f"was reported to have spoilt {report.scrap_quantity}")
        elif must_count and report.HasField("good_quantity") and op.progress.good_quantity != report.good_quantity:
            yield op.breaks("progress", f"was reported to have made {report.good_quantity}")
        elif is_alone and report.machine not in ("", op.station.id) and not (is_paused or op.runs):
            yield op.breaks("progress", f"was reported on {quoted(report.machine)}")


def begun_setups_are_finished(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    for was in history.before.setups:
        if was.start >= history.planned_until:
            break
        setup = plan.setups_by_identity.get(was.identity)
        if not setup:
            yield Fault("setups", f"started work: {was} had begun, and is missing")
        elif was.end <= history.planned_until:
            if setup.end != was.end:
                yield setup.breaks("started work", f"ended at {instant_text(was.end)}")
        elif not history.reports_progress:
            left = history.before.progress(was, history.old.working).between(history.now, was.end)
            if plan.progress(setup, shop.working).fit(history.now, left, setup.end)[1] != setup.end:
                yield setup.breaks("started work", f"had begun, and needs {length_text(left)} more of working time")
