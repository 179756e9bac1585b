import pytest
from google.protobuf.json_format import ParseDict

import taktline
from testkit.live_plant import CUT, DRILL, LivePlant, by_the_minute, workshop
from testkit.noisy_floor import work_left
from testkit.planning import brief, place
from testkit.shop_floor import at, event, order, order_placed, problem, product, report, step


def under_way(*progress, orders=(), **fields):
    plant = workshop(*orders, **fields)
    return ParseDict({"progress": [{"order": "A", "step": "cut"} | each for each in progress]}, plant)


def test_only_what_is_left_is_planned():
    plant = LivePlant(under_way({"finished": True, "goodQuantity": 90}, {"step": "drill", "goodQuantity": 60}))
    assert (plant.place("A", "drill")[2], plant.lots("A", "drill")) == (30, {1: 90, 2: 10})
    assert taktline.check(plant.problem, plant.schedule).valid
    assert plant.take(report(25, "Finished", "A", "drill")).place("A", "drill")[2] == 25
    assert not plant.problem.progress


def test_a_plan_that_ignores_the_progress_is_refused():
    plant = under_way({"goodQuantity": 60})
    fresh = taktline.solve(workshop(), brief())
    assert "progress" in {fault.cause.partition(":")[0] for fault in taktline.check(plant, fresh).faults}
    with pytest.raises(taktline.InputError, match="was not planned for that"):
        taktline.reschedule(plant, fresh, [event(5, "tick")])


def test_a_wait_counts_from_the_true_end():
    plant = under_way({"finished": True, "endTime": at(-50)}, steps=(CUT, DRILL | {"minWait": "3600s"}))
    assert LivePlant(plant).place("A", "drill") == ("drill-1", 10, 110)


def test_a_plant_that_reports_nothing_goes_on_as_planned_from_its_progress():
    plant = LivePlant(under_way({"goodQuantity": 60, "paused": True}, policy={"reportsProgress": False}))
    assert plant.place("A", "cut") == ("saw-1", 0, 40)
    assert plant.take(event(50, "tick")).operation("A", "cut").progress.finished


def test_of_two_jobs_that_are_open_on_one_machine_the_earlier_is_paused():
    orders = order("A", "bar", 100), order("B", "bar", 10)
    plant = LivePlant(under_way({"startTime": at(-30)}, {"order": "B", "startTime": at(-5)}, orders=orders))
    assert (plant.place("B", "cut"), plant.place("A", "cut")) == (("saw-1", -5, 5), ("saw-1", 5, 80))
    assert ["is taken as paused" in notice.text for notice in plant.schedule.notices] == [True]


def test_finished_work_with_no_times_interrupts_nothing():
    orders = order("A", "bar", 100), order("B", "bar", 10)
    plant = LivePlant(under_way({"startTime": at(-30)}, {"order": "B", "finished": True}, orders=orders))
    assert (plant.place("A", "cut"), plant.place("B", "cut")) == (("saw-1", -30, 70), ("saw-1", -40, -30))


@pytest.mark.parametrize(
    ("bad", "where"),
    [
        ({"order": "Z"}, "progress[0].order"),
        ({"step": "cutt"}, "progress[0].step"),
        ({"lot": 2}, "progress[0].lot"),
        ({"machine": "laser"}, "progress[0].machine"),
        ({"startTime": at(5)}, "progress[0].startTime"),
        ({"endTime": at(-5)}, "progress[0].endTime"),
        ({"goodQuantity": -1}, "progress[0].goodQuantity"),
    ],
)
def test_bad_progress_is_refused_at_its_field(bad, where):
    with pytest.raises(taktline.InputError) as caught:
        taktline.solve(under_way(bad), brief())
    assert [fault.place for fault in caught.value.faults] == [where]


def test_a_live_plant_is_handed_over_with_its_counts_lots_pins_and_setups():
    fields = {
        "machines": {"saw-1": {"changeoverTable": "t"}},
        "changeoverTables": [{"id": "t", "initialDuration": "600s"}],
    }
    plant = LivePlant(workshop(order("A", "bar", 30), lots={"lotSize": 10}, **fields)).take(
        report(20, "Finished", "A", "cut", goodQuantity=7),
        report(20, "Started", "A", "cut", lot=2),
        report(24, "Paused", "A", "cut", lot=2, goodQuantity=4),
        event(25, "operationPinned", order="A", lot=4, step="drill", startTime=at(300)),
    )
    again = LivePlant(taktline.current_problem(plant.problem, plant.schedule))
    assert work_left(again.schedule) == work_left(plant.schedule) == {("A", "cut"): 19, ("A", "drill"): 30}
    assert again.lots("A", "drill") == plant.lots("A", "drill")
    assert again.operation("A", "cut", lot=2).earlier_runs == plant.operation("A", "cut", lot=2).earlier_runs
    assert (again.place("A", "drill", lot=4)[1], list(again.schedule.setups)) == (300, [])


def test_a_pin_that_cannot_be_kept_gets_a_notice():
    plant = ParseDict({"pins": [{"order": "A", "lot": 1, "step": "drill", "startTime": at(5)}]}, workshop())
    (notice,) = taktline.solve(plant, brief()).notices
    assert 'the pin of step "drill" of lot 1 of order "A" is not kept' in notice.text


def removal(minute, **entries):
    return event(minute, "plantChanged", removed={name: [{"id": each}] for name, each in entries.items()})


def test_work_leaves_a_removed_machine_and_the_history_takes_the_machine():
    plant = LivePlant(workshop(steps=(by_the_minute("cut", "saw-1 saw-2"),)), keep=0)
    plant.take(report(0, "Started", "A", "cut", machine="saw-1"), removal(20, machines="saw-1"))
    assert plant.place("A", "cut") == ("saw-2", 20, 100)
    assert LivePlant(taktline.current_problem(plant.problem, plant.schedule)).place("A", "cut") == ("saw-2", 20, 100)
    plant.take(report(100, "Finished", "A", "cut"), order_placed(3000, order("B", "bar", 5)))
    assert [machine.id for machine in plant.problem.plant.machines] == ["saw-2"]
    assert plant.take(event(3001, "tick")).place("B", "cut")[0] == "saw-2"


@pytest.mark.parametrize(
    ("entries", "named"),
    [({"machines": "drill-1"}, '"drill-1"'), ({"products": "bar"}, '"bar"'), ({"tools": "bit"}, '"bit"')],
)
def test_what_an_open_order_cannot_do_without_is_not_removed(entries, named):
    plant = LivePlant(workshop(steps=(CUT, DRILL | {"tools": ["bit"]}), tools=[{"id": "bit"}]))
    with pytest.raises(taktline.InputError, match='order "A"') as caught:
        plant.take(removal(5, **entries))
    assert named in str(caught.value)
    plant.take(report(200, "Finished", "A", "drill"), removal(201, **entries))
    assert taktline.validate(plant.problem) == []
    with pytest.raises(taktline.InputError, match="removed"):
        plant.take(order_placed(202, order("B", "bar", 5)))


def test_an_entry_that_another_names_is_not_removed():
    with pytest.raises(taktline.InputError, match='the work centre "saw"'):
        LivePlant(workshop()).take(removal(5, workCenters="saw"))


def test_a_step_that_was_left_open_is_finished_if_a_later_one_is():
    plant = LivePlant(under_way({"goodQuantity": 10}, {"step": "drill", "finished": True}))
    assert work_left(plant.schedule) == {}
    again = LivePlant(taktline.current_problem(plant.problem, plant.schedule))
    assert (work_left(again.schedule), again.operation("A", "cut").progress.good_quantity) == ({}, 10)


def test_a_tool_that_the_opening_has_on_a_channel_is_unmounted_before_its_changeover():
    plant = problem(
        [product("pin", step("press", "press", 60))],
        [order("A", "pin")],
        machines={"press": {"changeoverTable": "slow"}},
        changeoverTables=[{"id": "slow", "defaultDuration": "600s"}],
        tools=[{"id": "die", "unmountDuration": "300s"}],
    )
    plant.opening.time.CopyFrom(plant.start_time)
    plant.opening.channels.add(machine="press", channel=1, family="ring").tools.add(tool="die", copy=1)
    plan = taktline.solve(plant, brief())
    assert len(plan.setups) == 2
    assert place(plan, "A") == ("press", 15, 75)
