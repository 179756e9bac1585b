"""The forms about machines, people, working time and material."""

import copy
from collections.abc import Iterable
from datetime import date, datetime, time

from taktline import answers
from taktline.formats.tables.dates import zone_named
from taktline.model.calendars import is_overtime, shift_spans
from taktline.v1 import (
    Absence,
    Calendar,
    Downtime,
    Event,
    MachineDown,
    MachineUp,
    MaintenanceCancelled,
    MaintenancePlanned,
    Plant,
    PlantChanged,
    Receipt,
    ReceiptExpected,
    Shift,
    WorkerAbsent,
    WorkerBack,
)
from taktline_service.board.forms.draft import Draft
from taktline_service.board.forms.fields import FormFields


def _is_stopped(stops: Iterable[Downtime | Absence], now: int) -> bool:
    return any(own.start_time.seconds <= now and (own.open_ended or now < own.end_time.seconds) for own in stops)


def down(draft: Draft, form: FormFields) -> Event:
    name = draft.machine(form).id
    draft.refuse_after(form, "machine", lambda event: event.machine_down.machine == name, f"has {name} down")
    return Event(machine_down=MachineDown(machine=name, expected_end_time=form.end("until")))


def repaired(draft: Draft, form: FormFields) -> Event:
    machine = draft.machine(form)
    draft.refuse_after(
        form, "machine", lambda event: event.machine_down.machine == machine.id, f"has {machine.id} down"
    )
    if not _is_stopped(machine.downtimes, draft.now):
        raise form.refusal("machine", f"{machine.id} is not down.")
    return Event(machine_up=MachineUp(machine=machine.id))


def maintenance(draft: Draft, form: FormFields) -> Event:
    machine, start = draft.machine(form), form.time("from", is_needed=True)
    end = form.end("until", start, is_needed=True)
    taken = {own.id for own in machine.downtimes} | {own.maintenance_planned.id for own in draft.events}
    name = answers.unused_id("maintenance", taken)
    planned = MaintenancePlanned(machine=machine.id, id=name, start_time=start, end_time=end)
    for own in (own for own in machine.downtimes if own.id):
        if own.start_time.seconds <= planned.start_time.seconds and planned.end_time.seconds <= own.end_time.seconds:
            raise form.refusal("from", f"{machine.id} has maintenance then already.")
    return Event(maintenance_planned=planned)


def no_maintenance(draft: Draft, form: FormFields) -> Event:
    machine, name = draft.machine(form), form.text("maintenance")
    draft.refuse_after(
        form, "maintenance", lambda event: event.maintenance_planned.id == name, "plans that maintenance"
    )
    downtime = form.one_of("maintenance", "maintenance", {own.id: own for own in machine.downtimes if own.id})
    return Event(maintenance_cancelled=MaintenanceCancelled(machine=machine.id, id=downtime.id))


def absent(draft: Draft, form: FormFields) -> Event:
    worker, start = draft.worker(form), form.time("from")
    end = form.end("until", start, is_needed=start is not None)
    return Event(worker_absent=WorkerAbsent(worker=worker.id, start_time=start, expected_end_time=end))


def back(draft: Draft, form: FormFields) -> Event:
    worker = draft.worker(form)
    draft.refuse_after(form, "worker", lambda event: event.worker_absent.worker == worker.id, f"has {worker.id} absent")
    if not _is_stopped(worker.absences, draft.now):
        raise form.refusal("worker", f"{worker.id} is not absent.")
    return Event(worker_back=WorkerBack(worker=worker.id))


def no_absence(draft: Draft, form: FormFields) -> Event:
    """An absence goes by its start, in seconds."""
    worker = draft.worker(form)
    draft.refuse_after(form, "worker", lambda event: event.worker_absent.worker == worker.id, f"has {worker.id} absent")
    starts = {
        str(own.start_time.seconds): own.start_time for own in worker.absences if own.start_time.seconds > draft.now
    }
    if not (start := starts.get(form.text("absence"))):
        raise form.refusal("absence", "That absence has begun, or has been called off.")
    return Event(worker_absent=WorkerAbsent(worker=worker.id, start_time=start, expected_end_time=start))


def overtime(draft: Draft, form: FormFields) -> Event:
    """With none of a kind chosen, all of that kind work."""
    plant, day = draft.plant, form.day("day")
    shift = answers.dated_shift(day, form.clock("from"), form.clock("until"))
    if shift.start in (shift.end, "24:00"):
        raise form.refusal("until", "This must differ from the start.")
    if _end_of(shift, day, plant.time_zone) <= draft.now:
        raise form.past("day")
    machines, workers = ({own.id: own for own in entries} for entries in (plant.machines, plant.workers))
    chosen_machines = form.several_of("machines", "machine", machines) or machines
    chosen_workers = form.several_of("workers", "worker", workers) or workers
    change = answers.with_extra_shift(plant, shift, chosen_machines, chosen_workers)
    if not change.calendars:
        raise form.refusal("machines", "These have no shifts, and so work round the clock already.")
    if all(shift in calendar.shifts[:-1] for calendar in change.calendars):
        raise form.refusal("day", "That overtime is planned already.")
    return Event(plant_changed=PlantChanged(plant=change))


def _end_of(shift: Shift, day: date, time_zone: str) -> int:
    midnight = int(datetime.combine(day, time(), zone_named(time_zone)).timestamp())
    return max((end for _, end in shift_spans(Calendar(shifts=[shift]), time_zone, midnight, 2)), default=midnight)


def no_overtime(draft: Draft, form: FormFields) -> Event:
    day, change = form.day("day").isoformat(), Plant()
    for calendar in draft.plant.calendars:
        kept = [shift for shift in calendar.shifts if not (is_overtime(shift) and shift.first_date == day)]
        if len(kept) < len(calendar.shifts):
            change.calendars.add(id=calendar.id, shifts=kept, holidays=calendar.holidays)
    if not change.calendars:
        raise form.refusal("day", "No overtime is planned on that day.")
    return Event(plant_changed=PlantChanged(plant=change))


def delivery(draft: Draft, form: FormFields) -> Event:
    """With none chosen it is a new one."""
    material = form.one_of("material", "material", {own.id: own for own in draft.plant.materials})
    known = {own.id: own for own in material.receipts if own.id}
    expected = (event.receipt_expected for event in draft.events)
    known |= {own.receipt.id: own.receipt for own in expected if own.material == material.id}
    if form.text("receipt", is_needed=False):
        receipt = copy.deepcopy(form.one_of("receipt", "delivery", known))
    else:
        receipt = Receipt(id=answers.unused_id("extra", known))
    if form.text("quantity", is_needed=not receipt.quantity):
        receipt.quantity = form.amount("quantity")
    receipt.ClearField("time")
    receipt.MergeFrom(Receipt(time=form.time("time", is_needed=True)))
    return Event(receipt_expected=ReceiptExpected(material=material.id, receipt=receipt))
