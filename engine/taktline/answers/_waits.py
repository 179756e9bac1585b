"""Shares an operation's time out among the reasons for it."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from taktline.answers import _obstacles as obstacles
from taktline.answers._idle import reasons_to_idle
from taktline.answers._obstacles import Explain, Obstacle, Reason, plain
from taktline.answers._stretches import seconds_in
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.answers._wording import orders_text
from taktline.model.calendars import Span, merged, without
from taktline.model.policy import just_in_time
from taktline.model.wording import quoted
from taktline.v1 import WaitCause


class Loss(NamedTuple):
    reason: Reason
    spans: list[Span]

    @property
    def seconds(self) -> int:
        return seconds_in(self.spans)


def losses_before(lines: Timelines, work: ScheduledOperation, start: int) -> list[Loss]:
    """From `start` until that of the operation, or of one of its runs, in the order in which they begin."""
    span = start, work.start
    if start >= work.start:
        return []
    sources = (
        obstacles.of_the_order,
        obstacles.of_the_lot,
        obstacles.of_material,
        obstacles.stops,
        obstacles.of_the_shop,
        obstacles.of_partners,
        _of_the_history,
    )
    met = list[Obstacle]()
    losses, idle = _shared_out([span], _noting(met, chain.from_iterable(own(lines, work, *span) for own in sources)))
    if idle and (held := _held_back_from(lines, work, idle)):
        losses = _shared_out([span], [held, *met])[0]
    elif idle:
        losses += _shared_out(idle, reasons_to_idle(lines, work, idle, met))[0]
    return sorted(losses, key=lambda loss: loss.spans[0])


def _noting(met: list[Obstacle], source: Iterable[Obstacle]) -> Iterator[Obstacle]:
    for obstacle in source:
        met.append(obstacle)
        yield obstacle


def _of_the_history(lines: Timelines, _: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    if start < lines.opens and lines.problem.HasField("opening"):
        forgotten = [(start, min(lines.opens, end))]
        yield plain(WaitCause.WAIT_CAUSE_HISTORY, forgotten, "it waits for what is now in the history")


def _held_back_from(lines: Timelines, work: ScheduledOperation, idle: list[Span]) -> Obstacle | None:
    """With time to spare, all that follows its first chance to start is by choice, whatever else then goes on."""
    order, policy = lines.orders[work.order], lines.problem.policy
    if not (policy.HasField("just_in_time") and order.HasField("due_time")):
        return None
    if work.is_pinned or lines.has_run_before(work):
        return None
    if (lines.end_of(work.order) or work.end) > order.due_time.seconds - just_in_time(policy):
        return None
    text = "it is held back, so that the order ends just in time"
    return plain(WaitCause.WAIT_CAUSE_JUST_IN_TIME, [(idle[0][0], work.start)], text)


def losses_during(lines: Timelines, work: ScheduledOperation, start: int) -> list[Loss]:
    """From `start`, or from its own if that is later. The work itself comes first."""
    span, machine = (max(start, work.start), work.end), lines.machines[work.machine]
    if span[0] >= span[1]:
        return []
    if machine.outside:
        text = f"step {quoted(work.step)} is done outside, at {quoted(work.machine)}"
        return [Loss(Reason(WaitCause.WAIT_CAUSE_SUPPLIER, text), [span])]
    pauses = chain(obstacles.stops(lines, work, *span), obstacles.pauses_for_people(lines, work, *span))
    losses, worked = _shared_out([span], pauses)
    own = [Loss(Reason(WaitCause.WAIT_CAUSE_WORK, _work_text(lines, work, span[0])), worked)] if worked else []
    return own + sorted(losses, key=lambda loss: loss.spans[0])


def _work_text(lines: Timelines, work: ScheduledOperation, start: int) -> str:
    text = f"step {quoted(work.step)} runs on {quoted(work.machine)}"
    if (pace := lines.machines[work.machine].pace_percent) and work.end > lines.now:
        text += f", which is slowed to {pace}% of its pace"
    if mates := lines.load_mates(work):
        text += f", in one load with {orders_text(work.order, [mate.order for mate in mates])}"
    if start > work.start and lines.step(work).transfer_quantity:
        text += ", where it began on the first units of the step before"
    return text


def reason_for_start(lines: Timelines, work: ScheduledOperation) -> str:
    """What held it in the last second before."""
    if work.start < lines.problem.start_time.seconds:
        return "It started before the plan."
    for before in (before for before in lines.before(work) if not lines.step(before).part):
        if before.end == work.start:
            return f"It starts as soon as step {quoted(before.step)} ends."
        if before.end > work.start and not lines.step(work).transfer_quantity:
            return f"It starts before step {quoted(before.step)} ends."
    if any(run.end >= work.start for run in lines.runs(work)[:-1]):
        return "It goes on where its last run ends."
    if work.start == lines.problem.start_time.seconds:
        return "It starts with the plan."
    if work.start == lines.time_of("order_placed", work.order):
        return "It starts as soon as its order is placed."
    return f"Until it starts, {losses_before(lines, work, work.start - 1)[0].reason.text}."


def _shared_out(left: list[Span], in_turn: Iterable[Obstacle]) -> tuple[list[Loss], list[Span]]:
    """With the time that none of them explains. Obstacles that are explained alike make one loss."""
    taken = dict[Explain, list[Span]]()
    for obstacle in in_turn:
        if obstacle.spans and (rest := without(left, obstacle.spans)) != left:
            taken.setdefault(obstacle.explain, []).extend(without(left, rest))
            left = rest
        if not left:
            break
    alike = dict[Reason, list[Span]]()
    for explain, spans in taken.items():
        alike.setdefault(explain(merged(spans)), []).extend(spans)
    return [Loss(reason, merged(spans)) for reason, spans in alike.items()], left
