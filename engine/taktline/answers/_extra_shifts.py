"""The change of master data that gives some machines and people a shift more."""

import copy
from collections.abc import Container
from datetime import date

from taktline.answers._proposals import unused_id
from taktline.v1 import Machine, Plant, Shift, Worker


def dated_shift(day: date, start: str, end: str) -> Shift:
    return Shift(first_date=day.isoformat(), last_date=day.isoformat(), start=start, end=end)


def with_extra_shift(plant: Plant, shift: Shift, machine_ids: Container[str], worker_ids: Container[str]) -> Plant:
    """Only what changes. Those who share their calendar with others move to a copy, so that the others stay at home."""
    change = Plant()
    for calendar in plant.calendars:
        machines = [own for own in plant.machines if own.calendar == calendar.id and not own.removed]
        workers = [own for own in plant.workers if own.calendar == calendar.id and not own.removed]
        moved_machines = [own for own in machines if own.id in machine_ids]
        moved_workers = [own for own in workers if own.id in worker_ids]
        if not (moved_machines or moved_workers):
            continue
        change.calendars.append(calendar)
        change.calendars[-1].shifts.append(shift)
        if (moved_machines, moved_workers) != (machines, workers):
            taken = {own.id for own in (*plant.calendars, *change.calendars)}
            name = change.calendars[-1].id = unused_id(f"{calendar.id}+{shift.first_date}", taken)
            change.machines.extend(_machine_on(name, own) for own in moved_machines)
            change.workers.extend(_worker_on(name, own) for own in moved_workers)
    return change


def _machine_on(calendar: str, machine: Machine) -> Machine:
    """A change of the plant keeps its downtimes and pace as they are by then."""
    machine = copy.deepcopy(machine)
    machine.calendar = calendar
    machine.ClearField("downtimes")
    machine.ClearField("pace_percent")
    return machine


def _worker_on(calendar: str, worker: Worker) -> Worker:
    """Likewise their absences."""
    worker = copy.deepcopy(worker)
    worker.calendar = calendar
    worker.ClearField("absences")
    return worker
