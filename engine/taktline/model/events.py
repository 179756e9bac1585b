"""What events do to a problem, and how they fall into batches."""

from collections.abc import Sequence
from itertools import groupby

from taktline.model import downtimes
from taktline.model.bodies import MATERIAL_EVENTS, WORKER_EVENTS, machine_of, order_of
from taktline.model.master_data import change_plant
from taktline.model.orders import cancel, keep_former_steps, new_version
from taktline.model.supplies import change_material
from taktline.v1 import Event, Machine, Order, OrderPlaced, Problem, Schedule, Tick, Tool, Worker


def now_of(schedule: Schedule) -> int | None:
    return schedule.as_of_time.seconds if schedule.HasField("as_of_time") else None


def tick(time: int, event_id: str = "") -> Event:
    event = Event(id=event_id, tick=Tick())
    event.time.seconds = time
    return event


def batches(now: int | None, events: Sequence[Event]) -> list[tuple[int, list[int]]]:
    """The indexes of the events of each second in order of time, with the time at which they take effect."""
    in_order = sorted(range(len(events)), key=lambda i: (events[i].time.seconds, events[i].time.nanos))
    return [
        (second if now is None else max(second, now), list(batch))
        for second, batch in groupby(in_order, key=lambda i: events[i].time.seconds)
    ]


def after_events(problem: Problem, batch: Sequence[Event], now: int, down_until: int | None = None) -> Problem:
    """A copy of the problem as a batch of valid events, spelled out, leaves it.

    The stops that have no known end are taken to last until `down_until` at least.
    """
    result = Problem()
    result.CopyFrom(problem)
    result.ClearField("lots")
    orders: dict[str, Order] | None = None
    for event in batch:
        kind = event.WhichOneof("body") or ""
        if kind.startswith("order_"):
            orders = orders or {order.id: order for order in result.orders}
            if (name := order_of(event)) not in orders:
                orders[name] = result.orders.add()
                orders[name].CopyFrom(new_version(None, event.order_placed))
            elif event.HasField("order_placed"):
                _replace_order(orders[name], event.order_placed, now, result)
            elif event.HasField("order_cancelled"):
                cancel(orders[name])
            else:
                orders[name].held = kind == "order_held" and not orders[name].cancelled
        elif kind.startswith(("machine_", "maintenance_")):
            name = machine_of(event)
            _change_machine(next(m for m in result.plant.machines if m.id == name), event, now, result)
        elif kind.startswith("tool_"):
            name = getattr(event, kind).tool
            _change_tool(next(tool for tool in result.plant.tools if tool.id == name), event, now, result)
        elif kind in WORKER_EVENTS:
            name = getattr(event, kind).worker
            _change_worker(next(worker for worker in result.plant.workers if worker.id == name), event, now, result)
        elif kind in MATERIAL_EVENTS:
            name = getattr(event, kind).material
            change_material(next(material for material in result.plant.materials if material.id == name), event, now)
        elif kind == "plant_changed":
            change_plant(result, event.plant_changed, now)
        if kind in ("machine_slowed", "plant_changed", *MATERIAL_EVENTS):
            result.record_time.FromSeconds(now)
    if problem.policy.reports_progress:
        result.record_time.FromSeconds(now)
    downtimes.extend(result.plant, now, result.policy, down_until)
    return result


def _replace_order(known: Order, placed: OrderPlaced, now: int, problem: Problem) -> None:
    order = new_version(known, placed)
    if order.product == known.product and order.steps != known.steps:
        product = next(product for product in problem.plant.products if product.id == order.product)
        keep_former_steps(order, known.steps or product.steps, order.steps or product.steps)
        problem.record_time.FromSeconds(now)
    known.CopyFrom(order)


def _change_machine(machine: Machine, event: Event, now: int, problem: Problem) -> None:
    match event.WhichOneof("body"):
        case "machine_down":
            downtimes.break_down(machine, event.machine_down, now, problem.policy)
        case "machine_up":
            downtimes.bring_up(machine, now)
        case "machine_slowed":
            machine.pace_percent = event.machine_slowed.pace_percent % 100
        case "maintenance_planned":
            downtimes.plan_maintenance(machine, event.maintenance_planned, now)
        case "maintenance_cancelled":
            downtimes.call_off(machine, event.maintenance_cancelled.id, now)


def _change_tool(tool: Tool, event: Event, now: int, problem: Problem) -> None:
    if event.HasField("tool_down"):
        downtimes.take_out(tool, event.tool_down, now, problem.policy)
    else:
        downtimes.put_back(tool, event.tool_up.copy, now)


def _change_worker(worker: Worker, event: Event, now: int, problem: Problem) -> None:
    if event.HasField("worker_absent"):
        downtimes.send_away(worker, event.worker_absent, now, problem.policy)
    else:
        downtimes.bring_back(worker, now)
