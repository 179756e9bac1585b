"""Valid events for any plant, drawn at random."""

import random

from taktline.model.validation import validate_events
from taktline.v1 import Event, Operation, Problem, Schedule, Setup
from testkit.random_everyday_events import EVERYDAY_KINDS, follow_another
from testkit.random_plants import TICK, draw_order


def draw_events(
    rng: random.Random, problem: Problem, schedule: Schedule, all_kinds: bool = False, everyday: bool = False
) -> list[Event]:
    """A batch of one to three, at one time that is not before now. At least breakdowns, repairs and orders."""
    now, wanted = _draw_now(rng, problem, schedule), rng.choice((1, 1, 2, 3))
    kinds = (_break_down, _break_down, _bring_up, _place, _amend, _cancel)
    if all_kinds:
        kinds += (
            _stop,
            _slow,
            _service,
            _call_off,
            _take_out,
            _put_back,
            _hold,
            _release,
            _pin,
            _unpin,
            _change,
            _tick,
        )
        kinds += (_report,) * 30 * problem.policy.reports_progress
    if everyday:
        kinds += tuple(kind for kind, often in EVERYDAY_KINDS.items() for _ in range(often))
    batch: list[Event] = []
    while len(batch) < wanted:
        event = Event(id=f"event-{rng.getrandbits(48):012x}", plant_id=problem.plant.id)
        event.time.seconds = now
        rng.choice(kinds)(rng, event, problem, schedule)
        if everyday and event.HasField("order_placed"):
            follow_another(rng, event.order_placed.order, problem)
        if not all_kinds and event.HasField("worker_absent") and not event.worker_absent.HasField("expected_end_time"):
            continue  # an estimate that runs out would make a batch of its own
        if not validate_events(problem, schedule, [*batch, event]):
            batch.append(event)
    return batch


def _draw_now(rng: random.Random, problem: Problem, schedule: Schedule) -> int:
    earliest = max(problem.start_time.seconds, schedule.as_of_time.seconds)
    work: list[Operation | Setup] = [*schedule.operations, *schedule.setups]
    times = (time.seconds for op in work for time in (op.start_time, op.end_time))
    ahead = sorted(time for time in times if time >= earliest) or [earliest]
    # Early times are favoured, so that a series of batches doesn't run out of work.
    edge = ahead[int(len(ahead) * rng.random() ** 2)]
    return edge if rng.random() < 0.5 else max(earliest, edge + rng.choice((-TICK, -60, -1, 1, 60, TICK)))


def _break_down(rng: random.Random, event: Event, problem: Problem, schedule: Schedule) -> None:
    now = event.time.seconds
    busy = [op.machine for op in schedule.operations if op.start_time.seconds <= now <= op.end_time.seconds]
    machines = busy if busy and rng.random() < 0.7 else [machine.id for machine in problem.plant.machines]
    event.machine_down.machine = rng.choice(machines)
    event.machine_down.expected_end_time.seconds = now + rng.choice((1, TICK, 6 * TICK, 24 * TICK, 86_400))


def _bring_up(rng: random.Random, event: Event, problem: Problem, schedule: Schedule) -> None:
    now, machines = event.time.seconds, list(problem.plant.machines)
    down = [m for m in machines if any(d.start_time.seconds <= now < d.end_time.seconds for d in m.downtimes)]
    event.machine_up.machine = rng.choice(down or machines).id


def _place(rng: random.Random, event: Event, problem: Problem, schedule: Schedule) -> None:
    order = draw_order(rng, f"order-{event.id[-6:]}", rng.choice(problem.plant.products), event.time.seconds)
    event.order_placed.order.CopyFrom(order)
    event.order_placed.rush = rng.random() < 0.4


def _amend(rng: random.Random, event: Event, problem: Problem, schedule: Schedule) -> None:
    _place(rng, event, problem, schedule)
    if problem.orders:
        old, new = rng.choice(problem.orders), event.order_placed.order
        new.id = old.id
        new.product = old.product if rng.random() < 0.8 else new.product
        new.quantity = old.quantity if rng.random() < 0.4 else new.quantity


def _cancel(rng: random.Random, event: Event, problem: Problem, schedule: Schedule) -> None:
    event.order_cancelled.order = rng.choice(problem.orders).id if problem.orders else ""


def _stop(rng, event, problem, schedule):
    _break_down(rng, event, problem, schedule)
    event.machine_down.ClearField("expected_end_time")


def _slow(rng, event, problem, schedule):
    event.machine_slowed.machine = rng.choice(problem.plant.machines).id
    event.machine_slowed.pace_percent = rng.choice((50, 70, 99, 100))


def _service(rng, event, problem, schedule):
    planned = event.maintenance_planned
    planned.machine, planned.id = rng.choice(problem.plant.machines).id, rng.choice("ab")
    planned.start_time.seconds = event.time.seconds + TICK * rng.randint(-2, 12)
    planned.end_time.seconds = planned.start_time.seconds + TICK * rng.randint(1, 12)


def _call_off(rng, event, problem, schedule):
    known = [(machine.id, down.id) for machine in problem.plant.machines for down in machine.downtimes if down.id]
    if known:
        event.maintenance_cancelled.machine, event.maintenance_cancelled.id = rng.choice(known)


def _take_out(rng, event, problem, schedule):
    if problem.plant.tools:
        tool = rng.choice(problem.plant.tools)
        event.tool_down.tool, event.tool_down.copy = tool.id, rng.randint(1, tool.count or 1)
        if rng.random() < 0.6:
            event.tool_down.expected_end_time.seconds = event.time.seconds + TICK * rng.randint(1, 24)


def _put_back(rng, event, problem, schedule):
    if out := [(tool.id, outage.copy) for tool in problem.plant.tools for outage in tool.outages]:
        event.tool_up.tool, event.tool_up.copy = rng.choice(out)


def _hold(rng, event, problem, schedule):
    event.order_held.order = rng.choice(problem.orders).id if problem.orders else ""


def _release(rng, event, problem, schedule):
    if orders := [order for order in problem.orders if order.held] or problem.orders:
        event.order_released.order = rng.choice(orders).id


def _name(body, operation):
    body.order, body.lot, body.step = operation.order, operation.lot, operation.step


def _pin(rng, event, problem, schedule):
    if schedule.operations:
        _name(pin := event.operation_pinned, operation := rng.choice(schedule.operations))
        if rng.random() < 0.6:
            pin.machine = rng.choice((operation.machine, rng.choice(problem.plant.machines).id))
        if rng.random() < 0.6:
            pin.start_time.seconds = operation.start_time.seconds + TICK * rng.randint(-3, 12)


def _unpin(rng, event, problem, schedule):
    if pinned := [op for op in schedule.operations if op.pinned_machine or op.pinned_start]:
        _name(event.operation_unpinned, rng.choice(pinned))


def _change(rng, event, problem, schedule):
    change, plant, what = event.plant_changed, problem.plant, rng.randrange(6)
    if what == 0:
        change.plant.products.append(rng.choice(plant.products))
        change.plant.products[0].id = f"product-{event.id[-4:]}"
    elif what == 1:
        change.policy.CopyFrom(problem.policy)
        change.policy.reports_progress = rng.random() < 0.5
        change.policy.frozen_horizon.seconds = TICK * rng.choice((0, 3, 48))
    else:
        change.plant.machines.append(rng.choice(plant.machines))
        machine = change.plant.machines[0]
        if what == 2:
            machine.id = f"machine-{event.id[-4:]}"
        elif what == 3:
            machine.speed = rng.choice((0.8, 1.25))
        elif what == 4:
            machine.calendar = rng.choice(["", *(calendar.id for calendar in plant.calendars)])
        else:
            machine.changeover_table = rng.choice(["", *(table.id for table in plant.changeover_tables)])


def _tick(rng, event, problem, schedule):
    event.tick.SetInParent()


def _report(rng, event, problem, schedule):
    """Mostly of the work that is next, and sometimes of any at all."""
    ahead = [op for op in schedule.operations if not op.progress.finished]
    if not (operations := ahead[: rng.randint(1, 3)] if ahead and rng.random() < 0.85 else schedule.operations):
        return
    kind = rng.choice(("operation_started", "operation_progressed", "operation_finished", "operation_finished"))
    _name(report := getattr(event, kind), operation := rng.choice(operations))
    if rng.random() < 0.15:
        report.machine = rng.choice(problem.plant.machines).id
    if rng.random() < 0.3:
        report.good_quantity = rng.randint(0, operation.quantity)
    if rng.random() < 0.15:
        report.scrap_quantity = rng.randint(1, operation.quantity)
    if rng.random() < 0.2:
        report.start_time.seconds = event.time.seconds - TICK * rng.randint(1, 6)
    if kind == "operation_finished" and rng.random() < 0.2:
        report.end_time.seconds = event.time.seconds - rng.randint(1, TICK)
