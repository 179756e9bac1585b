"""What is the bottleneck."""

from collections import Counter

from taktline.answers._timelines import Timelines
from taktline.v1 import Load, Machine


def loads(lines: Timelines) -> list[Load]:
    """The busiest first. A tool's copies are taken to be there whenever one of the machines that use it works."""
    work, setup, available = (Counter[tuple[str, str]]() for _ in range(3))
    ahead, users = (lines.now, lines.last), set[tuple[str, str]]()
    machines = {name: machine for name, machine in lines.machines.items() if not machine.removed}
    hours = {name: lines.working_time(machine, *ahead) for name, machine in machines.items()}
    copies = {tool.id: tool.count or 1 for tool in lines.problem.plant.tools if not tool.removed}
    for machine in machines.values():
        available[_home(machine)] += hours[machine.id] * (machine.channels or 1)
    for op in (op for op in lines.work if op.end > lines.now and op.machine in machines):
        machine, span = lines.machines[op.machine], (max(op.start, lines.now), op.end)
        stops = lines.setups_that_stop(op).within(*span) if machine.carousel else ()
        seconds = lines.working_time(machine, *span) - sum(lines.working_time(machine, a, b) for a, b, _ in stops)
        for resource in (_home(machine), *(("tool", tool) for tool, _ in op.tools)):
            work[resource] += seconds
        users.update((tool, op.machine) for tool, _ in op.tools if tool in copies)
    for tool, name in sorted(users):
        outages = (own for copy in range(copies[tool]) for own in lines.outages[tool, copy + 1].within(*ahead))
        lost = sum(lines.working_time(lines.machines[name], start, end) for start, end, _ in outages)
        available["tool", tool] = max(available["tool", tool], hours[name] * copies[tool] - lost)
    for own in (own for own in lines.schedule.setups if own.machine in machines):
        machine = lines.machines[own.machine]
        seconds = lines.working_time(machine, max(own.start_time.seconds, lines.now), own.end_time.seconds)
        setup[_home(machine)] += seconds * (machine.channels or 1 if machine.carousel else 1)
        setup["tool", own.tool] += seconds
    found = []
    for resource, seconds in available.items():
        found.append(load := Load(utilisation=min((work[resource] + setup[resource]) / (seconds or 1), 1)))
        setattr(load, *resource)
        load.work.FromSeconds(work[resource])
        load.setup.FromSeconds(setup[resource])
    return sorted(found, key=lambda load: -load.utilisation)


def _home(machine: Machine) -> tuple[str, str]:
    return ("work_center", machine.work_center) if machine.work_center else ("machine", machine.id)
