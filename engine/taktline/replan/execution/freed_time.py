"""Whether a batch of events lets anything be done sooner than it was planned."""

import copy
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from taktline.jit.arrays import Ints
from taktline.model.bodies import machine_of
from taktline.model.calendars import shift_spans, without
from taktline.model.materials import base_level, receipts_to_add
from taktline.model.routes import Places
from taktline.replan.execution.opening import moved_so_far
from taktline.replan.execution.past import Past
from taktline.shop.compiler.hours import stops_of
from taktline.v1 import Machine, Material, Plant, Problem, Worker

_DAY = 86_400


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
        or _worker_is_back_early(past, int(planned["end"].max(initial=past.now)))
        or _material_comes_sooner(past)
        or any(set(past.old.problem.orders[i].after) - set(past.problem.orders[i].after) for i in past.amended)
        or ("plant_changed" in past.kinds and _in_use(past.old.problem, past) != _in_use(past.problem, past))
    )


def freed_since(past: Past) -> int:
    """For a batch that frees time: when the first of it may be. Overtime is often announced days ahead."""
    old, new, until = past.old.problem.plant, past.problem.plant, int(past.facts.planned.ops["end"].max(initial=0))
    if past.kinds - {"plant_changed", "tick"} or old.calendars == new.calendars:
        return past.now
    hours = {calendar.id: calendar for calendar in old.calendars}
    days, origin, starts = (until - past.now) // _DAY + 2, past.floor.origin, [until]
    owners: list[tuple[Machine | Worker, Machine | Worker]] = [*zip(new.machines, old.machines, strict=False)]
    owners += zip(new.workers, old.workers, strict=False)
    for owner, was in owners:
        if was.calendar:
            before = shift_spans(hours[was.calendar], old.time_zone, origin + past.now, days)
            spans = past.floor.spans_between(owner, past.now, until)
            starts += [start for start, _ in without(spans, [(a - origin, b - origin) for a, b in before])[:1]]
    has_more = old.products != new.products or len(old.machines) < len(new.machines)
    has_more |= len(old.workers) < len(new.workers)
    return past.now if has_more or len(starts) == 1 else min(starts)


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
    old, new = past.old.columns.floor, past.floor
    outages = {new.copy_names[number]: spans for number, spans in new.outages(past.now).items()}
    return any(
        without(spans, outages.get(old.copy_names[number], [])) for number, spans in old.outages(past.now).items()
    )


def _worker_is_back_early(past: Past, until: int) -> bool:
    if not past.kinds & {"worker_absent", "worker_back"}:
        return False
    floor = past.floor
    return any(
        floor.spans_between(new, max(start - floor.origin, past.now), min(end - floor.origin, until))
        for old, new in zip(past.old.problem.plant.workers, past.problem.plant.workers, strict=False)
        for start, end in stops_of(old)
    )


def _material_comes_sooner(past: Past) -> bool:
    """Whether there is more of any by some time from now on, with the same work done."""
    old, new = ({m.id: m for m in problem.plant.materials} for problem in (past.old.problem, past.problem))
    changed = [name for name in old.keys() & new.keys() if old[name] != new[name]]
    if not changed:
        return False
    was, moved = moved_so_far(past.facts, _with_materials_of(past.problem, old)), moved_so_far(past.facts, past.problem)
    now = past.floor.origin + past.now

    def level(material: Material, moved: Fraction, time: int) -> Fraction:
        return base_level(material) + moved + sum(amount for due, amount in receipts_to_add(material) if due <= time)

    return any(
        level(new[name], moved[name], time) > level(old[name], was[name], time)
        or old[name].lead_time != new[name].lead_time
        for name in changed
        for time in (now, *(due for due, _ in receipts_to_add(new[name]) if due > now))
    )


def _with_materials_of(problem: Problem, materials: dict[str, Material]) -> Problem:
    result = copy.deepcopy(problem)
    for material in result.plant.materials:
        if material.id in materials:
            material.CopyFrom(materials[material.id])
    return result


def _in_use(problem: Problem, past: Past) -> Plant:
    """The plant less what is of no use to the orders that it had."""
    plant, ordered = problem.plant, {order.product for order in past.old.problem.orders}
    products, places = [product for product in plant.products if product.id in ordered], Places(plant)
    steps = [step for product in products for step in product.steps]
    steps += [step for order in past.old.problem.orders for step in order.steps]
    machines = {machine.id: machine for step in steps for machine, _ in places.of(step)}.values()
    centers = {machine.work_center for machine in machines}
    skills = {skill for step in steps for crew in (step.crew, *(o.crew for o in step.options)) for skill in crew}
    skills |= {skill for machine in machines for skill in machine.setup_crew}
    workers = [worker for worker in plant.workers if skills.intersection([worker.id, *worker.skills])]

    def named(entries: Iterable[Any], names: set[str]) -> list[Any]:
        return [entry for entry in entries if entry.id in names]

    return Plant(
        time_zone=plant.time_zone,
        products=products,
        machines=machines,
        work_centers=named(plant.work_centers, centers),
        workers=workers,
        families=plant.families,
        calendars=named(plant.calendars, {m.calendar for m in machines} | {w.calendar for w in workers}),
        changeover_tables=named(plant.changeover_tables, {machine.changeover_table for machine in machines}),
        tools=named(plant.tools, {tool for step in steps for tool in step.tools}),
        feeders=named(plant.feeders, {step.feeder for step in steps}),
        lines=[line for line in plant.lines if centers.intersection(line.stages)],
        transports=[way for way in plant.transports if {way.from_work_center, way.to_work_center} <= centers],
    )
