"""Checks events about machines and tools."""

from taktline.model.validation import limits
from taktline.model.validation._context import EventContext, EventInHand
from taktline.model.validation._equipment import check_span
from taktline.model.validation._report import is_instant
from taktline.model.wording import instant_text, quoted
from taktline.v1 import MachineDown, ToolDown, WorkerAbsent


def check_machine_event(context: EventContext, subject: EventInHand) -> None:
    event, place, owner, *_ = subject
    report, body = context.report, getattr(event, event.WhichOneof("body") or "")
    report.reference(f"{place}.machine", owner, "machine", body.machine, context.master.machines)
    if event.HasField("machine_down"):
        check_expected_end(context, subject, body, quoted(body.machine), event.time.seconds)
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
        check_expected_end(context, subject, body, quoted(body.tool), event.time.seconds)


def check_expected_end(
    context: EventContext, subject: EventInHand, down: MachineDown | ToolDown | WorkerAbsent, name: str, since: int
) -> None:
    report, owner, here = context.report, subject.owner, f"{subject.place}.expectedEndTime"
    if not down.HasField("expected_end_time"):
        return
    if report.instant(here, owner, down.expected_end_time) and is_instant(subject.event.time):
        until = down.expected_end_time.seconds
        began, state = ("the absence begins", "away") if isinstance(down, WorkerAbsent) else ("it went down", "down")
        if until <= since:
            report.add(
                here,
                f"{owner} expects {name} back at {instant_text(until)}, which is not after "
                f"{began}, {instant_text(since)}",
            )
        elif until - since > limits.MAX_LENGTH:
            report.add(
                here,
                f"{owner} expects {name} to be {state} for more than {limits.MAX_LENGTH_YEARS} years. "
                "Give an estimate, or leave it out",
            )
