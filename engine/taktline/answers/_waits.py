"""What keeps an operation waiting at each time. Where several things do, the first one listed here has the time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from taktline.answers._timelines import ScheduledOperation, Stretch, Timeline, Timelines
from taktline.model.calendars import Span, without
from taktline.model.times import seconds_up
from taktline.model.wording import quoted
from taktline.v1 import WaitCause

_NAMED_ORDERS = 3


class Loss(NamedTuple):
    cause: "WaitCause.ValueType"
    seconds: int
    text: str


Obstacle = tuple["WaitCause.ValueType", Iterable[Stretch], str]
"""Its words go on with the orders that its stretches name, if they end with a space."""


def losses_before(lines: Timelines, work: ScheduledOperation, start: int) -> list[Loss]:
    """From `start` until that of the operation, or of one of its runs."""
    span, plan = (start, work.start), "it is pinned to its start" if work.is_pinned else "the plan starts it no earlier"
    if lines.has_run_before(work):
        plan = "it is paused"
    obstacles = [*_of_the_lot(lines, work, *span), *_stops(lines, work, *span), *_of_the_shop(lines, work, *span)]
    if start < lines.opens and lines.problem.HasField("opening"):
        forgotten = [(start, min(lines.opens, work.start), "")]
        obstacles.append((WaitCause.WAIT_CAUSE_HISTORY, forgotten, "it waits for what is now in the history"))
    return _shared_out(work, span, [*obstacles, (WaitCause.WAIT_CAUSE_PLAN, [(*span, "")], plan)])


def losses_during(lines: Timelines, work: ScheduledOperation, start: int) -> list[Loss]:
    """From `start`, or from its own if that is later."""
    span, text = (max(start, work.start), work.end), f"step {quoted(work.step)} runs on {quoted(work.machine)}"
    if (pace := lines.machines[work.machine].pace_percent) and work.end > lines.now:
        text += f", which is slowed to {pace}% of its pace"
    return _shared_out(work, span, [*_stops(lines, work, *span), (WaitCause.WAIT_CAUSE_WORK, [(*span, "")], text)])


def reason_for_start(lines: Timelines, work: ScheduledOperation) -> str:
    """What held it in the last second before."""
    if work.start < lines.problem.start_time.seconds:
        return "It started before the plan."
    for before in (before for before in lines.before(work) if not lines.step(before).part):
        if before.end == work.start:
            return f"It starts as soon as step {quoted(before.step)} ends."
        if before.end > work.start:
            return f"It starts before step {quoted(before.step)} ends."
    if any(run.end >= work.start for run in lines.runs(work)[:-1]):
        return "It goes on where its last run ends."
    if work.start == lines.problem.start_time.seconds:
        return "It starts with the plan."
    if work.start == lines.time_of("order_placed", work.order):
        return "It starts as soon as its order is placed."
    return f"Until it starts, {losses_before(lines, work, work.start - 1)[0].text}."


def _shared_out(work: ScheduledOperation, span: Span, obstacles: Iterable[Obstacle]) -> list[Loss]:
    left, losses = [span] if span[0] < span[1] else [], []
    for cause, stretches, words in obstacles:
        if left and (stretches := list(stretches)):
            rest = without(left, [(start, end) for start, end, _ in stretches])
            if seconds := _length(left) - _length(rest):
                unexplained = Timeline((*own, "") for own in left)
                names = [name for start, end, name in stretches if name and any(unexplained.within(start, end))]
                losses.append(Loss(cause, seconds, words + _orders(work, names) if words.endswith(" ") else words))
            left = rest
    return losses


def _length(spans: list[Span]) -> int:
    return sum(end - start for start, end in spans)


def _orders(work: ScheduledOperation, names: list[str]) -> str:
    others = [quoted(name) for name in dict.fromkeys(names) if name != work.order]
    parts = ["other lots or steps of this order"] if work.order in names else []
    if others:
        more = f" and {len(others) - _NAMED_ORDERS:,} more" if len(others) > _NAMED_ORDERS else ""
        parts.append(f"{'orders' if others[1:] else 'order'} {', '.join(others[:_NAMED_ORDERS])}{more}")
    return ", and ".join(parts) or "a setup"


def _of_the_lot(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    def until(time: int) -> list[Stretch]:
        return [(start, min(time, end), "")] if time > start else []

    order, here = lines.orders[work.order], lines.machines[work.machine].work_center
    if order.HasField("release_time"):
        yield WaitCause.WAIT_CAUSE_RELEASE, until(order.release_time.seconds), "the order is not released"
    if (lifted := lines.time_of("order_released", work.order)) is not None and lifted <= work.start:
        yield WaitCause.WAIT_CAUSE_HOLD, until(lifted), "the order waits for its hold to be lifted"
    for before in lines.before(work):
        if lines.step(before).part or before.end > work.start:
            continue
        machine, step = quoted(before.machine), quoted(before.step)
        way = lines.travel.get((lines.machines[before.machine].work_center, here))
        arrival = before.leave + (seconds_up(way) if way and before.machine != work.machine else 0)
        rested = before.end + seconds_up(lines.step(work).min_wait)
        yield WaitCause.WAIT_CAUSE_BLOCKED, until(before.leave), f"the lot stays on {machine}, with no room ahead"
        yield WaitCause.WAIT_CAUSE_TRANSPORT, until(arrival), f"the lot is on its way from {machine}"
        yield WaitCause.WAIT_CAUSE_MIN_WAIT, until(rested), f"the lot has to rest after step {step}"


def _stops(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    machine, closed = quoted(work.machine), lines.closed[lines.machines[work.machine].calendar]
    yield WaitCause.WAIT_CAUSE_SHIFT, closed.within(start, end), f"{machine} is between shifts"
    yield WaitCause.WAIT_CAUSE_BREAKDOWN, lines.down[work.machine].within(start, end), f"{machine} is down"
    yield WaitCause.WAIT_CAUSE_CHANGEOVER, lines.setups_that_stop(work).within(start, end), f"{machine} is being set up"


def _of_the_shop(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    channel = lines.busy[work.machine, work.channel]
    yield WaitCause.WAIT_CAUSE_MACHINE, channel.within(start, end), f"{quoted(work.machine)} is busy with "
    for copy in work.tools:
        tool = f"the tool {quoted(copy[0])}"
        yield WaitCause.WAIT_CAUSE_TOOL, lines.outages[copy].within(start, end), f"{tool} is out of service"
        yield WaitCause.WAIT_CAUSE_TOOL, lines.held[copy].within(start, end), f"{tool} is taken by "
    if lines.has_run_before(work):  # it has its parts
        return
    for part in filter(None, (lines.step(before).part for before in lines.before(work))):
        times, levels = lines.stocks[part]
        changes = range(max(bisect_right(times, start) - 1, 0), bisect_right(times, end - 1))
        short = [
            (max(times[i], start), min([end, *times[i + 1 : i + 2]]), "") for i in changes if levels[i] < work.quantity
        ]
        yield WaitCause.WAIT_CAUSE_PART, short, f"the part {quoted(part)} is not in stock"
