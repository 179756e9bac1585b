"""A change of master data, laid over a problem."""

from typing import Any

from taktline.model.orders import keep_former_steps
from taktline.model.supplies import count, keep_supplies
from taktline.v1 import Machine, Material, Plant, PlantChanged, Problem, Product, Tool, Transport, Worker


def entry_key(entry: Any) -> object:
    """What names an entry of a plant's lists."""
    return (entry.from_work_center, entry.to_work_center) if isinstance(entry, Transport) else entry.id


def change_plant(problem: Problem, change: PlantChanged, now: int) -> None:
    """Entries keep their places, and new ones go last."""
    plant = problem.plant
    _keep_former_steps(problem, change.plant)
    for field, entries in change.plant.ListFields():
        if field.is_repeated:
            _merge(getattr(plant, field.name), entries, now)
    for field, entries in change.removed.ListFields():
        if field.is_repeated:
            _remove(getattr(plant, field.name), entries)
    _detach_removed(plant)
    plant.time_zone = change.plant.time_zone or plant.time_zone
    if change.HasField("policy"):
        problem.policy.CopyFrom(change.policy)
    if change.HasField("objective"):
        problem.objective.CopyFrom(change.objective)


def _keep_former_steps(problem: Problem, change: Plant) -> None:
    new = {product.id: product for product in change.products}
    old = {product.id: product for product in problem.plant.products if product.id in new}
    for order in problem.orders if old else ():
        if order.product in old and not order.steps:
            keep_former_steps(order, old[order.product].steps, new[order.product].steps)


def _merge(known: Any, entries: Any, now: int) -> None:
    by_key = {entry_key(entry): entry for entry in known}
    for entry in entries:
        if (old := by_key.get(entry_key(entry))) is None:
            known.append(entry)
            if isinstance(entry, Material):
                count(known[-1], entry.stock, now)
            continue
        new = type(entry)()
        new.CopyFrom(entry)
        # Master data comes from a system that knows nothing of today's breakdowns.
        if isinstance(new, Machine):
            named = {downtime.id for downtime in new.downtimes if downtime.id}
            kept = [down for down in old.downtimes if down.id not in named and down not in new.downtimes]
            new.downtimes.extend(kept)
            new.pace_percent = new.pace_percent or old.pace_percent
        elif isinstance(new, Tool):
            new.outages.extend([outage for outage in old.outages if outage not in new.outages])
        elif isinstance(new, Worker):
            new.absences.extend([absence for absence in old.absences if absence not in new.absences])
        elif isinstance(new, Material):
            keep_supplies(new, old, now)
        old.CopyFrom(new)


def _remove(known: Any, entries: Any) -> None:
    """What work on record may name is only marked."""
    keys = {entry_key(entry) for entry in entries}
    for i in reversed(range(len(known))):
        if entry_key(known[i]) not in keys:
            continue
        if isinstance(known[i], Machine | Tool | Product | Worker):
            known[i].removed = True
        else:
            del known[i]


def _detach_removed(plant: Plant) -> None:
    """So that they stand in the way of no other removal."""
    for machine in (machine for machine in plant.machines if machine.removed):
        if all(center.id != machine.work_center for center in plant.work_centers):
            machine.work_center = ""
        if all(calendar.id != machine.calendar for calendar in plant.calendars):
            machine.calendar = ""
        if all(table.id != machine.changeover_table for table in plant.changeover_tables):
            machine.changeover_table = ""
    for worker in (worker for worker in plant.workers if worker.removed):
        if all(calendar.id != worker.calendar for calendar in plant.calendars):
            worker.calendar = ""
