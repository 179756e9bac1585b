"""Why an order ends when it does."""

from collections import Counter

from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.answers._waits import losses_before, losses_during
from taktline.errors import Fault, InputError
from taktline.model.wording import did_you_mean, length_text, quoted
from taktline.v1 import Explanation, OperationKey, Order, WaitCause

_WORDS = {
    WaitCause.WAIT_CAUSE_RELEASE: "its release",
    WaitCause.WAIT_CAUSE_MACHINE: "busy machines",
    WaitCause.WAIT_CAUSE_TOOL: "tools",
    WaitCause.WAIT_CAUSE_CHANGEOVER: "setups",
    WaitCause.WAIT_CAUSE_SHIFT: "the next shift",
    WaitCause.WAIT_CAUSE_BREAKDOWN: "machines that are down",
    WaitCause.WAIT_CAUSE_TRANSPORT: "transport",
    WaitCause.WAIT_CAUSE_MIN_WAIT: "minimum waits",
    WaitCause.WAIT_CAUSE_BLOCKED: "room in buffers",
    WaitCause.WAIT_CAUSE_PART: "parts",
    WaitCause.WAIT_CAUSE_PLAN: "its turn in the plan",
    WaitCause.WAIT_CAUSE_HOLD: "a hold",
    WaitCause.WAIT_CAUSE_HISTORY: "what is now in the history",
}


def explanation(lines: Timelines, name: str) -> Explanation:
    """Raises InputError for an order that is not in the problem."""
    if not (order := lines.orders.get(name)):
        raise InputError([Fault("order", f"there is no order {quoted(name)}{did_you_mean(name, lines.orders)}")])
    result = Explanation(order=name, due_time=order.due_time if order.HasField("due_time") else None)
    chain = _chain(lines, name) if lines.by_order.get(name) else []
    if chain:
        _add_waits(lines, chain, result)
    result.text = f"Order {quoted(name)} {_standing(lines, order, result)}. {_account(lines, chain, result)}"
    return result


def _add_waits(lines: Timelines, chain: list[ScheduledOperation], result: Explanation) -> None:
    """Where two steps overlap, the earlier has the time."""
    start = lines.problem.start_time.seconds
    time = max(min(lines.time_of("order_placed", result.order) or start, chain[0].start), start)
    result.start_time.FromSeconds(min(time, chain[-1].end))
    result.end_time.FromSeconds(chain[-1].end)
    for work in chain:
        key = OperationKey(order=work.order, lot=work.lot, step=work.step)
        for loss in losses_before(lines, work, time) + losses_during(lines, work, time)[::-1]:
            result.waits.add(operation=key, cause=loss.cause, text=loss.text).duration.FromSeconds(loss.seconds)
        time = max(time, work.end)


def _chain(lines: Timelines, name: str) -> list[ScheduledOperation]:
    """The runs of the operations that lead to the last one, each time by the step before that ends last."""
    chain = [max(lines.by_order[name].values(), key=lambda work: (work.end, work.start))]
    while before := [work for work in _leading_to(lines, chain[-1]) if work not in chain]:
        chain.append(max(before, key=lambda work: work.end))
    return [run for work in reversed(chain) for run in lines.runs(work)]


def _leading_to(lines: Timelines, work: ScheduledOperation) -> list[ScheduledOperation]:
    """A part may have come from another lot. A step that the route has lost stands where it ran."""
    start = lines.runs(work)[0].start
    found = [own for own in lines.before(work) if own.end <= (start if lines.step(own).part else work.end)]
    if lines.orders[work.order].former_steps:
        ended = (own for own in lines.by_order[work.order].values() if own.lot == work.lot and own.end <= work.end)
        begun = (own for own in ended if own.start < work.start)
        found += [own for own in begun if not (lines.is_in_route(own) and lines.is_in_route(work))]
    return found


def _standing(lines: Timelines, order: Order, found: Explanation) -> str:
    if order.cancelled:
        return "is cancelled"
    if order.held:
        overdue = lines.now - order.due_time.seconds if order.HasField("due_time") else 0
        return "is on hold" + (f", and was due {_roughly(overdue)} ago" if overdue > 0 else "")
    if unplanned := [own for own in lines.schedule.unplanned if own.order == order.id]:
        first, more = unplanned[0], f" and {len(unplanned) - 1:,} more" * (len(unplanned) > 1)
        reason = first.reason.removesuffix(".")
        return f"can't be completed, as step {quoted(first.step)} of lot {first.lot}{more} can't be planned: {reason}"
    if not order.HasField("due_time"):
        return "has no due time"
    late = found.end_time.seconds - order.due_time.seconds
    return f"is {_roughly(late)} late" if late > 0 else "is on time"


def _account(lines: Timelines, chain: list[ScheduledOperation], found: Explanation) -> str:
    if not chain:
        return "It has no work planned."
    began_earlier = chain[0].start < lines.problem.start_time.seconds
    if began_earlier and not found.waits:
        return "It has no work after the start of the plan."
    totals = Counter["WaitCause.ValueType"]()
    for wait in found.waits:
        totals[wait.cause] += wait.duration.seconds
    lot = "From the start of the plan, its last lot" if began_earlier else "Its last lot"
    text = f"{lot} is worked on for {_roughly(totals.pop(WaitCause.WAIT_CAUSE_WORK, 0))}"
    waits = ", ".join(f"{_roughly(seconds)} for {_WORDS[cause]}" for cause, seconds in totals.most_common())
    return text + (f", and waits {waits}." if waits else ", and never waits.")


def _roughly(seconds: int) -> str:
    return length_text(seconds if seconds < 3600 else round(seconds / 60) * 60)
