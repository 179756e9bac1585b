"""Why an order ends when it does."""

from collections import Counter

from taktline.answers._timelines import Timelines, Work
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
    if lines.by_order.get(name):
        _add_waits(lines, _chain(lines, name), result)
    result.text = f"Order {quoted(name)} {_standing(lines, order, result)}. {_account(result)}"
    return result


def _add_waits(lines: Timelines, chain: list[Work], result: Explanation) -> None:
    start = lines.problem.start_time.seconds
    time = min(max(lines.time_of("order_placed", result.order) or start, start), chain[0].start)
    result.start_time.FromSeconds(time)
    result.end_time.FromSeconds(chain[-1].end)
    for work in chain:
        key = OperationKey(order=work.order, lot=work.lot, step=work.step)
        for loss in losses_before(lines, work, time) + losses_during(lines, work)[::-1]:
            result.waits.add(operation=key, cause=loss.cause, text=loss.text).duration.FromSeconds(loss.seconds)
        time = work.end


def _chain(lines: Timelines, name: str) -> list[Work]:
    """Back from the last operation, by the step before that ends last. A part may have come from another lot."""
    chain = [max(lines.by_order[name].values(), key=lambda work: (work.end, work.start))]
    while before := [work for work in lines.before(chain[-1]) if work.end <= chain[-1].start]:
        chain.append(max(before, key=lambda work: work.end))
    return chain[::-1]


def _standing(lines: Timelines, order: Order, found: Explanation) -> str:
    if order.held:
        overdue = lines.now - order.due_time.seconds if order.HasField("due_time") else 0
        return "is on hold" + (f", and was due {_roughly(overdue)} ago" if overdue > 0 else "")
    if lines.time_of("order_cancelled", order.id) is not None:
        return "is cancelled"
    if not order.HasField("due_time"):
        return "has no due time"
    late = found.end_time.seconds - order.due_time.seconds
    return f"is {_roughly(late)} late" if late > 0 else "is on time"


def _account(found: Explanation) -> str:
    if not found.HasField("end_time"):
        return "It has no work planned."
    totals = Counter["WaitCause.ValueType"]()
    for wait in found.waits:
        totals[wait.cause] += wait.duration.seconds
    text = f"Its last lot is worked on for {_roughly(totals.pop(WaitCause.WAIT_CAUSE_WORK, 0))}"
    waits = ", ".join(f"{_roughly(seconds)} for {_WORDS[cause]}" for cause, seconds in totals.most_common())
    return text + (f", and waits {waits}." if waits else ", and never waits.")


def _roughly(seconds: int) -> str:
    return length_text(seconds if seconds < 3600 else round(seconds / 60) * 60)
