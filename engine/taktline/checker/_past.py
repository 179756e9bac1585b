"""The rules on what has started, as planned or as reported."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from taktline.checker._columns import beside
from taktline.checker._history import History
from taktline.checker._plan import Plan
from taktline.checker._shop import Shop
from taktline.checker._slots import key_text
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text, quoted


def nothing_is_placed_in_the_past(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    now = instant_text(history.now)
    as_if_started = (plan.ops.start < history.now) | plan.ops.marks.where(attrgetter("progress"))
    for op in plan.at(as_if_started & ~history.earlier(history.started)):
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


def started_operations_stay(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    now = history.now
    for was, op in history.pairs(history.started & history.changed):
        if not op:
            yield Fault("operations", f"started work: {was} had started, and is missing")
        elif was.key[:2] in history.reported_lots:
            continue
        elif (op.channel, op.start, op.quantity, op.tools) != (was.channel, was.start, was.quantity, was.tools):
            yield op.breaks("started work", f"must keep the channel, start, quantity and tools it had ({was.where})")
        elif history.reports and op.progress and op.progress.finished and op.leave <= now:
            continue  # a report of later work on its channel implies its end
        elif was.end <= history.planned_until and op.end != was.end:
            yield op.breaks("started work", f"ended at {instant_text(was.end)}")
        elif was.end <= history.planned_until and op.leave != was.leave and min(op.leave, was.leave) < now:
            when = (
                f"left at {instant_text(was.leave)}" if was.leave < now else f"was still there at {instant_text(now)}"
            )
            yield op.breaks("started work", f"has a lot that {when}")


def running_work_takes_what_is_left(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    """What is on record has no length to be held to, but its end must still follow from the one that it had."""
    now = history.now
    on_record = beside(plan.ops.on_record, history.rows_after)
    for was, op in history.pairs(on_record & (history.before.ops.end > history.planned_until)):
        if not op or (op.progress and op.progress.finished):
            continue
        if op.end <= now:
            yield op.breaks("started work", "is not known to have finished, so it must end after now")
        elif was.key[:2] not in history.reported_lots and not op.station.carousel:
            left = max(history.old.working[was.station.id].between(now, max(was.end, now)), 1)
            left = -(-left * was.station.pace // op.station.pace)
            if shop.working[op.station.id].fit(now, left, op.end)[1] != op.end:
                yield op.breaks("started work", f"needs {length_text(left)} more of working time")


def reports_are_followed(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    counts = Counter((report.order, report.lot, report.step) for _, report in history.reports)
    for event, report in history.reports:
        op = plan.get(key := (report.order, report.lot, report.step))
        if not (op and op.progress):
            if not (history.broken or history.hours_differ):  # which can make it start over
                yield Fault("operations", f"progress: {key_text(key)} was reported, and has no progress")
        elif event.HasField("operation_finished") and not (op.progress.finished and op.end <= history.now):
            yield op.breaks("progress", "was reported finished")
        elif op.progress.scrap_quantity < min(report.scrap_quantity, op.quantity):
            yield op.breaks("progress", f"was reported to have spoilt {report.scrap_quantity}")
        elif counts[key] == 1 and report.machine not in ("", op.station.id):
            yield op.breaks("progress", f"was reported on {quoted(report.machine)}")


def begun_setups_are_finished(shop: Shop, plan: Plan, history: History) -> Iterator[Fault]:
    for was in history.before.setups:
        if was.start >= history.planned_until:
            break
        setup, working = plan.setups_by_identity.get(was.identity), shop.working[was.station.id]
        if not setup:
            yield Fault("setups", f"started work: {was} had begun, and is missing")
        elif was.end <= history.planned_until:
            if setup.end != was.end:
                yield setup.breaks("started work", f"ended at {instant_text(was.end)}")
        elif not history.reports_progress:
            left = history.old.working[was.station.id].between(history.now, was.end)
            if working.fit(history.now, left, setup.end)[1] != setup.end:
                yield setup.breaks("started work", f"had begun, and needs {length_text(left)} more of working time")
