"""Checks events against the problem and schedule that they are meant for."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby

from taktline.errors import Fault
from taktline.model.planned import Planned, PlannedInMessages
from taktline.model.policy import max_time_jump
from taktline.model.validation._bounds import Bounds
from taktline.model.validation._context import EventContext, EventInHand
from taktline.model.validation._equipment_events import check_machine_event, check_tool_event
from taktline.model.validation._operation_events import check_operation_event
from taktline.model.validation._order_events import check_links, check_order_event, check_sync
from taktline.model.validation._plant_changes import check_plant_change
from taktline.model.validation._supply_events import check_material_event, check_worker_event
from taktline.model.wording import instant_text, length_text, quoted
from taktline.v1 import Event, Problem, Schedule

_CHECKS: dict[str, Callable[[EventContext, EventInHand], None]] = {
    "machine": check_machine_event,
    "maintenance": check_machine_event,
    "tool": check_tool_event,
    "worker": check_worker_event,
    "receipt": check_material_event,
    "material": check_material_event,
    "plant": check_plant_change,
    "order": check_order_event,
    "operation": check_operation_event,
    "tick": lambda context, subject: None,
}
"""By the first word of the body's name."""


def validate_events(
    problem: Problem,
    schedule: Schedule | Planned,
    events: Sequence[Event] | Mapping[int, Event],
    only: Iterable[int] | None = None,
    clock: int | None = None,
    bounds: Bounds | None = None,
) -> list[Fault]:
    """Everything that is wrong with events for a valid problem and its schedule, in order of the events' times.

    What has started is read from `schedule`, so it doesn't take in what repairing an earlier batch would move.
    `only` has the indexes of the events to look at, if not all. A `clock` that is trusted says when they take effect.
    """
    context = EventContext(
        problem, PlannedInMessages(schedule) if isinstance(schedule, Schedule) else schedule, bounds or Bounds()
    )
    now = context.planned.now if clock is None else max(clock, context.planned.now or clock)
    in_order = sorted(range(len(events)) if only is None else only, key=lambda i: _instant(events[i]))
    for _, batch in groupby(in_order, key=lambda i: events[i].time.seconds):
        for i in batch:
            now = _check_event(context, i, events[i], now)
        check_links(context, now or 0)
    return context.report.faults


def _check_event(context: EventContext, index: int, event: Event, now: int | None) -> int | None:
    """Returns the plant's now after it."""
    place, owner = f"events[{index}]", f"event {quoted(event.id)}" if event.id else "the event"
    if _check_heading(context, EventInHand(event, place, owner, now or 0), now):
        now = event.time.seconds if now is None else max(now, event.time.seconds)
    context.report.now = now
    if not event.WhichOneof("body"):
        context.report.add(place, f"{owner} has no body, such as machineDown, orderPlaced or tick")
        return now
    open_orders = len(context.speller.open_orders()) if event.HasField("orders_synced") else 0
    items = context.speller.items(index, event, now or 0)
    if event.HasField("orders_synced"):
        check_sync(context, EventInHand(event, items[0].place, owner, now or 0), items, open_orders)
    for item in items:
        kind = item.event.WhichOneof("body") or ""
        _CHECKS[kind.partition("_")[0]](context, EventInHand(item.event, item.place, owner, now or 0, item.is_listed))
    return now


def _instant(event: Event) -> tuple[int, int]:
    return event.time.seconds, event.time.nanos


def _check_heading(context: EventContext, subject: EventInHand, now: int | None) -> bool:
    """Tells whether its time can be used."""
    report, problem, (event, place, owner, *_) = context.report, context.master.problem, subject
    plant, start = problem.plant.id, problem.start_time.seconds
    if event.plant_id and event.plant_id != plant:
        report.add(f"{place}.plantId", f"{owner} is for the plant {quoted(event.plant_id)}, not {quoted(plant)}")
    found = len(report.faults)
    if not event.HasField("time"):
        report.add(f"{place}.time", f"{owner} has no time")
    else:
        report.instant_in_horizon(f"{place}.time", owner, event.time, start)
    since, most = max(start, start if now is None else now), max_time_jump(problem.policy)
    if len(report.faults) == found and event.time.seconds > since + most:
        report.add(
            f"{place}.time",
            f"{owner} is of {instant_text(event.time.seconds)}, over {length_text(most)} after the plant's now, "
            f"{instant_text(since)}. If its clock is right, send ticks in between, or raise policy.maxTimeJump",
        )
    return len(report.faults) == found
