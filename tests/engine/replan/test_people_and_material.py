"""Repairs in plants with workers, material, loads, overlap and orders that follow others."""

import pytest

import taktline
from taktline.v1 import Problem
from testkit.planning import brief, find, in_turn, minute, place, places, repaired
from testkit.shop_floor import (
    at,
    daily,
    event,
    machine_down,
    machine_up,
    minutes,
    operation,
    order,
    order_placed,
    problem,
    product,
    report,
    schedule,
    step,
    stint,
)


def stints(plan, name, step=None):
    return [(s.worker, minute(s.start_time), minute(s.end_time)) for s in find(plan, name, step).crew]


def welding(*workers, **fields) -> Problem:
    frame = product("frame", step("weld", "bay-1 bay-2", 120, crew=["weld"]))
    people = [{"id": name, "skills": ["weld"]} for name in workers]
    return problem([frame], [order("A", "frame")], workers=people, **fields)


WELDED_BY_W1 = schedule(operation("A", "weld", "bay-1", 0, 120, crew=[stint("W1", "weld", 0, 120)]))


def test_another_welder_takes_over_running_work():
    after = repaired(welding("W1", "W2"), WELDED_BY_W1, event(30, "workerAbsent", worker="W1", expectedEndTime=at(600)))
    assert stints(after.schedule, "A") == [("W1", 0, 30), ("W2", 30, 120)]


def test_running_work_waits_for_the_only_welder_and_goes_on_when_they_are_back_early():
    plant = welding("W1")
    away = repaired(plant, WELDED_BY_W1, event(30, "workerAbsent", worker="W1", expectedEndTime=at(600)))
    assert stints(away.schedule, "A") == [("W1", 0, 30), ("W1", 600, 690)]
    back = repaired(away.problem, away.schedule, event(100, "workerBack", worker="W1"))
    assert stints(back.schedule, "A") == [("W1", 0, 30), ("W1", 100, 190)]


@pytest.mark.parametrize(("crew", "expected"), [([], [("W1", 5, 10)]), (["program"], [("W1", 5, 10), ("P1", 10, 125)])])
def test_work_that_is_reported_on_another_machine_has_that_machines_crew(crew, expected):
    options = [
        {"machine": "bay-1", "fixedDuration": minutes(120), "crew": ["weld"]},
        {"machine": "robot", "fixedDuration": minutes(120), "crew": crew},
    ]
    people = [{"id": "W1", "skills": ["weld"]}, {"id": "P1", "skills": ["program"]}]
    frame = product("frame", {"id": "weld", "options": options})
    plant = problem([frame], [order("A", "frame")], workers=people, policy={"reportsProgress": True})
    started = report(10, "Started", "A", "weld", machine="robot", startTime=at(5))
    after = in_turn(plant, WELDED_BY_W1, started, event(20, "tick")).schedule
    assert (place(after, "A"), stints(after, "A")) == (("robot", 5, 125), expected)


@pytest.mark.parametrize(("crew", "ends"), [([], [10, 10]), (["weld"], [10, 120])])
def test_running_work_keeps_its_end_when_its_step_needs_fewer_people(crew, ends):
    plant = welding("W1", "W2")
    plant.plant.products[0].steps[0].crew.append("weld")
    by_both = operation("A", "weld", "bay-1", 0, 120, crew=[stint(name, "weld", 0, 120) for name in ("W1", "W2")])
    fewer = event(10, "plantChanged", plant={"products": [product("frame", step("weld", "bay-1", 120, crew=crew))]})
    after = in_turn(plant, schedule(by_both), fewer, event(20, "tick")).schedule
    assert (place(after, "A"), sorted(end for _, _, end in stints(after, "A"))) == (("bay-1", 0, 120), ends)


def test_nobody_leaves_running_work_to_stand_in_for_another():
    plant = welding("W1", "W2")
    plant.orders.add(id="B", product="frame", quantity=1)
    other = operation("B", "weld", "bay-2", 10, 130, crew=[stint("W2", "weld", 10, 130)])
    before = schedule(*WELDED_BY_W1.operations, other)
    after = repaired(plant, before, event(30, "workerAbsent", worker="W1", expectedEndTime=at(600))).schedule
    assert stints(after, "B") == [("W2", 10, 130)]
    assert stints(after, "A") == [("W1", 0, 30), ("W2", 130, 220)]


def test_the_rest_of_a_quicker_workers_job_goes_to_a_slower_one():
    """Half of the hour is done, so half of the two hours is left."""
    plant = welding("W1", "W2")
    plant.plant.products[0].steps[0].options.add(machine="bay-1", crew=["W1"]).fixed_duration.FromSeconds(3600)
    before = schedule(operation("A", "weld", "bay-1", 0, 60, crew=[stint("W1", "W1", 0, 60)]))
    after = repaired(plant, before, event(30, "workerAbsent", worker="W1", expectedEndTime=at(600)))
    assert stints(after.schedule, "A") == [("W2", 30, 90)]
    assert "its crew is away" in after.notices[0].text


def test_frozen_work_keeps_its_start_with_other_people_and_that_is_reported():
    plant = welding("W1", "W2", policy={"frozenHorizon": minutes(480)})
    before = schedule(operation("A", "weld", "bay-1", 60, 180, crew=[stint("W1", "weld", 60, 180)]))
    after = repaired(plant, before, event(30, "workerAbsent", worker="W1", expectedEndTime=at(600)))
    assert stints(after.schedule, "A") == [("W2", 60, 180)]
    assert [change.after.crew[0].worker for change in after.frozen_changes] == ["W2"]


def test_a_stint_that_goes_on_is_not_split_by_an_event():
    after = repaired(welding("W1", "W2"), WELDED_BY_W1, event(30, "tick"))
    assert stints(after.schedule, "A") == [("W1", 0, 120)]


def cutting(**sheet) -> Problem:
    uses = [{"material": "sheet", "perUnit": 1}]
    products = [product("plate", step("cut", "laser", 60, uses=uses)), product("tag", step("cut", "laser", 60))]
    orders = [order("A", "plate", dueTime=at(120)), order("B", "tag", dueTime=at(180))]
    return problem(products, orders, materials=[{"id": "sheet"} | sheet], objective={"tardiness": 1})


PLATE_THEN_TAG = schedule(operation("A", "cut", "laser", 60, 120), operation("B", "cut", "laser", 120, 180))
DELIVERY = {"id": "PO-1", "time": at(60), "quantity": 1}


def test_work_that_waits_for_a_late_delivery_lets_other_work_pass():
    late = event(10, "receiptExpected", material="sheet", receipt=DELIVERY | {"time": at(600)})
    after = repaired(cutting(receipts=[DELIVERY]), PLATE_THEN_TAG, late)
    assert places(after.schedule) == {"A": ("laser", 600, 660), "B": ("laser", 120, 180)}


def test_a_low_count_makes_a_shortage_and_a_higher_one_ends_it():
    plant = cutting(stock=1, leadTime=minutes(2880))
    short = repaired(plant, PLATE_THEN_TAG, event(10, "materialCounted", material="sheet", stock=0.25))
    (shortage,) = short.schedule.shortages
    assert (shortage.quantity, minute(shortage.needed_time)) == (0.75, 2880)
    found = repaired(short.problem, short.schedule, event(20, "materialCounted", material="sheet", stock=1))
    assert not found.schedule.shortages
    assert place(found.schedule, "A")[2] <= 120


def test_a_shortage_moves_on_once_a_day():
    plant = cutting(leadTime=minutes(2880))
    plan = taktline.solve(plant, brief())
    assert place(in_turn(plant, plan, event(1439, "tick")).schedule, "A")[1] == 2880
    assert place(in_turn(plant, plan, event(1440, "tick"), event(2000, "tick")).schedule, "A")[1] == 4320


def test_the_current_problem_has_the_stock_that_is_left():
    plant = cutting(stock=0.5, receipts=[DELIVERY, {"id": "PO-2", "time": at(900), "quantity": 7}])
    after = repaired(plant, PLATE_THEN_TAG, event(90, "tick"))
    current = taktline.current_problem(after.problem, after.schedule)
    (sheet,) = current.plant.materials
    assert (sheet.stock, [receipt.id for receipt in sheet.receipts]) == (0.5, ["PO-2"])
    assert not taktline.solve(current, brief()).shortages


def in_sequel(**first) -> Problem:
    return problem(
        [product("tag", step("cut", "laser", 60))], [order("A", "tag", **first), order("B", "tag", after=["A"])]
    )


def test_an_order_on_hold_holds_the_one_after_it_until_it_is_released():
    held = in_turn(in_sequel(), PLATE_THEN_TAG, event(10, "orderHeld", order="A"))
    assert [(work.order, work.reason) for work in held.schedule.unplanned] == [
        ("B", 'it comes after order "A", which is on hold')
    ]
    assert len(held.notices) == 1
    released = repaired(held.problem, held.schedule, event(20, "orderReleased", order="A"))
    assert places(released.schedule) == {"A": ("laser", 20, 80), "B": ("laser", 80, 140)}


def test_a_fresh_plan_lists_the_followers_of_an_order_on_hold_as_unplanned():
    assert [work.order for work in taktline.solve(in_sequel(held=True), brief()).unplanned] == ["B"]


def overlapping(**fields) -> Problem:
    """Ten units take ten minutes each on the saw and five on the drill, which begins on the first two."""
    saw = {"id": "saw", "options": [{"machine": "saw", "unitDuration": minutes(10)}]}
    drill = {"id": "drill", "options": [{"machine": "drill", "unitDuration": minutes(5)}], "transferQuantity": 2}
    return problem([product("bar", saw, drill)], [order("A", "bar", 10)], **fields)


OVERLAPPED = schedule(
    operation("A", "saw", "saw", 0, 100, quantity=10), operation("A", "drill", "drill", 60, 110, quantity=10)
)


def test_a_step_that_runs_out_of_units_waits_for_as_long_as_the_one_before_is_down():
    down = repaired(overlapping(), OVERLAPPED, machine_down(70, "saw", until=370))
    assert place(down.schedule, "A", "drill") == ("drill", 60, 410)
    up = repaired(down.problem, down.schedule, machine_up(90, "saw"))
    assert place(up.schedule, "A", "drill") == ("drill", 60, 130)


def test_the_start_of_a_step_that_overlaps_does_not_finish_the_one_before():
    plant = overlapping(policy={"reportsProgress": True})
    after = in_turn(plant, OVERLAPPED, report(0, "Started", "A", "saw"), report(60, "Started", "A", "drill")).schedule
    assert place(after, "A", "saw") == ("saw", 0, 100)
    assert not find(after, "A", "saw").progress.finished


def firing() -> Problem:
    """The kiln takes two lots. A vase needs an hour, and a cup only forty minutes."""
    products = [
        product(name, step("fire", "kiln", length, family="glaze")) for name, length in (("vase", 60), ("cup", 40))
    ]
    orders = [order("A", "vase"), order("B", "cup"), order("C", "vase")]
    return problem(products, orders, machines={"kiln": {"batchCapacity": 2}}, policy={"reportsProgress": True})


TWO_LOADS = schedule(
    operation("A", "fire", "kiln", 0, 60),
    operation("B", "fire", "kiln", 0, 60),
    operation("C", "fire", "kiln", 60, 120),
)


def test_a_load_that_is_scanned_in_one_by_one_stays_whole_and_ends_together():
    first = repaired(firing(), TWO_LOADS, report(0, "Started", "B", "fire"))
    assert places(first.schedule) == places(TWO_LOADS)
    assert "is taken as started, as its load has" in first.notices[0].text
    second = repaired(first.problem, first.schedule, report(1, "Started", "A", "fire"))
    assert places(second.schedule) == places(TWO_LOADS)


def test_a_lot_that_was_left_out_of_its_load_starts_when_that_is_reported():
    reports = report(0, "Started", "A", "fire"), report(60, "Finished", "A", "fire"), report(65, "Started", "B", "fire")
    assert place(in_turn(firing(), TWO_LOADS, *reports).schedule, "B") == ("kiln", 65, 105)


def test_an_overdue_load_does_not_join_the_next_one():
    overdue = report(0, "Started", "A", "fire"), event(61, "tick")
    after = in_turn(firing(), TWO_LOADS, *overdue, report(62, "Started", "C", "fire")).schedule
    assert place(after, "C") == ("kiln", 62, 122)
    assert place(after, "A")[2] < 70


def test_work_that_starts_in_the_second_of_a_count_takes_its_material_once():
    plant = cutting(stock=1)
    plant.policy.reports_progress = True
    started = repaired(plant, PLATE_THEN_TAG, report(60, "Started", "A", "cut"))
    assert not taktline.solve(taktline.current_problem(started.problem, started.schedule), brief()).shortages
    counted = repaired(started.problem, started.schedule, event(60, "materialCounted", material="sheet", stock=0))
    assert not counted.schedule.shortages


def test_an_order_that_is_put_on_hold_once_it_is_made_holds_nothing_up():
    plan = schedule(operation("A", "cut", "laser", 0, 60), operation("B", "cut", "laser", 120, 180))
    assert places(repaired(in_sequel(), plan, event(90, "orderHeld", order="A")).schedule) == places(plan)


def test_overtime_brings_late_work_forward():
    """The day has four hours, so six hours of work end the next morning, unless two are added."""
    days = daily("days", "06:00-10:00")
    plant = problem(
        [product("frame", step("weld", "bay", 360, crew=["W1"]))],
        [order("A", "frame", dueTime=at(600))],
        calendars=[days],
        workers=[{"id": "W1", "calendar": "days"}],
    )
    overtime = {"firstDate": "2027-01-04", "lastDate": "2027-01-04", "start": "10:00", "end": "12:00"}
    changed = event(30, "plantChanged", plant={"calendars": [days | {"shifts": [*days["shifts"], overtime]}]})
    after = repaired(plant, taktline.solve(plant, brief()), changed)
    assert stints(after.schedule, "A") == [("W1", 0, 360)]


def test_a_known_order_that_is_rushed_goes_first():
    plant = problem([product("tag", step("cut", "laser", 60))], [order("A", "tag"), order("B", "tag")])
    after = repaired(plant, PLATE_THEN_TAG, order_placed(0, order("B", "tag"), rush=True))
    assert place(after.schedule, "B") == ("laser", 0, 60)
