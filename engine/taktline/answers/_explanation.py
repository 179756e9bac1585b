"""Why an order ends when it does."""

from collections import Counter

from google.protobuf.duration_pb2 import Duration

from taktline.answers._obstacles import Reason
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.answers._waits import Loss, losses_before, losses_during
from taktline.answers._wording import listed, roughly, with_noun
from taktline.errors import Fault, InputError
from taktline.formats import labels_text
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import Explanation, OperationKey, Order, Wait, WaitCause

_MOST_ORDERS = 10
_CAUSES_NAMED = 4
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
    WaitCause.WAIT_CAUSE_PLAN: "its planned start",
    WaitCause.WAIT_CAUSE_HOLD: "a hold",
    WaitCause.WAIT_CAUSE_HISTORY: "what is now in the history",
    WaitCause.WAIT_CAUSE_LOAD: "the rest of its load",
    WaitCause.WAIT_CAUSE_OVERLAP: "units from the step before",
    WaitCause.WAIT_CAUSE_JUST_IN_TIME: "its due time to draw near",
}


def order_named(lines: Timelines, name: str) -> Order:
    """Raises InputError for an order that is not in the problem."""
    if not (order := lines.orders.get(name)):
        raise InputError([Fault("order", f"there is no order {quoted(name)}{did_you_mean(name, lines.orders)}")])
    return order


def explanation(lines: Timelines, name: str) -> Explanation:
    """Raises InputError."""
    order = order_named(lines, name)
    result = Explanation(order=name, due_time=order.due_time if order.HasField("due_time") else None)
    result.labels.update(order.labels)
    chain = _chain(lines, name)
    if chain:
        result.start_time.FromSeconds(min(_start_of(lines, chain), chain[-1].end))
        result.end_time.FromSeconds(chain[-1].end)
    losses = losses_of(lines, name)
    result.waits.extend(_wait(work, loss) for work, loss in losses)
    result.text = f"{standing(lines, order)} {_account(lines, chain, losses)}"
    return result


def losses_of(lines: Timelines, order: str) -> list[tuple[ScheduledOperation, Loss]]:
    """Where an order's time goes. Where two steps overlap, the earlier has the time."""
    if not (chain := _chain(lines, order)):
        return []
    time, found = _start_of(lines, chain), []
    for work in chain:
        found += [(work, loss) for loss in losses_before(lines, work, time) + losses_during(lines, work, time)]
        time = max(time, work.end)
    return found


def _start_of(lines: Timelines, chain: list[ScheduledOperation]) -> int:
    start = lines.problem.start_time.seconds
    return max(min(lines.time_of("order_placed", chain[0].order) or start, chain[0].start), start)


def _wait(work: ScheduledOperation, loss: Loss) -> Wait:
    reason = loss.reason
    return Wait(
        operation=OperationKey(order=work.order, lot=work.lot, step=work.step),
        cause=reason.cause,
        duration=Duration(seconds=loss.seconds),
        text=reason.text,
        skill=reason.skills[0] if reason.skills else "",
        material=reason.material,
        orders=_others(work, reason)[:_MOST_ORDERS],
    )


def _others(work: ScheduledOperation, reason: Reason) -> list[str]:
    return [name for name in dict.fromkeys(reason.orders) if name != work.order]


def _chain(lines: Timelines, name: str) -> list[ScheduledOperation]:
    """The runs of the operations that lead to the last one, each time by the step before that ends last."""
    if not lines.by_order.get(name):
        return []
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


def standing(lines: Timelines, order: Order) -> str:
    """A sentence on whether it is late."""
    return f"Order {quoted(order.id)}{labels_text(order)} {_verdict(lines, order)}."


def _verdict(lines: Timelines, order: Order) -> str:
    if order.cancelled:
        return "is cancelled"
    if order.held:
        overdue = lines.now - order.due_time.seconds if order.HasField("due_time") else 0
        return "is on hold" + (f", and was due {roughly(overdue)} ago" if overdue > 0 else "")
    if unplanned := [own for own in lines.schedule.unplanned if own.order == order.id]:
        first, more = unplanned[0], f" and {len(unplanned) - 1:,} more" * (len(unplanned) > 1)
        reason = first.reason.removesuffix(".")
        return f"can't be completed, as step {quoted(first.step)} of lot {first.lot}{more} can't be planned: {reason}"
    if not order.HasField("due_time"):
        return "has no due time"
    late = (lines.end_of(order.id) or 0) - order.due_time.seconds
    return f"is {roughly(late)} late" if late > 0 else "is on time"


def _account(lines: Timelines, chain: list[ScheduledOperation], losses: list[tuple[ScheduledOperation, Loss]]) -> str:
    if not chain:
        return "It has no work planned."
    began_earlier = chain[0].start < lines.problem.start_time.seconds
    if began_earlier and not losses:
        return "It has no work after the start of the plan."
    worked, outside, waits = 0, Counter[str](), Counter[str]()
    for work, loss in losses:
        if loss.reason.cause == WaitCause.WAIT_CAUSE_WORK:
            worked += loss.seconds
        elif loss.reason.cause == WaitCause.WAIT_CAUSE_SUPPLIER:
            outside[work.machine] += loss.seconds
        else:
            waits[_awaited(lines, work, loss.reason)] += loss.seconds
    lot = "From the start of the plan, its last lot" if began_earlier else "Its last lot"
    text = f"{lot} is worked on for {roughly(worked)}"
    if outside:
        text += f", spends {roughly(outside.total())} outside at {listed(list(outside))}"
    longest = waits.most_common()
    if len(longest) > _CAUSES_NAMED + 1:
        longest[_CAUSES_NAMED:] = [("other things", sum(seconds for _, seconds in longest[_CAUSES_NAMED:]))]
    listing = ", ".join(f"{roughly(seconds)} for {words}" for words, seconds in longest)
    return text + (f", and waits {listing}." if waits else ", and never waits.")


def _awaited(lines: Timelines, work: ScheduledOperation, reason: Reason) -> str:
    """To follow "waits for"."""
    match reason.cause:
        case WaitCause.WAIT_CAUSE_WORKER:
            return lines.staff.skills_text(list(reason.skills))
        case WaitCause.WAIT_CAUSE_MATERIAL:
            return f"the material {quoted(reason.material)}"
        case WaitCause.WAIT_CAUSE_EARLIER_ORDER:
            return with_noun("order", reason.orders)
        case WaitCause.WAIT_CAUSE_PLAN if _others(work, reason):
            return "other orders to go first"
    return _WORDS[reason.cause]
