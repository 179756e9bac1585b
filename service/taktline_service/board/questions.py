"""The answers that the page asks for when it needs them. They are those of the commands, in the page's form."""

from collections.abc import Iterator

from google.protobuf.timestamp_pb2 import Timestamp

from taktline import answers
from taktline.answers import MachineQueues, Timelines
from taktline.model.quantities import decimal_text, quantity_text
from taktline.v1 import DispatchList, HistoryEntry, Operation, Problem, Schedule, Setup
from taktline_service.board.work_rows import Json, setup_text, state_of

LIST_KINDS = "machine", "center", "worker"


def order_answer(lines: Timelines, name: str, lot: int | None = None) -> Json:
    """With the reasons for the starts of one lot, or of all. Raises InputError."""
    found = answers.explanation(lines, name)
    work = (own for own in lines.by_order.get(name, {}).values() if lot in (None, own.lot))
    return {
        "text": found.text,
        "lot": found.waits[-1].operation.lot if found.waits else None,
        "waits": [[wait.operation.step, wait.duration.seconds, wait.text] for wait in found.waits],
        "reasons": [[own.lot, own.step, answers.reason_for_start(lines, own)] for own in work],
    }


def loads_answer(lines: Timelines) -> list[Json]:
    return [
        {
            "kind": (kind := load.WhichOneof("resource") or "machine"),
            "id": getattr(load, kind),
            "utilisation": load.utilisation,
            "work": load.work.seconds,
            "setup": load.setup.seconds,
        }
        for load in answers.loads(lines)
    ]


def shortages_answer(lines: Timelines) -> list[Json]:
    return [
        {
            "material": effect.shortage.material,
            "quantity": decimal_text(effect.shortage.quantity),
            "expected": effect.expected_time.seconds,
            "orders": [
                [own.delivery.order, own.latest_time.seconds if own.HasField("latest_time") else None, own.too_late]
                for own in effect.orders
            ],
        }
        for effect in answers.shortage_effects(lines)
    ]


def shift_answer(
    problem: Problem, schedule: Schedule, queues: MachineQueues, kind: str, name: str, start: int = 0
) -> list[Json]:
    """The lists for the shift that is under way at `start`, or else the next. Raises InputError."""
    plant = problem.plant
    start = max(start, answers.plant_now(problem, schedule))
    lists = answers.dispatch_lists(
        problem,
        schedule,
        machine=name if kind == "machine" else "",
        work_center=name if kind == "center" else "",
        worker=name if kind == "worker" else "",
        start_time=Timestamp(seconds=start),
        this_shift=True,
        queues=queues,
    )
    calendars = {calendar.id: calendar for calendar in plant.calendars}
    hours = {own.id: calendars.get(own.calendar) for own in (plant.workers if kind == "worker" else plant.machines)}
    return [
        {
            "id": (owner := own.worker or own.machine),
            "shift": answers.shift_at(hours[owner], plant.time_zone, start),
            "jobs": sorted(_jobs(own, start), key=lambda job: (job["start"], job["end"])),
        }
        for own in lists
    ]


def _jobs(listed: DispatchList, since: int) -> Iterator[Json]:
    orders, products = {own.id: own for own in listed.orders}, {own.id: own for own in listed.products}
    for setup in listed.setups:
        yield {**_job(setup, listed.worker, since), "step": setup_text(setup)}
    for op in listed.operations:
        order = orders[op.order]
        yield {
            **_job(op, listed.worker, since),
            "order": op.order,
            "lot": op.lot,
            "step": op.step,
            "what": f"{quantity_text(op.quantity, products[order.product])} of {order.product}",
            "due": order.due_time.seconds if order.HasField("due_time") else None,
            "labels": sorted(order.labels.items()),
            "tools": [held.tool for held in op.tools],
            "state": state_of(op),
        }


def _job(work: Operation | Setup, worker: str, since: int) -> Json:
    """A worker's times are those of their own stints."""
    parts = [own for own in work.crew if own.worker == worker and own.end_time.seconds > since]
    first, last = (parts[0], parts[-1]) if parts else (work, work)
    crew = list(dict.fromkeys(own.worker for own in work.crew))
    return {"start": first.start_time.seconds, "end": last.end_time.seconds, "machine": work.machine, "crew": crew}


def history_answer(entries: list[HistoryEntry]) -> list[Json]:
    return [
        {
            "id": entry.order.id,
            "product": entry.order.product,
            "end": entry.end_time.seconds,
            "due": entry.order.due_time.seconds if entry.order.HasField("due_time") else None,
            "cancelled": entry.order.cancelled,
        }
        for entry in entries
    ]
