"""Whether a batch of events lets anything be done sooner than it was planned."""

from collections.abc import Iterable
from typing import Any

from taktline.jit.arrays import Ints
from taktline.model.bodies import machine_of
from taktline.model.routes import Places
from taktline.replan.execution.past import Past
from taktline.v1 import Plant, Problem


def frees_time(past: Past, ends: Ints) -> bool:
    """`ends` has the end that is now expected of each operation of the schedule before that has started."""
    planned, ops = past.facts.planned.ops, past.facts.columns.ops
    sooner = past.facts.started & ((ends < planned["end"]) | (ops["channel"] != planned["channel"]))
    gone = past.dropped | past.facts.unplaced | (ops["quantity"] < planned["quantity"])
    return bool(
        ((gone | sooner) & ~past.facts.is_new).any()
        or _is_released_sooner(past)
        or _machine_gains(past, planned["end"].max(initial=past.now))
        or _copy_is_back_early(past)
        or ("plant_changed" in past.kinds and _in_use(past.old.problem, past) != _in_use(past.problem, past))
    )


def _is_released_sooner(past: Past) -> bool:
    now = past.floor.origin + past.now
    releases = ((past.old.problem.orders[i].release_time, past.problem.orders[i].release_time) for i in past.amended)
    return any(max(new.seconds, now) < old.seconds for old, new in releases)


def _machine_gains(past: Past, until: int) -> bool:
    floor = past.floor
    for name in {machine_of(event) for event in past.batch} & past.old.columns.floor.machines.keys():
        place = floor.machines[name]
        old, new = past.old.problem.plant.machines[place], past.problem.plant.machines[place]
        if (new.pace_percent or 100) > (old.pace_percent or 100):
            return True
        for down in old.downtimes:
            start, end = down.start_time.seconds - floor.origin, down.end_time.seconds - floor.origin
            if floor.working_time(floor.first_channels[place], max(start, past.now), min(end, until)):
                return True
    return False


def _copy_is_back_early(past: Past) -> bool:
    if not past.kinds & {"tool_up", "tool_down"}:
        return False
    floor, back_at = past.floor, past.floor.copy_table()["back_at"]
    return any(
        max(back_at[floor.copy(tool.id, outage.copy)], past.now) < outage.end_time.seconds - floor.origin
        for tool in past.old.problem.plant.tools
        for outage in tool.outages
    )


def _in_use(problem: Problem, past: Past) -> Plant:
    """The plant less what is of no use to the orders that it had."""
    plant, ordered = problem.plant, {order.product for order in past.old.problem.orders}
    products, places = [product for product in plant.products if product.id in ordered], Places(plant)
    steps = [step for product in products for step in product.steps]
    steps += [step for order in past.old.problem.orders for step in order.steps]
    machines = {machine.id: machine for step in steps for machine, _ in places.of(step)}.values()
    centers = {machine.work_center for machine in machines}

    def named(entries: Iterable[Any], names: set[str]) -> list[Any]:
        return [entry for entry in entries if entry.id in names]

    return Plant(
        time_zone=plant.time_zone,
        products=products,
        machines=machines,
        work_centers=named(plant.work_centers, centers),
        calendars=named(plant.calendars, {machine.calendar for machine in machines}),
        changeover_tables=named(plant.changeover_tables, {machine.changeover_table for machine in machines}),
        tools=named(plant.tools, {tool for step in steps for tool in step.tools}),
        feeders=named(plant.feeders, {step.feeder for step in steps}),
        lines=[line for line in plant.lines if centers.intersection(line.stages)],
        transports=[way for way in plant.transports if {way.from_work_center, way.to_work_center} <= centers],
    )
