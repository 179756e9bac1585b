"""What would make a late order end sooner."""

from pathlib import Path

import pytest
from google.protobuf.json_format import ParseDict

import taktline
from taktline import answers
from taktline.answers import _advice
from taktline.replan.state import State
from taktline.runtime.cancellation import at_cancellation_points
from taktline.stream import Stream
from testkit.planning import brief, minute
from testkit.presses import presses, pressing
from testkit.shop_floor import at, event, minutes, operation, order, problem, product, schedule, step

EXAMPLE = Path(__file__).parents[3] / "examples" / "sheet-metal"
DAY = 24 * 60
WEEKDAYS = {"id": "days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}]}


def ends(schedule):
    return {op.order: op.end_time.seconds for op in sorted(schedule.operations, key=lambda op: op.end_time.seconds)}


def advised(plant, name, plan=None):
    """The advice, once each remedy's events have given just the ends that it promised."""
    plan = plan or taktline.solve(plant, brief(50))
    written = plant.SerializeToString(), plan.SerializeToString()
    found = answers.advice(Stream(State.of(plant, plan)), name)
    assert (plant.SerializeToString(), plan.SerializeToString()) == written
    for remedy in found.remedies:
        before, after = ends(plan), ends(taktline.reschedule(plant, plan, remedy.events).schedule)
        assert after[name] == remedy.end_time.seconds < before[name]
        later = {other: end - before[other] for other, end in after.items() if end > before[other]}
        assert {delay.delivery.order: delay.duration.seconds for delay in remedy.delays} == later
    return found


def offers(found):
    return {remedy.text: minute(remedy.end_time) for remedy in found.remedies}


def queue():
    return presses(order("A", "lid", labels={"customer": "Acme"}), order("B", "lid", dueTime=at(60))), pressing("AB")


def test_a_rush_jumps_the_queue_and_the_order_ahead_pays():
    plant, plan = queue()
    found = advised(plant, "B", plan)
    assert (offers(found), found.trial_count) == ({'Rush order "B"': 60}, 1)
    (delay,) = found.remedies[0].delays
    assert (delay.delivery.order, delay.delivery.labels, delay.duration.seconds) == ("A", {"customer": "Acme"}, 3600)
    assert found.text == 'Order "B" is 1 h late. It can be on time.'


def test_nothing_is_tried_for_an_order_that_is_on_time_on_hold_or_done():
    plant, plan = queue()
    assert advised(plant, "A", plan).text == 'Order "A" (customer: Acme) has no due time.'
    for news in (event(0, "orderHeld", order="B"), event(120, "tick")):
        replan = taktline.reschedule(plant, plan, [news])
        assert advised(replan.problem, "B", replan.schedule).trial_count == 0
    with pytest.raises(taktline.InputError, match='no order "C"'):
        advised(plant, "C", plan)


def test_an_order_that_never_waits_has_no_remedy():
    found = advised(presses(order("A", "lid", dueTime=at(30))), "A", pressing("A"))
    assert not found.remedies and "It waits for nothing that overtime" in found.text


def weekend_job():
    """Friday has 8 of the 14 hours. Another bay and a painter have the same calendar."""
    return problem(
        [product("frame", step("weld", "bay", 14 * 60, crew=["weld"]))],
        [order("A", "frame", releaseTime=at(4 * DAY), dueTime=at(7 * DAY))],
        machines={"bay": {"calendar": "days"}, "booth": {"calendar": "days"}},
        calendars=[WEEKDAYS],
        workers=[
            {"id": name, "skills": [skill], "calendar": "days"} for name, skill in (("W1", "weld"), ("W2", "paint"))
        ],
    )


def test_overtime_names_its_day_and_takes_only_the_machine_and_the_person_needed():
    found = advised(weekend_job(), "A")
    assert offers(found) == {
        'Work overtime on Sat 2027-01-09 from 06:00 to 14:00, on "bay", with "W1"': 5 * DAY + 6 * 60,
        'Work overtime on Sun 2027-01-10 from 06:00 to 14:00, on "bay", with "W1"': 6 * DAY + 6 * 60,
        'Work overtime on Fri 2027-01-08 from 14:00 to 18:00, on "bay", with "W1"': 7 * DAY + 2 * 60,
    }
    change = found.remedies[0].events[0].plant_changed.plant
    assert [(own.id, own.calendar) for own in (*change.machines, *change.workers)] == [
        ("bay", "days+2027-01-09"),
        ("W1", "days+2027-01-09"),
    ]


def test_a_calendar_that_nobody_else_has_gets_the_shift_itself():
    plant = weekend_job()
    del plant.plant.machines[1], plant.plant.workers[1]
    change = advised(plant, "A").remedies[0].events[0].plant_changed.plant
    assert ([own.id for own in change.calendars], len(change.machines), len(change.workers)) == (["days"], 0, 0)


def test_the_trials_are_counted_and_stop_at_their_limit(monkeypatch):
    monkeypatch.setattr(_advice, "_MOST_TRIALS", 2)
    found = advised(weekend_job(), "A")
    assert found.trial_count == len(found.remedies) == 2


def test_the_trials_can_be_given_up():
    def give_up():
        raise TimeoutError

    plant, plan = queue()
    with pytest.raises(TimeoutError), at_cancellation_points(give_up):
        answers.advice(Stream(State.of(plant, plan)), "B")


def test_another_welder_lets_two_frames_be_welded_at_once():
    frames = [product(name, step("weld", f"bay-{name}", 60, crew=["weld"])) for name in "AB"]
    orders = [order("A", "A", dueTime=at(60), weight=2), order("B", "B", dueTime=at(60))]
    found = advised(problem(frames, orders, workers=[{"id": "W1", "skills": ["weld"]}]), "B")
    assert offers(found) == {'Rush order "B"': 60, 'Add a person with the skill "weld"': 60}
    assert [len(remedy.delays) for remedy in found.remedies] == [0, 1]


def sheet_job(*more, due=180, **sheet):
    lid = product("lid", step("cut", "saw", 60, uses=[{"material": "sheet", "perUnit": 2.5}]))
    return problem([lid], [order("A", "lid", dueTime=at(due)), *more], materials=[{"id": "sheet"} | sheet])


def test_a_delivery_is_asked_for_as_late_as_will_do_and_as_soon_as_can_be():
    found = advised(sheet_job(receipts=[{"id": "PO-1", "time": at(600), "quantity": 9}]), "A")
    assert offers(found) == {
        'Have the delivery "PO-1" of "sheet" come at once': 60,
        'Have the delivery "PO-1" of "sheet" come by Mon 2027-01-04 08:00': 180,
    }
    assert found.tried_in_vain == ['Rush order "A"']


def test_a_purchase_is_asked_for_earlier_if_other_work_has_the_saw_at_the_last_moment():
    """A is due at 16:00, but B is pinned to the saw from 14:00 until then. So A has to start by 13:00."""
    plant = sheet_job(order("B", "plank"), due=600, leadTime=minutes(DAY))
    plant.plant.products.extend(problem([product("plank", step("cut", "saw", 120))], []).plant.products)
    plan = taktline.solve(plant, brief(50))
    pin = event(0, "operationPinned", order="B", lot=1, step="cut", machine="saw", startTime=at(480))
    pinned = taktline.reschedule(plant, plan, [pin])
    found = advised(pinned.problem, "A", pinned.schedule)
    assert offers(found)['Buy 2.5 of "sheet", to come by Mon 2027-01-04 13:00'] == 480
    assert len(found.remedies) == 2  # the other is at once
    assert found.trial_count == 6  # 15:00, at once and a rush; then 11:00, 13:00 and 14:00


def test_a_purchase_is_asked_for_before_the_planned_end_of_the_step_before_if_that_can_move():
    """Pressing is planned to end at 16:00, when A is due. The handle takes an hour more."""
    mug = product(
        "mug", step("press", "press", 60), step("handle", "bench", 60, uses=[{"material": "handle", "perUnit": 1}])
    )
    materials, policy = [{"id": "handle", "leadTime": minutes(DAY)}], {"justInTime": minutes(0)}
    plant = problem([mug], [order("A", "mug", dueTime=at(600))], materials=materials)
    ParseDict(policy, plant.policy)
    plan = schedule(operation("A", "press", "press", 540, 600), operation("A", "handle", "bench", DAY, DAY + 60))
    plan.shortages.add(material="handle", quantity=1).needed_time.FromJsonString(at(DAY))
    assert offers(advised(plant, "A", plan))['Buy 1 of "handle", to come by Mon 2027-01-04 15:00'] == 600


def test_a_rush_that_takes_another_orders_sheet_comes_after_a_purchase_that_costs_nobody():
    """The rush ends A sooner than a purchase for 08:00 does, but leaves B to wait ten days for its sheet."""
    first = order("B", "lid", dueTime=at(60), weight=9)
    found = advised(sheet_job(first, stock=2.5, leadTime=minutes(10 * DAY)), "A")
    assert [(own.text[:4], minute(own.end_time), len(own.delays)) for own in found.remedies] == [
        ("Buy ", 120, 0),
        ("Buy ", 180, 0),
        ("Rush", 60, 1),
    ]


@pytest.mark.parametrize("sheet", [{"leadTime": minutes(600)}, {"receipts": [{"time": at(600), "quantity": 2.5}]}])
def test_a_shortage_is_bought_and_so_is_a_delivery_that_has_no_id(sheet):
    assert offers(advised(sheet_job(due=60, **sheet), "A")) == {'Buy 2.5 of "sheet", to come at once': 60}


def test_a_remedy_reaches_the_order_that_makes_the_part_and_two_are_combined():
    """With the bar there, the hinge is done at 14:00. Only overtime then gets the door fitted on Monday."""
    hinge = product("hinge", step("turn", "lathe", 480, uses=[{"material": "bar", "perUnit": 1}]), makes="hinge")
    door = product("door", step("fit", "bench", 60, uses=[{"material": "hinge", "perUnit": 1}]))
    plant = problem(
        [hinge, door],
        [order("H", "hinge"), order("D", "door", dueTime=at(600))],
        machines={"bench": {"calendar": "days"}},
        calendars=[WEEKDAYS],
        materials=[{"id": "bar", "leadTime": minutes(2 * DAY)}, {"id": "hinge"}],
    )
    found, bought = offers(advised(plant, "D")), 'Buy 1 of "bar", to come at once'
    assert found[bought] == DAY + 60
    assert found[f'{bought}; and work overtime on Mon 2027-01-04 from 14:00 to 18:00, on "bench"'] == 540


def test_by_the_services_clock_the_events_have_its_time():
    plant, plan = presses("A", "B", order("C", "lid", dueTime=at(120))), pressing("ABC")
    clock = plant.start_time.seconds + 30 * 60
    (remedy,) = answers.advice(Stream(State.of(plant, plan)), "C", clock).remedies
    assert (remedy.events[0].time.seconds, minute(remedy.end_time)) == (clock, 120)
    assert [delay.delivery.order for delay in remedy.delays] == ["B"]


def test_every_late_order_of_the_example_has_remedies_that_keep_their_word():
    plant, plan = taktline.read_problem(EXAMPLE / "problem.json"), taktline.read_schedule(EXAMPLE / "plan.json")
    assert taktline.check(plant, plan).faults == ()
    late = [own.id for own in plant.orders if own.HasField("due_time") and ends(plan)[own.id] > own.due_time.seconds]
    assert len(late) > 1 and all(advised(plant, name, plan).remedies for name in late)
