"""Why an order ends when it does."""

from collections import Counter

from taktline.answers._timelines import Timelines, Work
from taktline.answers._waits import losses_before, losses_during
from taktline.errors import Fault, InputError
from taktline.model.wording import did_you_mean, length_text, quoted
from taktline.v1 import Explanation, OperationKey, WaitCause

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
}


def explanation(lines: Timelines, name: str) -> Explanation:
    """Raises InputError for an order that has no work in the schedule."""
    if not lines.by_order.get(name):
        cause = (
            f"order {quoted(name)} has no work planned"
            if name in lines.orders
            else f"there is no order {quoted(name)}{did_you_mean(name, lines.orders)}"
        )
        raise InputError([Fault("order", cause)])
    chain, order = _chain(lines, name), lines.orders[name]
    result, time = Explanation(order=name), min(lines.opens, chain[0].start)
    result.start_time.FromSeconds(time)
    result.end_time.FromSeconds(chain[-1].end)
    for work in chain:
        key = OperationKey(order=name, lot=work.lot, step=work.step)
        for loss in losses_before(lines, work, time) + losses_during(lines, work)[::-1]:
            result.waits.add(operation=key, cause=loss.cause, text=loss.text).duration.FromSeconds(loss.seconds)
        time = work.end
    if order.HasField("due_time"):
        result.due_time.CopyFrom(order.due_time)
    result.text = _summary(result)
    return result


def _chain(lines: Timelines, name: str) -> list[Work]:
    """Back from the last operation, by the step before that ends last. A part may have come from another lot."""
    chain = [max(lines.by_order[name].values(), key=lambda work: (work.end, work.start))]
    while before := [work for work in lines.before(chain[-1]) if work.end <= chain[-1].start]:
        chain.append(max(before, key=lambda work: work.end))
    return chain[::-1]


def _summary(found: Explanation) -> str:
    totals, late = Counter["WaitCause.ValueType"](), found.end_time.seconds - found.due_time.seconds
    for wait in found.waits:
        totals[wait.cause] += wait.duration.seconds
    state = f"is {_roughly(late)} late" if late > 0 else "is on time"
    text = f"Order {quoted(found.order)} {state if found.HasField('due_time') else 'has no due time'}."
    text += f" Its last lot is worked on for {_roughly(totals.pop(WaitCause.WAIT_CAUSE_WORK, 0))}"
    waits = ", ".join(f"{_roughly(seconds)} for {_WORDS[cause]}" for cause, seconds in totals.most_common())
    return text + (f", and waits {waits}." if waits else ", and never waits.")


def _roughly(seconds: int) -> str:
    return length_text(seconds if seconds < 3600 else round(seconds / 60) * 60)
