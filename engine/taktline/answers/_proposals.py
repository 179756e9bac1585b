"""Remedies that are worth a trial: an earlier delivery, a rush, and another person."""

import copy
from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from functools import partial
from itertools import count
from typing import NamedTuple

from taktline.answers._deadlines import TOO_LATE, Deadlines
from taktline.answers._holdups import Holdup, Holdups
from taktline.answers._levels import MaterialLevel, Supply
from taktline.answers._stretches import seconds_in
from taktline.answers._timelines import Timelines
from taktline.answers._wording import time_text, with_noun
from taktline.model.calendars import Span, merged, without
from taktline.model.quantities import decimal_text
from taktline.model.wording import quoted
from taktline.v1 import Event, OrderPlaced, Plant, PlantChanged, Receipt, ReceiptExpected, Schedule, WaitCause, Worker

_MOST_OF_A_KIND = 2
_LONGEST_STEM = 200
_HOURS_EARLIER = (1, 2, 4, 8, 24, 72, 168)
_FOR_OTHER_WORK = (
    WaitCause.WAIT_CAUSE_MACHINE,
    WaitCause.WAIT_CAUSE_TOOL,
    WaitCause.WAIT_CAUSE_CHANGEOVER,
    WaitCause.WAIT_CAUSE_BLOCKED,
    WaitCause.WAIT_CAUSE_PART,
    WaitCause.WAIT_CAUSE_PLAN,
    WaitCause.WAIT_CAUSE_WORKER,
    WaitCause.WAIT_CAUSE_MATERIAL,
    WaitCause.WAIT_CAUSE_LOAD,
    WaitCause.WAIT_CAUSE_BREAKDOWN,
)


class Proposal(NamedTuple):
    """Its events have no ids or times yet."""

    text: str
    events: list[Event]
    is_used: Callable[[Schedule], bool] = lambda _: True
    """Any change of the plant has the repair look for gains, also for some that owe nothing to the change."""
    leaner: Callable[[Schedule], list["Proposal"]] = lambda _: []
    """Those that ask for less and may do as well, the least first, given the schedule that this one leads to."""
    earlier: Callable[[], list["Proposal"]] = list
    """The same for earlier times, the latest first, in case this one leaves the order late."""


def unused_id(stem: str, taken: Container[str]) -> str:
    stem = stem[-_LONGEST_STEM:]
    return next(name for n in count(1) if (name := stem if n == 1 else f"{stem}-{n}") not in taken)


def rushes(holdups: Holdups) -> Iterator[Proposal]:
    """With the orders that it waits for."""
    orders = [order for name in holdups.orders if not (order := holdups.lines.orders[name]).rush]
    if orders and holdups.of(*_FOR_OTHER_WORK):
        events = [Event(order_placed=OrderPlaced(order=order, rush=True)) for order in orders]
        yield Proposal(f"rush {with_noun('order', [order.id for order in orders], len(orders))}", events)


def deliveries(holdups: Holdups) -> Iterator[Proposal]:
    """All that an operation waits for comes as late as its due time seems to allow, or as soon as it could be used."""
    waits = [own for own in holdups.of(WaitCause.WAIT_CAUSE_MATERIAL) if own.reason.supply]
    waits = [own for own in waits if own.reason.supply and own.reason.supply.source in ("receipt", "shortage")]
    latest = Deadlines(holdups.lines).latest_starts(holdups.order.id) if waits else {}
    for holdup in sorted(waits, key=lambda own: -seconds_in(own.spans))[:_MOST_OF_A_KIND]:
        soonest, planned = holdup.spans[0][0], holdup.spans[-1][1]
        needed = latest.get(holdup.work.key, TOO_LATE)
        time = max(needed - needed % 3600, soonest) if needed < planned else soonest
        yield _delivered_by(holdups, holdup, time)._replace(earlier=partial(_delivered_before, holdups, holdup, time))
        if soonest < time:
            yield _delivered_by(holdups, holdup, soonest)


def _delivered_before(holdups: Holdups, holdup: Holdup, time: int) -> list[Proposal]:
    """Down to at once: other work may be in the way, and the steps before may move forward too."""
    times = [own for hours in _HOURS_EARLIER if (own := time - time % 3600 - hours * 3600) > holdups.now]
    return [_delivered_by(holdups, holdup, own) for own in (*times, holdups.now) if own < time]


def _delivered_by(holdups: Holdups, holdup: Holdup, time: int) -> Proposal:
    lines, work, texts, events = holdups.lines, holdup.work, [], []
    when = "at once" if time <= holdups.now else f"by {time_text(lines.problem.plant.time_zone, time)}"
    for level in (lines.levels[name] for name in dict.fromkeys(use.material for use in lines.step(work).uses)):
        if (supply := level.awaited(work.key, time, work.start)) and supply.source in ("receipt", "shortage"):
            text, receipt = _sooner(level, supply)
            receipt.time.FromSeconds(time)
            texts.append(text)
            events.append(Event(receipt_expected=ReceiptExpected(material=level.material.id, receipt=receipt)))
    return Proposal(f"{', and '.join(texts)} {when}", events)


def _sooner(level: MaterialLevel, supply: Supply) -> tuple[str, Receipt]:
    """No event can move a receipt that has no id, so as much is bought again."""
    material, name = level.material, quoted(level.material.id)
    if supply.source == "receipt" and (receipt := material.receipts[supply.place]).id:
        return f"have the delivery {quoted(receipt.id)} of {name} come", copy.deepcopy(receipt)
    bought = Receipt(id=unused_id("extra", {own.id for own in material.receipts}), quantity=float(supply.amount))
    return f"buy {decimal_text(bought.quantity)} of {name}, to come", bought


def more_people(holdups: Holdups) -> Iterator[Proposal]:
    """For the skills that it waits for longest. Nobody can stand in for a worker who is named."""
    lost, staff = defaultdict[str, list[Span]](list), holdups.lines.staff
    for holdup in holdups.of(WaitCause.WAIT_CAUSE_WORKER):
        for skill in (skill for skill in holdup.reason.skills if skill not in staff.workers):
            lost[skill] += holdup.spans
    for skill in sorted(lost, key=lambda skill: -seconds_in(lost[skill]))[:_MOST_OF_A_KIND]:
        yield _another_person(holdups.lines, skill, merged(lost[skill]))


def _another_person(lines: Timelines, skill: str, lost: list[Span]) -> Proposal:
    """They work the shifts of one of the workers: those that have most of the time that was lost."""

    def missed(calendar: str) -> int:
        return -seconds_in(without(lost, lines.closed[calendar].spans(lost[0][0], lost[-1][1])))

    workers = lines.staff.workers
    calendars = [own.calendar for own in workers.values() if own.calendar and not own.removed]
    is_always_there = all(not workers[name].calendar for name in lines.staff.holders[skill])
    calendar = "" if is_always_there else min(calendars, key=missed)
    taken = {*workers, *lines.staff.holders}
    worker = Worker(id=unused_id(f"extra-{skill}", taken), skills=[skill], calendar=calendar)

    def is_used(schedule: Schedule) -> bool:
        crews = [*(op.crew for op in schedule.operations), *(setup.crew for setup in schedule.setups)]
        return any(stint.worker == worker.id for crew in crews for stint in crew)

    text = f"add a person with the skill {quoted(skill)}" + f", on the shifts of {quoted(calendar)}" * bool(calendar)
    return Proposal(text, [Event(plant_changed=PlantChanged(plant=Plant(workers=[worker])))], is_used)
