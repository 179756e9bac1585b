"""What stands in an operation's way at each time. Where several things do, the one that is given first has the time."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from taktline.answers._levels import MaterialLevel, Supply
from taktline.answers._people import Crew, places_of
from taktline.answers._stretches import Timeline, in_both
from taktline.answers._timelines import ScheduledOperation, Timelines
from taktline.answers._wording import orders_text, time_text
from taktline.model.calendars import Span, merged, without
from taktline.model.times import seconds_up
from taktline.model.wording import quoted
from taktline.v1 import WaitCause


class Reason(NamedTuple):
    cause: "WaitCause.ValueType"
    text: str
    orders: tuple[str, ...] = ()
    skills: tuple[str, ...] = ()
    material: str = ""
    supply: Supply | None = None


Explain = Callable[[list[Span]], Reason]
"""Words the reason for some of an obstacle's time."""


class Obstacle(NamedTuple):
    spans: list[Span]
    explain: Explain
    explain_ahead: Explain | None = None
    """For other work, which is a reason to wait even before it begins."""


def plain(cause: "WaitCause.ValueType", spans: list[Span], text: str, *orders: str) -> Obstacle:
    return Obstacle(spans, partial(always, Reason(cause, text, orders)))


def always(reason: Reason, _: list[Span]) -> Reason:
    return reason


def _until(start: int, end: int, time: int) -> list[Span]:
    return [(start, min(time, end))] if time > start else []


def of_the_order(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    order, until = lines.orders[work.order], partial(_until, start, end)
    if order.HasField("release_time"):
        yield plain(WaitCause.WAIT_CAUSE_RELEASE, until(order.release_time.seconds), "the order is not released")
    if (lifted := lines.time_of("order_released", work.order)) is not None and lifted <= work.start:
        yield plain(WaitCause.WAIT_CAUSE_HOLD, until(lifted), "the order waits for its hold to be lifted")
    ends = [(time, name) for name in order.after if (time := lines.end_of(name)) is not None and time <= work.start]
    for time, name in sorted(ends, reverse=True):
        yield plain(WaitCause.WAIT_CAUSE_EARLIER_ORDER, until(time), f"order {quoted(name)} has to end first", name)


def of_the_lot(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    step, until = lines.step(work), partial(_until, start, end)
    for before in () if step.transfer_quantity else lines.before(work):
        if lines.step(before).part or before.end > work.start:
            continue
        machine, arrival = quoted(before.machine), before.leave + lines.travel_time(before, work)
        rested, name = before.end + seconds_up(step.min_wait), quoted(before.step)
        yield plain(
            WaitCause.WAIT_CAUSE_BLOCKED, until(before.leave), f"the lot stays on {machine}, with no room ahead"
        )
        yield plain(WaitCause.WAIT_CAUSE_TRANSPORT, until(arrival), f"the lot is on its way from {machine}")
        yield plain(WaitCause.WAIT_CAUSE_MIN_WAIT, until(rested), f"the lot has to rest after step {name}")


def of_material(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    """The one that comes last has the time."""
    if not lines.step(work).uses or lines.has_run_before(work):  # work that goes on has its material
        return
    levels = (lines.levels[use.material] for use in lines.step(work).uses)
    awaited = [(supply, level) for level in levels if (supply := level.awaited(work.key, start, work.start))]
    for supply, level in sorted(awaited, key=lambda pair: -pair[0].time):
        yield Obstacle(_until(start, end, supply.time), partial(_lack_of_material, lines, work, level, supply))


def _lack_of_material(
    lines: Timelines, work: ScheduledOperation, level: MaterialLevel, supply: Supply, spans: list[Span]
) -> Reason:
    material, when = level.material, time_text(lines.problem.plant.time_zone, supply.time)
    makers = [supply.key[0]] if supply.source == "lot" else []
    if makers:
        lack = f"is lacking until order {quoted(makers[0])} has made it"
    elif supply.source == "receipt":
        name = material.receipts[supply.place].id
        lack = f"is lacking until {f'the delivery {quoted(name)}' if name else 'a delivery'} comes on {when}"
    else:
        lack = f"is short with no delivery to cover it, and is taken to come on {when}"
    text = f"the material {quoted(material.id)} {lack}"
    if takers := level.takers(spans[0][0], spans[-1][1]):
        text += f"; what there is goes to {orders_text(work.order, takers)}"
    return Reason(WaitCause.WAIT_CAUSE_MATERIAL, text, (*makers, *takers), material=material.id, supply=supply)


def stops(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    machine, name = lines.machines[work.machine], quoted(work.machine)
    closed = lines.closed[machine.calendar].spans(start, end)
    if machine.outside:
        yield plain(WaitCause.WAIT_CAUSE_SUPPLIER, closed, f"the lot is outside, and {name} is closed")
    else:
        yield plain(WaitCause.WAIT_CAUSE_SHIFT, closed, f"{name} is between shifts")
    yield plain(WaitCause.WAIT_CAUSE_BREAKDOWN, lines.down[work.machine].spans(start, end), f"{name} is down")
    for setup in lines.crewed_setups(work, start, end):
        for skill, spans in lines.pauses(setup.crew, max(start, setup.start), min(end, setup.end)):
            lead = f"the setup of {name} pauses"
            yield Obstacle(spans, partial(_lack_of_people, lines, work, lead, [skill], setup.crew))
    setups = lines.setups_that_stop(work).spans(start, end)
    yield plain(WaitCause.WAIT_CAUSE_CHANGEOVER, setups, f"{name} is being set up")


def of_the_shop(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    machine, channel = quoted(work.machine), lines.busy[work.machine, work.channel]
    busy = "is busy with the loads of" if lines.machines[work.machine].batch_capacity else "is busy with"
    yield _other_work(WaitCause.WAIT_CAUSE_MACHINE, work, channel, (start, end), machine, busy)
    for copy in work.tools:
        tool = f"the tool {quoted(copy[0])}"
        yield plain(WaitCause.WAIT_CAUSE_TOOL, lines.outages[copy].spans(start, end), f"{tool} is out of service")
        yield _other_work(WaitCause.WAIT_CAUSE_TOOL, work, lines.held[copy], (start, end), tool, "is taken by")
    yield from _of_parts(lines, work, start, end)
    setters = Counter(lines.machines[work.machine].setup_crew)
    before_setups = merged(
        (max(start, own.free_since), min(end, own.start)) for own in lines.crewed_setups(work, start, end)
    )
    yield from _of_people(lines, work, setters, before_setups, f"the setup of {machine} waits")
    yield from _of_people(lines, work, places_of(work.crew), [(start, end)], f"step {quoted(work.step)} waits")


def _other_work(
    cause: "WaitCause.ValueType", work: ScheduledOperation, timeline: Timeline, span: Span, subject: str, verb: str
) -> Obstacle:
    def explain(cause: "WaitCause.ValueType", verb: str, spans: list[Span]) -> Reason:
        names = [name for name in timeline.names(spans) if name]
        return Reason(cause, f"{subject} {verb} {orders_text(work.order, names) or 'a setup'}", tuple(names))

    ahead = partial(explain, WaitCause.WAIT_CAUSE_PLAN, "is kept free for")
    return Obstacle(timeline.spans(*span), partial(explain, cause, verb), ahead)


def _of_parts(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    if lines.has_run_before(work):  # it has its parts
        return
    for part in filter(None, (lines.step(before).part for before in lines.before(work))):
        times, levels = lines.stocks[part]
        changes = range(max(bisect_right(times, start) - 1, 0), bisect_right(times, end - 1))
        short = (
            (max(times[i], start), min([end, *times[i + 1 : i + 2]])) for i in changes if levels[i] < work.quantity
        )
        text = f"the part {quoted(part)} is not in stock"
        kept = Reason(WaitCause.WAIT_CAUSE_PART, f"the stock of the part {quoted(part)} is kept for other lots")
        yield plain(WaitCause.WAIT_CAUSE_PART, merged(short), text)._replace(explain_ahead=partial(always, kept))


def _of_people(
    lines: Timelines, work: ScheduledOperation, places: Counter[str], times: list[Span], lead: str
) -> Iterator[Obstacle]:
    """The time in which the people are at other work comes apart from that in which they are not there."""
    if not (places and times):
        return
    start, end = times[0][0], times[-1][1]
    away = lines.staff.too_few_present(places, start, end)
    for skills, short in lines.staff.too_few_free(places, start, end):
        spans = in_both(short, times)
        explain = partial(_lack_of_people, lines, work, lead, skills, ())
        yield Obstacle(without(spans, away), explain, partial(_people_kept_free, lines, work, skills))
        yield Obstacle(in_both(spans, away), explain)


def pauses_for_people(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    for skill, spans in lines.pauses(work.crew, start, end):
        lead = f"step {quoted(work.step)} pauses"
        yield Obstacle(spans, partial(_lack_of_people, lines, work, lead, [skill], work.crew))


def _lack_of_people(
    lines: Timelines, work: ScheduledOperation, lead: str, skills: list[str], crew: Crew, spans: list[Span]
) -> Reason:
    where = lines.staff.whereabouts(skills, spans, work.order, crew)
    text = f"{lead} for {lines.staff.skills_text(skills)}" + (f": {where}" if where else "")
    return Reason(WaitCause.WAIT_CAUSE_WORKER, text, tuple(lines.staff.orders_of(skills, spans)), tuple(skills))


def _people_kept_free(lines: Timelines, work: ScheduledOperation, skills: list[str], spans: list[Span]) -> Reason:
    return _lack_of_people(lines, work, f"step {quoted(work.step)} gives way to other work", skills, (), spans)


def of_partners(lines: Timelines, work: ScheduledOperation, start: int, end: int) -> Iterator[Obstacle]:
    """The other lots of its load, and the steps that it overlaps."""
    ready = Timeline((start, min(_ready_time(lines, own, start), end), own.order) for own in lines.load_mates(work))

    def explain(spans: list[Span]) -> Reason:
        names = ready.names(spans)
        text = f"it waits to share a load on {quoted(work.machine)} with {orders_text(work.order, names)}"
        return Reason(WaitCause.WAIT_CAUSE_LOAD, text, tuple(names))

    yield Obstacle(ready.spans(start, end), explain)
    for before in lines.before(work) if lines.step(work).transfer_quantity else ():
        arrival = before.leave + max(lines.travel_time(before, work), seconds_up(lines.step(work).min_wait))
        text = f"too few units have come from step {quoted(before.step)} for it to run without a stop"
        yield plain(WaitCause.WAIT_CAUSE_OVERLAP, _until(start, end, arrival), text)


def _ready_time(lines: Timelines, work: ScheduledOperation, start: int) -> int:
    """When the lot is at its machine with all that it needs, or `start` if that is later."""
    sources = (source(lines, work, start, work.start) for source in (of_the_order, of_the_lot, of_material))
    ends = [end for source in sources for obstacle in source for _, end in obstacle.spans]
    return max([start, *ends, *(before.end for before in lines.before(work))])
