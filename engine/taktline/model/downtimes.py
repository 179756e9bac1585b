"""Downtimes and tool outages: how they begin, are extended and end."""

from collections.abc import Iterator

from taktline.model.policy import breakdown_estimate
from taktline.v1 import Downtime, Machine, MachineDown, MaintenancePlanned, Outage, Plant, Policy, Tool, ToolDown


def break_down(machine: Machine, down: MachineDown, now: int, policy: Policy) -> None:
    until, open_ended = _expected(down, now, policy)
    if now < until:
        _end(machine, now, [d for d in machine.downtimes if d.open_ended and d.start_time.seconds <= now])
        downtime = machine.downtimes.add(open_ended=open_ended)
        downtime.start_time.seconds, downtime.end_time.seconds = now, until


def bring_up(machine: Machine, now: int) -> None:
    begun = [down for down in machine.downtimes if down.start_time.seconds <= now]
    _end(machine, now, [down for down in begun if down.open_ended or now < down.end_time.seconds])


def plan_maintenance(machine: Machine, planned: MaintenancePlanned, now: int) -> None:
    call_off(machine, planned.id, now)
    if (start := max(planned.start_time.seconds, now)) < planned.end_time.seconds:
        downtime = machine.downtimes.add(id=planned.id)
        downtime.start_time.seconds, downtime.end_time.seconds = start, planned.end_time.seconds


def call_off(machine: Machine, name: str, now: int) -> None:
    _end(machine, now, [down for down in machine.downtimes if down.id == name and now < down.end_time.seconds])


def _end(machine: Machine, now: int, downtimes: list[Downtime]) -> None:
    for downtime in downtimes:
        if now <= downtime.start_time.seconds:
            machine.downtimes.remove(downtime)
        else:
            downtime.end_time.FromSeconds(now)
            downtime.open_ended = False


def take_out(tool: Tool, down: ToolDown, now: int, policy: Policy) -> None:
    until, open_ended = _expected(down, now, policy)
    put_back(tool, down.copy)
    if now < until:
        outage = tool.outages.add(copy=down.copy or 1, open_ended=open_ended)
        outage.start_time.seconds, outage.end_time.seconds = now, until


def put_back(tool: Tool, copy: int) -> None:
    for outage in [outage for outage in tool.outages if outage.copy == (copy or 1)]:
        tool.outages.remove(outage)


def _expected(down: MachineDown | ToolDown, now: int, policy: Policy) -> tuple[int, bool]:
    given = down.HasField("expected_end_time")
    open_ended = policy.reports_progress or not given
    if open_ended and not (given and now < down.expected_end_time.seconds):
        return now + breakdown_estimate(policy), True
    return down.expected_end_time.seconds, open_ended


def extend(plant: Plant, now: int, policy: Policy) -> None:
    """The longer a stop has lasted the longer it is expected to go on, so that few extensions are needed."""
    for stop in _open_ended(plant):
        if stop.end_time.seconds <= now:
            lasted = now - stop.start_time.seconds if stop.HasField("start_time") else 0
            stop.end_time.FromSeconds(now + max(breakdown_estimate(policy), lasted // 2))


def next_lapse(plant: Plant, after: int | None, before: int) -> int | None:
    """When an estimate first runs out between two instants."""
    ends = (stop.end_time.seconds for stop in _open_ended(plant))
    return min((end for end in ends if (after is None or after < end) and end < before), default=None)


def _open_ended(plant: Plant) -> Iterator[Downtime | Outage]:
    yield from (down for machine in plant.machines for down in machine.downtimes if down.open_ended)
    yield from (outage for tool in plant.tools for outage in tool.outages if outage.open_ended)
