import pytest

from taktline.model.validation import validate_events
from taktline.v1 import Event, MachineUp, OrderPlaced
from testkit.shop_floor import (
    machine_down,
    machine_up,
    operation,
    order,
    order_cancelled,
    order_placed,
    problem,
    product,
    schedule,
    step,
)

PLANT = problem(
    [
        product("bar", step("cut", "saw", 30, maxRun=3), lotPolicy={"lotCount": 4}),
        product("pin", step("cut", "saw", 1), lotPolicy={"lotSize": 1}),
    ],
    [order("A", "bar")],
)
WORK = operation("A", "cut", "saw", 10, 40)
TIME = machine_up(0, "saw").time


def places(*events, now=None):
    return [fault.place for fault in validate_events(PLANT, schedule(WORK, now=now), events)]


@pytest.mark.parametrize(
    ("event", "place", "words"),
    [
        (Event(id="e7", time=TIME), "", '"e7" has no body'),
        (Event(machine_up=MachineUp(machine="saw")), ".time", "no time"),
        (machine_up(10**8, "saw"), ".time", "100 years"),
        (Event(plant_id="mill", time=TIME, machine_up=MachineUp(machine="saw")), ".plantId", '"mill", not "works"'),
        (machine_up(0, "Saw"), ".machineUp.machine", 'Did you mean "saw"?'),
        (machine_down(0, "laser", 5), ".machineDown.machine", '"laser"'),
        (machine_down(5, "saw", 5), ".machineDown.expectedEndTime", "not after"),
        (order_cancelled(0, "B"), ".orderCancelled.order", '"B"'),
        (Event(time=TIME, order_placed=OrderPlaced(rush=True)), ".orderPlaced.order", "no order"),
        (order_placed(0, order("", "bar")), ".orderPlaced.order.id", "no id"),
        (order_placed(0, order("B", "nut")), ".orderPlaced.order.product", '"nut"'),
        (order_placed(0, order("B", "bar", 16)), ".orderPlaced.order.quantity", "maxRun of 3"),
        (order_placed(0, order("B", "pin", 2_000_000)), ".orderPlaced.order.quantity", "2,000,001 operations"),
        (order_placed(11, order("A", "pin")), ".orderPlaced.order.product", 'has started as "bar"'),
    ],
)
def test_one_mistake_gives_one_fault(event, place, words):
    """It points at the field to mend, and names what is wrong there."""
    (fault,) = validate_events(PLANT, schedule(WORK), [event])
    assert fault.place == f"events[0]{place}"
    assert words in fault.cause


def test_an_order_is_known_from_the_time_it_is_placed():
    """What counts is the time of each event, not its place in the list."""
    assert places(order_cancelled(6, "B"), order_placed(5, order("B", "bar"))) == []
    assert places(order_placed(5, order("B", "bar")), order_cancelled(4, "B")) == ["events[1].orderCancelled.order"]


def test_the_product_can_change_until_the_order_starts():
    """A late event is judged by now, and an order cancelled in time never starts."""
    change = order_placed(10, order("A", "pin"))
    assert places(change) == []
    assert places(change, now=11) == ["events[0].orderPlaced.order.product"]
    assert places(order_cancelled(5, "A"), order_placed(20, order("A", "pin"))) == []


def test_a_breakdown_that_is_already_over_is_accepted():
    """It was right when it was sent."""
    assert places(machine_down(1, "saw", 2), now=30) == []
