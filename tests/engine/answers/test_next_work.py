import pytest
from google.protobuf.timestamp_pb2 import Timestamp

from taktline import InputError, answers
from taktline.v1 import Order
from testkit.shop_floor import START, changeover, daily, operation, order, problem, product, schedule, step

HOUR, DAY = 60, 24 * 60


def time(minute):
    return Timestamp(seconds=int(START.timestamp()) + 60 * minute)


def works(calendar=None, now=0):
    """From Monday 06:00, each machine runs orders "0", "1" and so on, for four hours each."""
    machines = {"saw-1": {"calendar": "c"}, "saw-2": {}, "oven-1": {}, "saw-3": {"removed": True}}
    calendars = [calendar or daily("c", "06:00-14:00", "14:00-22:00", "22:00-06:00")]
    orders = [order(str(n), "pan") for n in range(120)]
    plant = problem([product("pan", step("cut", "saw-1", 240))], orders, machines=machines, calendars=calendars)
    work = [operation(str(n), "cut", m, 240 * n, 240 * (n + 1)) for n in range(120) for m in list(machines)[:3]]
    return plant, schedule(*work, now=now)


def listed(both, machine="saw-1", **arguments):
    (own,) = answers.dispatch_lists(*both, machine, **arguments)
    return [int(op.order) for op in own.operations]


def test_a_work_centre_has_its_machines_but_for_the_removed():
    assert [own.machine for own in answers.dispatch_lists(*works(), work_center="saw")] == ["saw-1", "saw-2"]
    assert [own.machine for own in answers.dispatch_lists(*works())] == ["saw-1", "saw-2", "oven-1"]


def test_a_time_span_has_all_the_work_that_reaches_into_it():
    assert listed(works(), start_time=time(4 * HOUR), end_time=time(12 * HOUR)) == [1, 2]
    assert listed(works(), start_time=time(4 * HOUR - 1), end_time=time(12 * HOUR + 1)) == [0, 1, 2, 3]
    assert listed(works(), end_time=time(2 * DAY)) == list(range(12))
    assert listed(works(), end_time=time(2 * DAY), count=2) == [0, 1]
    assert listed(works(), start_time=time(DAY)) == list(range(6, 16))
    assert listed(works(now=5 * HOUR), start_time=time(0), end_time=time(12 * HOUR)) == [1, 2]


@pytest.mark.parametrize(
    ("calendar", "now", "orders"),
    [
        (None, 0, [0, 1]),
        (None, 8 * HOUR - 1, [1]),
        (None, 8 * HOUR, [2, 3]),
        (None, 19 * HOUR, [4, 5]),
        (daily("c", "06:00-06:00"), 13 * HOUR, [3, 4, 5]),
        (daily("c", "06:00-14:15", "14:00-22:00"), 8 * HOUR + 5, [2, 3]),
        (daily("c", "06:00-14:00"), 9 * HOUR, [6, 7]),
        (daily("c", "06:00-14:00", holidays=[f"2027-01-{day:02}" for day in range(4, 19)]), 0, [90, 91]),
    ],
)
def test_this_shift_is_one_shift_even_where_they_touch(calendar, now, orders):
    assert listed(works(calendar, now), this_shift=True) == orders


def test_a_shift_goes_by_the_plants_clocks_and_can_be_a_later_one():
    plant, plan = works()
    assert listed((plant, plan), this_shift=True, start_time=time(DAY + 8 * HOUR)) == [8, 9]
    assert listed((plant, plan), this_shift=True, start_time=Timestamp(seconds=253402300799)) == []
    plant.plant.time_zone = "Asia/Dubai"
    assert listed((plant, plan), this_shift=True) == [0]


def test_a_machine_with_no_calendar_has_the_next_eight_hours():
    assert listed(works(now=7 * HOUR), "oven-1", this_shift=True) == [1, 2, 3]


def test_a_shift_has_the_setup_for_the_next_shifts_work():
    plant, _ = works()
    work = [operation("0", "cut", "saw-1", 0, 400), operation("1", "cut", "saw-1", 480, 720)]
    plan = schedule(*work, changeover("red", "saw-1", 450, 480), changeover("blue", "saw-1", 720, 750))
    (own,) = answers.dispatch_lists(plant, plan, "saw-1", this_shift=True)
    assert ([op.order for op in own.operations], [setup.family for setup in own.setups]) == (["0"], ["red"])
    assert not answers.dispatch_lists(plant, plan, "saw-1", 1)[0].setups


def test_the_orders_come_with_their_labels_and_without_their_steps():
    plant, plan = works()
    plant.orders[0].labels["customer"] = "Acme"
    plant.orders[0].steps.extend(plant.plant.products[0].steps)
    (own,) = answers.dispatch_lists(plant, plan, "saw-1", 1)
    assert list(own.orders) == [Order(id="0", product="pan", quantity=1, labels={"customer": "Acme"})]


def test_paused_work_is_listed_only_where_its_rest_has_a_place():
    plant, _ = works()
    plant.orders[1].held = plant.orders[2].cancelled = True
    plan = schedule(*(operation(name, "cut", "saw-1", 60, 60, progress={"paused": True}) for name in "0123"), now=60)
    plan.unplanned.add(order="3", lot=1, step="cut")
    assert listed((plant, plan)) == [0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"work_center": "sow"}, 'workCenter: there is no work centre "sow". Did you mean "saw"'),
        ({"machine": "saw"}, 'no machine "saw", but a work centre of that name'),
        ({"machine": "saw-3"}, '"saw-3" has been removed'),
        ({"machine": "oven-1", "work_center": "saw"}, '"oven-1" is not in the work centre "saw"'),
        ({"start_time": time(60), "end_time": time(60)}, "endTime: the time span must end after it starts"),
        ({"end_time": time(-1)}, "after the plant's now, which is 2027-01-04T06:00:00Z"),
        ({"end_time": time(60), "this_shift": True}, "not both"),
        ({"start_time": Timestamp(seconds=2**62)}, "startTime: it is no instant"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        answers.dispatch_lists(*works(), **arguments)
