"""Downtimes, tool outages and absences: how they begin, are extended and end."""

from collections.abc import Iterator, Sequence
from typing import Any

from taktline.model.lists import delete_marked
from taktline.model.policy import breakdown_estimate
from taktline.v1 import (
    Absence,
    Downtime,
    Machine,
    MachineDown,
    MaintenancePlanned,
    Outage,
    Plant,
    Policy,
    Tool,
    ToolDown,
    Worker,
    WorkerAbsent,
)


def break_down(machine: Machine, down: MachineDown, now: int, policy: Policy) -> None:
    until, open_ended = _expected(down, now, policy)
    if now < until:
        _begin(machine.downtimes, now, until, open_ended)


def bring_up(machine: Machine, now: int) -> None:
    _end_those_in_force(machine.downtimes, now)


def plan_maintenance(machine: Machine, planned: MaintenancePlanned, now: int) -> None:
    call_off(machine, planned.id, now)
    if (start := max(planned.start_time.seconds, now)) < planned.end_time.seconds:
        downtime = machine.downtimes.add(id=planned.id)
        downtime.start_time.seconds, downtime.end_time.seconds = start, planned.end_time.seconds


def call_off(machine: Machine, name: str, now: int) -> None:
    _end(
        machine.downtimes, now, [down for down in machine.downtimes if down.id == name and now < down.end_time.seconds]
    )


def send_away(worker: Worker, absent: WorkerAbsent, now: int, policy: Policy) -> None:
    """An absence that is announced ahead, with its end, is planned like maintenance: it needs no report to end."""
    start, has_end = absent.start_time.seconds, absent.HasField("expected_end_time")
    if not (absent.HasField("start_time") and now < start):
        until, open_ended = _expected(absent, now, policy)
        if now < until:
            _begin(worker.absences, now, until, open_ended)
        return
    delete_marked(worker.absences, [absence.start_time.seconds == start for absence in worker.absences])
    if start < (until := absent.expected_end_time.seconds if has_end else start + breakdown_estimate(policy)):
        absence = worker.absences.add(open_ended=not has_end)
        absence.start_time.seconds, absence.end_time.seconds = start, until


def bring_back(worker: Worker, now: int) -> None:
    _end_those_in_force(worker.absences, now)


def _begin(stops: Any, now: int, until: int, open_ended: bool) -> None:
    """A new estimate replaces the one before."""
    _end(stops, now, [stop for stop in stops if stop.open_ended and _has_begun(stop, now)])
    stop = stops.add(open_ended=open_ended)
    stop.start_time.seconds, stop.end_time.seconds = now, until


def _end_those_in_force(stops: Any, now: int) -> None:
    begun = [stop for stop in stops if _has_begun(stop, now)]
    _end(stops, now, [stop for stop in begun if stop.open_ended or now < stop.end_time.seconds])


def _end(stops: Any, now: int, ending: Sequence[Downtime | Absence]) -> None:
    for stop in ending:
        if stop.HasField("start_time") and now <= stop.start_time.seconds:
            stops.remove(stop)
        else:
            stop.end_time.FromSeconds(now)
            stop.open_ended = False


def _has_begun(stop: Downtime | Outage | Absence, now: int) -> bool:
    return not stop.HasField("start_time") or stop.start_time.seconds <= now


def take_out(tool: Tool, down: ToolDown, now: int, policy: Policy) -> None:
    until, open_ended = _expected(down, now, policy)
    put_back(tool, down.copy, now)
    if now < until:
        outage = tool.outages.add(copy=down.copy or 1, open_ended=open_ended)
        outage.start_time.seconds, outage.end_time.seconds = now, until


def put_back(tool: Tool, copy: int, now: int) -> None:
    """Outages that begin later stay."""
    delete_marked(tool.outages, [outage.copy == (copy or 1) and _has_begun(outage, now) for outage in tool.outages])


def _expected(down: MachineDown | ToolDown | WorkerAbsent, now: int, policy: Policy) -> tuple[int, bool]:
    given = down.HasField("expected_end_time")
    open_ended = policy.reports_progress or not given
    if open_ended and not (given and now < down.expected_end_time.seconds):
        return now + breakdown_estimate(policy), True
    return down.expected_end_time.seconds, open_ended


def extend(plant: Plant, now: int, policy: Policy, until: int | None = None) -> None:
    """Each estimate that has run out, and then each as it runs out before `until`, if the stops last that long."""
    for stop in _open_ended(plant):
        if stop.end_time.seconds <= now:
            _extend_at(stop, now, policy)
        while until is not None and stop.end_time.seconds < until:
            _extend_at(stop, stop.end_time.seconds, policy)


def _extend_at(stop: Downtime | Outage | Absence, time: int, policy: Policy) -> None:
    """The longer a stop has lasted the longer it is expected to go on, so that few extensions are needed."""
    lasted = time - stop.start_time.seconds if stop.HasField("start_time") else 0
    stop.end_time.FromSeconds(time + max(breakdown_estimate(policy), lasted // 2))


def first_lapse(plant: Plant) -> int | None:
    """When an estimate first runs out."""
    return min((stop.end_time.seconds for stop in _open_ended(plant)), default=None)


def next_lapse(plant: Plant, after: int | None, before: int) -> int | None:
    """When an estimate first runs out between two instants."""
    ends = (stop.end_time.seconds for stop in _open_ended(plant))
    return min((end for end in ends if (after is None or after < end) and end < before), default=None)


def _open_ended(plant: Plant) -> Iterator[Downtime | Outage | Absence]:
    yield from (down for machine in plant.machines for down in machine.downtimes if down.open_ended)
    yield from (outage for tool in plant.tools for outage in tool.outages if outage.open_ended)
    yield from (away for worker in plant.workers if not worker.removed for away in worker.absences if away.open_ended)
