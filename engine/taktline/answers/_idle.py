"""Why an operation waits at a time when nothing is in its way."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import chain

from taktline.answers import _obstacles as obstacles
from taktline.answers._obstacles import Explain, Obstacle, Reason, plain
from taktline.answers._people import places_of
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.answers._wording import orders_text
from taktline.model.calendars import Span, merged
from taktline.model.wording import length_text, quoted
from taktline.v1 import WaitCause


def reasons_to_idle(
    lines: Timelines, work: ScheduledOperation, idle: list[Span], met: list[Obstacle]
) -> Iterator[Obstacle]:
    """They cover all the idle time. `met` are the obstacles until it starts."""
    if lines.has_run_before(work):
        yield plain(WaitCause.WAIT_CAUSE_PLAN, idle, "it is paused")
    if work.is_pinned:
        yield plain(WaitCause.WAIT_CAUSE_PLAN, idle, "it is pinned to its start")
    yield from _too_short(lines, work, idle)
    yield from _giving_way(idle, met)
    reason = _of_a_maximum_wait(lines, work) or _of_the_plan(lines, work, idle[-1][1])
    yield Obstacle(idle, lambda _: reason)


def _too_short(lines: Timelines, work: ScheduledOperation, idle: list[Span]) -> Iterator[Obstacle]:
    """Work that can't be interrupted needs all its time before the next stop."""
    if not any(lines.step(own).uninterruptible for own in (work, *lines.load_mates(work))):
        return
    machine, name, length = lines.machines[work.machine], quoted(work.machine), work.end - work.start
    places, lead = places_of(work.crew), "it can't be interrupted, and would not be done before"
    for span in idle:
        run = span[0], min(span[0] + length, lines.last)
        if lines.closed[machine.calendar].spans(*run):
            cause = WaitCause.WAIT_CAUSE_SUPPLIER if machine.outside else WaitCause.WAIT_CAUSE_SHIFT
            yield plain(cause, [span], f"{lead} the shift of {name} ends")
        elif lines.down[work.machine].spans(*run):
            yield plain(WaitCause.WAIT_CAUSE_BREAKDOWN, [span], f"{lead} {name} is down")
        elif places and lines.staff.too_few_present(places, *run):
            text = f"{lead} its people leave"
            yield Obstacle([span], partial(obstacles.always, Reason(WaitCause.WAIT_CAUSE_WORKER, text, (), (*places,))))


def _giving_way(idle: list[Span], met: list[Obstacle]) -> Iterator[Obstacle]:
    """Each idle time is for the sake of the next other work that needs what this one needs."""
    claims = sorted(
        ((span, own.explain_ahead) for own in met if own.explain_ahead for span in own.spans), key=lambda c: c[0][0]
    )
    waits, claimed = (defaultdict[Explain, list[Span]](list) for _ in range(2))
    for span in idle:
        if (first := bisect_left(claims, span[1], key=lambda claim: claim[0][0])) < len(claims):
            (start, _), explain = claims[first]
            waits[explain].append(span)
            claimed[explain].append((start, start + 1))
    for explain, spans in waits.items():
        yield Obstacle(spans, partial(obstacles.always, explain(merged(claimed[explain]))))


def _of_a_maximum_wait(lines: Timelines, work: ScheduledOperation) -> Reason | None:
    """A step that must follow soon puts this one off, for whatever holds that step."""
    for later in lines.after(work):
        step = lines.step(later)
        if not step.HasField("max_wait") or later.start - work.end < step.max_wait.seconds:
            continue
        soon = f"within {length_text(step.max_wait.seconds)}" if step.max_wait.seconds else "at once"
        text, second = f"step {quoted(later.step)} must follow {soon}", (later.start - 1, later.start)
        sources = obstacles.of_material, obstacles.stops, obstacles.of_the_shop, obstacles.of_partners
        holds = (own for own in chain.from_iterable(source(lines, later, *second) for source in sources) if own.spans)
        first = next(holds, None)
        behind = first.explain(first.spans) if first else _of_a_maximum_wait(lines, later)
        if behind:
            return behind._replace(cause=WaitCause.WAIT_CAUSE_PLAN, text=f"{text}, and {behind.text}")
        return Reason(WaitCause.WAIT_CAUSE_PLAN, f"{text}, and can't start sooner")
    return None


def _of_the_plan(lines: Timelines, work: ScheduledOperation, idle_until: int) -> Reason:
    policy, cause = lines.problem.policy, WaitCause.WAIT_CAUSE_PLAN
    if work.is_reported:
        return Reason(cause, "the shop floor has not started it")
    if policy.HasField("just_in_time") and lines.orders[work.order].HasField("due_time"):
        return Reason(WaitCause.WAIT_CAUSE_JUST_IN_TIME, "it is held back, so that its next step follows closely")
    if names := [mate.order for mate in lines.load_mates(work)]:
        text = f"it waits to share a load on {quoted(work.machine)} with {orders_text(work.order, names)}"
        return Reason(WaitCause.WAIT_CAUSE_LOAD, text, tuple(dict.fromkeys(names)))
    if reason := _of_the_sequence(lines, work, idle_until):
        return reason
    if not lines.schedule.HasField("as_of_time"):
        return Reason(cause, "nothing is in its way, and no other order is known to gain by the wait")
    if work.start < lines.now + policy.frozen_horizon.seconds:
        return Reason(cause, "it keeps the start that the shop floor was promised")
    return Reason(cause, "it keeps its start from an earlier plan, to spare the shop floor a change")


def _of_the_sequence(lines: Timelines, work: ScheduledOperation, idle_until: int) -> Reason | None:
    """Other work that comes or goes just as the wait ends has its turn first, even if it takes no time."""
    ahead = {lines.machines[later.machine].work_center for later in lines.after(work)}
    for kind, name in lines.shared_things(work):
        if names := lines.turns(kind, name, work, idle_until, work.start):
            text = f"the {kind} {quoted(name)} goes to {orders_text(work.order, names)} first"
            return Reason(WaitCause.WAIT_CAUSE_PLAN, text, tuple(names))
    for center in (own for own in lines.problem.plant.work_centers if own.id in ahead):
        if center.HasField("buffer_capacity") and (
            names := lines.turns("work centre", center.id, work, idle_until, work.leave)
        ):
            text = f"the room at {quoted(center.id)} goes to {orders_text(work.order, names)} first"
            return Reason(WaitCause.WAIT_CAUSE_PLAN, text, tuple(names))
    return None
