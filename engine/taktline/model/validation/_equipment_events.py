"""Checks events about machines, tools and master data."""

from collections.abc import Iterator

from taktline.errors import Fault
from taktline.model.master_data import change_plant, entry_key
from taktline.model.validation import limits
from taktline.model.validation._context import EventContext, EventInHand, Master
from taktline.model.validation._equipment import check_span
from taktline.model.validation._problem import validate_within
from taktline.model.validation._report import is_instant
from taktline.model.wording import instant_text, quoted
from taktline.v1 import MachineDown, Plant, PlantChanged, Problem, Tool, ToolDown


def check_machine_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, *_ = subject
    report, body = context.report, getattr(event, event.WhichOneof("body") or "")
    report.reference(f"{place}.machine", owner, "machine", body.machine, context.master.machines)
    if event.HasField("machine_down"):
        _check_expected_end(context, subject, body, quoted(body.machine))
    elif event.HasField("machine_slowed") and not 1 <= body.pace_percent <= 100:
        cause = (
            f"{owner} has a pace of {body.pace_percent}%, and it must be from 1 to 100. For a stop, send machineDown"
        )
        report.add(f"{place}.pacePercent", cause)
    elif event.HasField("maintenance_planned") or event.HasField("maintenance_cancelled"):
        if not body.id:
            report.add(f"{place}.id", f"{owner} doesn't name the maintenance")
        has_span = event.HasField("maintenance_planned") and check_span(report, place, owner, body)
        if has_span and body.end_time.seconds - body.start_time.seconds > limits.MAX_LENGTH:
            report.add(f"{place}.endTime", f"{owner} plans over {limits.MAX_LENGTH_YEARS} years of maintenance")


def check_tool_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, *_ = subject
    body = event.tool_down if event.HasField("tool_down") else event.tool_up
    context.report.reference(f"{place}.tool", owner, "tool", body.tool, context.master.tools)
    if tool := context.master.tools.get(body.tool):
        count = tool.count or 1
        if not (1 <= body.copy <= count or (body.copy == 0 and count == 1)):
            cause = f"{owner} must name a copy of {quoted(tool.id)} from 1 to {count}, not {body.copy}"
            context.report.add(f"{place}.copy", cause)
    if isinstance(body, ToolDown):
        _check_expected_end(context, subject, body, quoted(body.tool))


def _check_expected_end(context: EventContext, subject: EventInHand, down: MachineDown | ToolDown, name: str) -> None:
    report, owner, here = context.report, subject.owner, f"{subject.place}.expectedEndTime"
    if not down.HasField("expected_end_time"):
        return
    if report.instant(here, owner, down.expected_end_time) and is_instant(subject.event.time):
        since, until = subject.event.time.seconds, down.expected_end_time.seconds
        if until <= since:
            report.add(
                here,
                f"{owner} expects {name} back at {instant_text(until)}, which is not after "
                f"it went down, {instant_text(since)}",
            )
        elif until - since > limits.MAX_LENGTH:
            report.add(
                here,
                f"{owner} expects {name} to be down for more than {limits.MAX_LENGTH_YEARS} years. "
                "Give an estimate, or leave it out",
            )


def check_plant_change(context: EventContext, subject: EventInHand) -> None:
    report, change, old, new = context.report, subject.event.plant_changed, context.master.problem, Problem()
    new.CopyFrom(old)
    del new.orders[:]
    new.orders.extend(context.orders.values())
    change_plant(new, change)
    new.record_time.seconds = subject.now
    faults = [*_repeats(change.plant), *_lost(old.plant, new.plant), *_not_removable(change, old.plant)]
    if change.plant.id not in ("", old.plant.id):
        faults.append(Fault("plant.id", f"it is for the plant {quoted(change.plant.id)}, not {quoted(old.plant.id)}"))
    if not change.ByteSize():
        faults.append(Fault("", "it changes nothing"))
    for fault in faults:
        report.add(f"{subject.place}.{fault.place}".rstrip("."), f"{subject.owner} can't be taken: {fault.cause}")
    for fault in () if faults else (faults := validate_within(new, report.bounds, subject.now)):
        report.add(subject.place, f"after {subject.owner}, the problem would be wrong at {fault}")
    if faults:
        return
    master, found = Master(new, report), len(report.faults)
    for name in context.speller.open_orders() if change.removed.products or change.removed.tools else ():
        if name in context.orders:
            master.order_checks.check_nothing_is_removed(f"{subject.place}.removed", context.orders[name])
    report.faults[found:] = [Fault(f"{subject.place}.removed", fault.cause) for fault in report.faults[found:]]
    if len(report.faults) == found:
        context.master = master


def _repeats(change: Plant) -> Iterator[Fault]:
    for field, entries in change.ListFields():
        seen = set()
        for i, entry in enumerate(entries) if field.is_repeated else ():
            if (key := entry_key(entry)) in seen:
                yield Fault(f"plant.{field.json_name}[{i}]", "it lists this entry twice")
            seen.add(key)


def _not_removable(change: PlantChanged, plant: Plant) -> Iterator[Fault]:
    for field, entries in change.removed.ListFields():
        if not field.is_repeated:
            yield Fault(f"removed.{field.json_name}", "only entries of the plant's lists can be removed")
            continue
        known, changed = ({entry_key(entry) for entry in getattr(each, field.name)} for each in (plant, change.plant))
        for i, entry in enumerate(entries):
            place, key = f"removed.{field.json_name}[{i}]", entry_key(entry)
            name = quoted(key) if isinstance(key, str) else "such transport"
            if key not in known:
                yield Fault(place, f"the plant has no {name} to remove")
            elif key in changed:
                yield Fault(place, f"it both changes and removes {name}")
    for name in ("machines", "tools", "products"):
        for i in (i for i, entry in enumerate(getattr(change.plant, name)) if entry.removed):
            yield Fault(f"plant.{name}[{i}].removed", "to remove an entry, list it under removed")


def _lost(old: Plant, new: Plant) -> Iterator[Fault]:
    """The changes that would leave the live schedule with something that no longer exists."""
    instead = "Add one with a new id"
    for was, machine in zip(old.machines, new.machines, strict=False):
        if (machine.channels or 1) < (was.channels or 1) or machine.carousel != was.carousel:
            cause = f"machine {quoted(was.id)} can't lose channels, or start or stop being a carousel. {instead}"
            yield Fault("plant.machines", cause)
    for had, tool in zip(old.tools, new.tools, strict=False):
        if (tool.count or 1) < (had.count or 1) or _is_fitted(tool) != _is_fitted(had):
            cause = f"tool {quoted(had.id)} can't lose copies, or start or stop being fitted. Send toolDown instead"
            yield Fault("plant.tools", cause)


def _is_fitted(tool: Tool) -> bool:
    return bool(tool.mount_duration.ByteSize() or tool.unmount_duration.ByteSize())
