import pytest

import taktline
from testkit.planning import find, in_turn, minute, place, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    at,
    event,
    machine_down,
    machine_up,
    minutes,
    operation,
    order,
    problem,
    product,
    report,
    schedule,
    step,
)

REPORTS = {"reportsProgress": True}


def lids():
    """Ten lids take six minutes each to press, and then ten minutes in all to paint."""
    press = {"id": "press", "options": [{"machine": "press-1", "unitDuration": minutes(6)}]}
    plant = problem([product("lid", press, step("paint", "booth", 10))], [order("A", "lid", 10)], policy=REPORTS)
    return plant, schedule(
        operation("A", "press", "press-1", 0, 60, quantity=10), operation("A", "paint", "booth", 60, 70, quantity=10)
    )


def test_what_has_not_started_slips_forward():
    after = repaired(presses("A", "B", policy=REPORTS), pressing("AB"), event(25, "tick"))
    assert places(after.schedule) == {"A": ("press-1", 25, 85), "B": ("press-1", 85, 145)}


def test_a_late_start_on_another_machine_wins_over_the_plan():
    """Though both were frozen, the order that was planned there waits."""
    plant = presses("A", "B", machines="press-1 press-2", policy=REPORTS | {"frozenHorizon": minutes(600)})
    after = repaired(plant, pressing("A", ".B"), report(15, "Started", "A", machine="press-2"))
    assert places(after.schedule) == {"A": ("press-2", 15, 75), "B": ("press-2", 75, 135)}
    assert [change.before.order for change in after.frozen_changes] == ["B"]


def test_work_runs_until_it_is_reported_finished():
    plant, started = presses("A", "B", policy=REPORTS), report(0, "Started", "A")
    overdue = in_turn(plant, pressing("AB"), started, event(90, "tick")).schedule
    assert place(overdue, "A")[2] == place(overdue, "B")[1] > 90
    done = in_turn(plant, pressing("AB"), started, report(100, "Finished", "A", endTime=at(95))).schedule
    assert places(done) == {"A": ("press-1", 0, 95), "B": ("press-1", 100, 160)}


def test_a_count_sets_what_is_left_and_is_not_deducted_twice():
    """Four of ten after 40 minutes leave 36 minutes, however often that or less is said."""
    counts = [report(m, "Progressed", "A", goodQuantity=count) for m, count in ((40, 4), (45, 4), (50, 2))]
    for sent in (1, 2, 3):
        after = in_turn(*lids(), report(0, "Started", "A"), *counts[:sent]).schedule
        assert (place(after, "A", "press")[2], find(after, "A", "press").progress.good_quantity) == (76, 4)


def test_scrap_is_made_again_once():
    spoilt = [report(m, "Finished", "A", goodQuantity=7, scrapQuantity=3) for m in (60, 61)]
    after = in_turn(*lids(), report(0, "Started", "A"), *spoilt, event(62, "tick")).schedule
    quantities = {(op.lot, op.step): op.quantity for op in after.operations}
    assert quantities == {(1, "press"): 10, (1, "paint"): 7, (2, "press"): 3, (2, "paint"): 3}


def test_a_report_implies_the_steps_before_it():
    after = repaired(*lids(), report(65, "Started", "A", "paint"))
    assert find(after.schedule, "A", "press").progress.finished
    assert place(after.schedule, "A", "press")[2] == 65
    assert "a later step of its lot has started" in after.notices[0].text


def test_a_start_that_comes_after_its_finish_only_corrects_the_start():
    events = report(70, "Finished", "A"), report(5, "Started", "A")
    assert place(in_turn(presses("A", policy=REPORTS), pressing("A"), *events).schedule, "A") == ("press-1", 5, 70)


def test_a_plant_that_does_not_report_refuses_reports():
    with pytest.raises(taktline.InputError, match="reportsProgress"):
        taktline.reschedule(presses("A"), pressing("A"), [report(5, "Started", "A")])


def test_a_breakdown_with_no_end_lasts_until_the_machine_is_up():
    """The estimate of 30 minutes runs out twice, and meanwhile nothing is taken to have been made."""
    plant = presses("A", policy={"breakdownEstimate": minutes(30)})
    down = repaired(plant, pressing("A"), event(20, "machineDown", machine="press-1"))
    assert place(down.schedule, "A") == ("press-1", 0, 90)
    later = taktline.reschedule(down.problem, down.schedule, [event(100, "tick")])
    assert minute(later.problem.plant.machines[0].downtimes[0].end_time) == 110
    assert place(repaired(later.problem, later.schedule, machine_up(105, "press-1")).schedule, "A")[2] == 145


@pytest.mark.parametrize(("policy", "start"), [(REPORTS, 110), ({}, 60)])
def test_an_expected_end_is_only_an_estimate_where_progress_is_reported(policy, start):
    events = [machine_down(20, "press-1", 50), event(55, "tick")]
    after = taktline.reschedule(presses("A", policy=policy), pressing(".A"), events)
    assert place(after.schedule, "A")[1] == start


@pytest.mark.parametrize("in_order", [True, False])
def test_a_finish_frees_its_tool_for_work_that_began_then_and_is_reported_as_over(in_order):
    """B took A's gauge as A ended, and C had the other one. All is told in one batch, in either order."""
    rules, tools = {"tools": ["gauge"]}, [{"id": "gauge", "count": 2}]
    plant = presses(*"ABC", machines="press-1 press-2 press-3", rules=rules, tools=tools, policy=REPORTS)
    plan = schedule(
        operation("A", "press", "press-1", 0, 60, tools={"gauge": 1}),
        operation("C", "press", "press-3", 30, 90, tools={"gauge": 2}),
        operation("B", "press", "press-2", 60, 120, tools={"gauge": 1}),
    )
    running = repaired(plant, plan, event(1, "operationStarted", order="A", lot=1, step="press", startTime=at(0)))
    finishes = [
        event(130, "operationFinished", order=name, lot=1, step="press", startTime=at(start), endTime=at(start + 60))
        for name, start in (("A", 0), ("C", 30), ("B", 60))
    ]
    done = repaired(running.problem, running.schedule, *(finishes if in_order else finishes[::-1])).schedule
    assert [find(done, name).tools[0].copy for name in "ABC"] == [1, 1, 2]
