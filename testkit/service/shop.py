"""A plant small enough to work out by hand, and events for it. All times are on one day, in UTC."""

from datetime import datetime
from importlib.resources import files

from google.protobuf.duration_pb2 import Duration
from google.protobuf.json_format import ParseDict
from google.protobuf.timestamp_pb2 import Timestamp

import taktline
from taktline.v1 import Event, MachineDown, MachineUp, Order, OrderCancelled, OrderPlaced, Problem

BRIEFLY = Duration(nanos=50_000_000)
FOR_EVER = Duration(seconds=3600)
RADIATORS = files("taktline_service.demo") / "radiators.json"


def at(clock):
    return Timestamp(seconds=int(datetime.fromisoformat(f"2027-01-04T{clock}Z").timestamp()))


def shop(plant_id="shop"):
    """A pan takes an hour on the press, then an hour in the oven. A is due first, so: A 08:00-10:00, B 09:00-11:00."""
    steps = [{"id": name, "options": [{"machine": name, "unitDuration": "3600s"}]} for name in ("press", "oven")]
    plant = {"id": plant_id, "machines": [{"id": "press"}, {"id": "oven"}], "products": [{"id": "pan", "steps": steps}]}
    problem = ParseDict({"plant": plant, "policy": {"frozenHorizon": "7200s"}}, Problem(start_time=at("08:00")))
    problem.orders.add(id="A", product="pan", quantity=1, due_time=at("10:00"))
    problem.orders.add(id="B", product="pan", quantity=1, due_time=at("11:00"))
    return problem


def radiators(plant_id):
    problem = taktline.read_problem(RADIATORS)
    problem.plant.id = plant_id
    return problem


def down(event_id, clock, until, machine="press"):
    return Event(id=event_id, time=at(clock), machine_down=MachineDown(machine=machine, expected_end_time=at(until)))


def up(event_id, clock, machine="press"):
    return Event(id=event_id, time=at(clock), machine_up=MachineUp(machine=machine))


def placed(event_id, clock, order, product="pan"):
    body = OrderPlaced(order=Order(id=order, product=product, quantity=1))
    return Event(id=event_id, time=at(clock), order_placed=body)


def cancelled(event_id, clock, order):
    return Event(id=event_id, time=at(clock), order_cancelled=OrderCancelled(order=order))


def steady_events(count):
    """One a minute from 08:01: new orders, with a short stop of the press after every second one."""
    clocks = [f"{8 + minute // 60:02}:{minute % 60:02}" for minute in range(1, count + 2)]
    return [
        down(f"e{i}", clocks[i], clocks[i + 1]) if i % 3 == 2 else placed(f"e{i}", clocks[i], f"O{i}")
        for i in range(count)
    ]


def span(schedule, order):
    """When the order starts and ends."""
    mine = [operation for operation in schedule.operations if operation.order == order]
    start, end = min(op.start_time.ToDatetime() for op in mine), max(op.end_time.ToDatetime() for op in mine)
    return f"{start:%H:%M}", f"{end:%H:%M}"


def with_unknown_field(message):
    """Adds field 99, as a client with a newer contract might."""
    message.MergeFromString(b"\x98\x06\x01")
    return message
