"""What goes wrong in the radiator plant."""

from collections import Counter

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.v1 import Event, MachineDown, Order, OrderPlaced, Problem, Schedule

RUSH_ORDER = "RUSH-1"
_HOUR = 3600


def breakdown(problem: Problem, schedule: Schedule) -> Event:
    """The week's busiest machine that has a twin stops on the second morning."""
    now = problem.start_time.seconds + 26 * _HOUR
    sizes = Counter(machine.work_center for machine in problem.plant.machines)
    load = Counter({machine.id: 0 for machine in problem.plant.machines if sizes[machine.work_center] > 1})
    for operation in schedule.operations:
        if operation.machine in load:
            load[operation.machine] += operation.end_time.seconds - operation.start_time.seconds
    down = MachineDown(machine=load.most_common(1)[0][0], expected_end_time=Timestamp(seconds=now + 12 * _HOUR))
    return Event(id="breakdown-1", plant_id=problem.plant.id, time=Timestamp(seconds=now), machine_down=down)


def rush_order(problem: Problem) -> Event:
    now = problem.start_time.seconds + 30 * _HOUR
    order = Order(id=RUSH_ORDER, product="R12", quantity=2, weight=8, due_time=Timestamp(seconds=now + 42 * _HOUR))
    placed = OrderPlaced(order=order, rush=True)
    return Event(id="order-1", plant_id=problem.plant.id, time=Timestamp(seconds=now), order_placed=placed)
