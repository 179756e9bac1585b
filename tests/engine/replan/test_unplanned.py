"""A fact always takes effect, and what it leaves no place for is set aside."""

import logging

import pytest

import taktline
from taktline.checker import Verdict
from taktline.replan import rounds
from taktline.replan.state import State
from taktline.stream import Stream
from testkit.live_plant import DRILL, LivePlant, by_the_minute, workshop
from testkit.noisy_floor import work_left
from testkit.presses import presses, pressing
from testkit.shop_floor import at, daily, event, machine_down, order, order_placed, report


def ovens(machines="oven-1", **fields):
    """Seven hours without a break, in shifts of eight."""
    steps = by_the_minute("bake", machines, uninterruptible=True), DRILL
    hours = {name: {"calendar": "days"} for name in machines.split()}
    listed = order("A", "bar", 420, dueTime=at(100))
    return LivePlant(workshop(listed, steps=steps, machines=hours, calendars=[daily("days", "06:00-14:00")], **fields))


def slowed(minute, percent=80, machine="oven-1"):
    return event(minute, "machineSlowed", machine=machine, pacePercent=percent)


def unplanned(plant):
    return [(work.order, work.lot, work.step, work.quantity) for work in plant.schedule.unplanned]


def test_a_slowdown_is_taken_and_its_work_is_planned_again_when_it_ends():
    plant = ovens().take(slowed(0))
    assert (unplanned(plant), plant.steps("A")) == ([("A", 1, "bake", 420), ("A", 1, "drill", 420)], [])
    assert 'takes 8 h 45 min on "oven-1", whose longest working window is 8 h' in plant.notices[0]
    assert (list(plant.updates[-1].changes.unplanned), list(plant.updates[-1].recovered_orders)) == (
        list(plant.schedule.unplanned),
        [],
    )
    assert len(plant.take(event(20 * 1440, "tick")).schedule.unplanned) == 2
    assert (unplanned(plant.take(slowed(20 * 1440, 100))), plant.steps("A")) == ([], ["bake", "drill"])


def test_a_breakdown_is_taken_after_the_slowdown_of_a_running_lot():
    plant = ovens().take(report(0, "Started", "A", "bake"), slowed(10))
    assert unplanned(plant) == []
    assert len(unplanned(plant.take(machine_down(20, "oven-1", 30)))) == 2


def test_unplanned_work_can_be_reported_and_handed_over():
    plant = ovens().take(slowed(0))
    again = LivePlant(taktline.current_problem(plant.problem, plant.schedule))
    assert (unplanned(again), work_left(again.schedule)) == (unplanned(plant), work_left(plant.schedule))
    assert (unplanned(plant.take(report(5, "Started", "A", "bake"))), plant.steps("A")) == ([], ["bake", "drill"])


def test_frozen_and_pinned_work_takes_another_machine_rather_than_none():
    plant = ovens("oven-1 oven-2", policy={"frozenHorizon": "86400s"})
    plant.take(
        event(0, "operationPinned", order="A", lot=1, step="bake", machine=(first := plant.place("A", "bake")[0]))
    )
    assert plant.take(slowed(0, machine=first)).place("A", "bake")[0] != first
    assert (unplanned(plant), "is no longer pinned" in plant.notices[0]) == ([], True)


def test_a_new_order_that_has_no_place_is_refused_unless_a_list_has_it():
    plant, new = ovens().take(slowed(0)), order("B", "bar", 420)
    with pytest.raises(taktline.UnschedulableError, match='order "B"'):
        plant.take(order_placed(1, new))
    assert plant.take(order_placed(1, order("C", "bar", 10))).steps("C") == ["bake", "drill"]
    assert unplanned(plant.take(event(2, "ordersSynced", orders=[new]))) == [
        ("B", 1, "bake", 420),
        ("B", 1, "drill", 420),
    ]


def test_a_report_that_takes_the_only_feeder_elsewhere_stops_no_other_work():
    steps = [by_the_minute("place", "front-1", feeder="chips")]
    plant = workshop(
        order("A", "bar", 5),
        order("B", "bar", 5),
        steps=steps,
        machines={"rear-1": {}},
        feeders=[{"id": "chips", "count": 1}],
    )
    plant = LivePlant(plant).take(report(0, "Started", "A", "place", machine="rear-1"), event(1, "tick"))
    assert (unplanned(plant), plant.place("B", "place")[0]) == ([], "front-1")


def test_a_lot_that_was_held_inside_a_stage_goes_on_in_a_plant_that_reports_nothing():
    steps = by_the_minute("glue", "front-1"), by_the_minute("place", "front-1")
    orders = order("A", "bar", 10, dueTime=at(0)), order("B", "bar", 10)
    plant = LivePlant(
        workshop(*orders, steps=steps, lines=[{"id": "l", "stages": ["front"]}], policy={"reportsProgress": False})
    )
    plant.take(event(5, "orderHeld", order="A"), event(100, "orderReleased", order="A"))
    assert (unplanned(plant), plant.place("A", "place")) == ([], ("front-1", 100, 110))


def test_a_repair_that_the_checker_refuses_is_logged_and_counted(monkeypatch, caplog):
    refusal = Verdict((taktline.Fault("operations[0]", "channel: overlaps"),), None)
    judge, refusals = rounds.judge, [refusal]
    monkeypatch.setattr(rounds, "judge", lambda *arguments: refusals.pop() if refusals else judge(*arguments))
    plant, plan = presses("A", "B", machines="press-1 press-2"), pressing("AB")
    down = machine_down(10, "press-1", 500)
    outcome = Stream(State.of(plant, plan)).taken({0: down}).outcome()
    assert outcome.refused_repairs == ("operations[0]: channel: overlaps",)
    assert {op.machine for op in outcome.state.schedule.operations} == {"press-1"}
    refusals.append(refusal)
    with caplog.at_level(logging.WARNING, "taktline"):
        assert taktline.reschedule(plant, plan, [down]).schedule.operations == outcome.state.schedule.operations
    assert "channel: overlaps" in caplog.text
