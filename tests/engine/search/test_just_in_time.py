"""Work is held back so that orders end shortly before they are due."""

import copy

import pytest

import taktline
from testkit.planning import brief, place, places, repaired
from testkit.random_plants import draw_problem
from testkit.shop_floor import (
    at,
    daily,
    event,
    machine_down,
    minutes,
    operation,
    order,
    order_placed,
    problem,
    product,
    schedule,
    step,
)

AN_HOUR_AHEAD = {"justInTime": minutes(60)}
SHAFT = product("shaft", step("turn", "lathe", 60), step("grind", "grinder", 30))
PIN = product("pin", step("turn", "lathe", 60))


def test_an_order_ends_the_margin_before_it_is_due_and_its_steps_follow_each_other():
    plan = taktline.solve(problem([SHAFT], [order("A", "shaft", dueTime=at(600))], policy=AN_HOUR_AHEAD), brief())
    assert place(plan, "A", "turn") == ("lathe", 450, 510)
    assert place(plan, "A", "grind") == ("grinder", 510, 540)


def test_an_order_with_no_due_time_is_left_alone():
    orders = [order("A", "pin", dueTime=at(600)), order("B", "pin"), order("C", "pin", dueTime=at(30))]
    plan = taktline.solve(problem([PIN], orders, policy=AN_HOUR_AHEAD, objective={"tardiness": 1}), brief())
    assert places(plan)["C"] == ("lathe", 0, 60)
    assert places(plan)["B"][2] <= 180


def test_orders_take_their_turns_by_due_time_where_that_costs_nothing():
    """With the makespan alone, the search has no reason to prefer any sequence."""
    orders = [order(name, "pin", dueTime=at(due)) for name, due in (("A", 3000), ("B", 1000), ("C", 2000))]
    weighted = [orders[0] | {"weight": 9}, *orders[1:]]
    plan = taktline.solve(problem([PIN], weighted, policy=AN_HOUR_AHEAD, objective={"flowTime": 1}), brief())
    assert {name: end for name, (_, _, end) in places(plan).items()} == {"A": 2940, "B": 940, "C": 1940}


def test_work_is_held_back_only_as_far_as_its_worker_is_there():
    plant = problem(
        [product("pin", step("turn", "lathe", 60, crew=["W1"]))],
        [order("A", "pin", dueTime=at(1440 + 600))],
        calendars=[daily("mornings", "06:00-10:00")],
        workers=[{"id": "W1", "calendar": "mornings"}],
        policy=AN_HOUR_AHEAD,
    )
    assert place(taktline.solve(plant, brief()), "A") == ("lathe", 1440 + 180, 1440 + 240)


def test_held_back_work_comes_forward_to_get_ahead_of_a_stop():
    plant = problem([SHAFT], [order("A", "shaft", dueTime=at(600))], policy=AN_HOUR_AHEAD)
    stop = {"machine": "lathe", "id": "service", "startTime": at(400), "endTime": at(700)}
    after = repaired(plant, taktline.solve(plant, brief()), event(10, "maintenancePlanned", **stop)).schedule
    assert place(after, "A", "turn") == ("lathe", 340, 400)
    assert place(after, "A", "grind") == ("grinder", 510, 540)


def test_a_breakdown_that_touches_nothing_leaves_work_held_back():
    plant = problem([SHAFT], [order("A", "shaft", dueTime=at(600))], policy=AN_HOUR_AHEAD)
    plan = taktline.solve(plant, brief())
    after = repaired(plant, plan, machine_down(10, "lathe", until=100), search=brief())
    assert after.schedule.operations == plan.operations


def test_a_new_order_is_held_back_too():
    plant = problem([PIN], [order("A", "pin", dueTime=at(600))], policy=AN_HOUR_AHEAD)
    after = repaired(plant, taktline.solve(plant, brief()), order_placed(10, order("B", "pin", dueTime=at(300))))
    assert places(after.schedule) == {"A": ("lathe", 480, 540), "B": ("lathe", 180, 240)}


def order_ends(plan):
    return {op.order: op.end_time.seconds for op in sorted(plan.operations, key=lambda op: op.end_time.seconds)}


@pytest.mark.parametrize("seed", range(16))
def test_holding_back_raises_no_other_term_and_ends_no_order_too_late(seed):
    held = draw_problem(seed, everyday=True)
    held.policy.just_in_time.FromSeconds(600)
    for each in held.orders[::2]:
        each.due_time.FromSeconds(held.start_time.seconds + 86_400 * (1 + seed % 7))
    plain = copy.deepcopy(held)
    plain.policy.ClearField("just_in_time")
    with_it, without = (taktline.solve(plant, brief(60, seed=seed)) for plant in (held, plain))
    for term in ("tardiness", "unit_tardiness", "late_orders", "setup_time", "processing_time"):
        assert getattr(with_it.metrics, term) <= getattr(without.metrics, term)
    ends, plain_ends = order_ends(with_it), order_ends(without)
    for each in held.orders:
        aim = each.due_time.seconds - 600 if each.HasField("due_time") else 0
        assert ends[each.id] <= max(aim, plain_ends[each.id])


def held_for_weeks():
    plant = problem([PIN], [order("A", "pin", dueTime=at(30_000))], policy=AN_HOUR_AHEAD)
    return plant, taktline.solve(plant, brief())


def test_a_rush_order_is_never_held_back():
    plant, plan = held_for_weeks()
    for name in "AB":
        rush = order_placed(10, order(name, "pin", dueTime=at(30_000)), rush=True)
        assert place(repaired(plant, plan, rush).schedule, name) == ("lathe", 10, 70)
    plant.orders[0].rush = True
    assert place(taktline.solve(plant, brief()), "A") == ("lathe", 0, 60)


def test_an_order_that_is_due_later_passes_work_that_is_held():
    orders = [order("A", "pin", dueTime=at(600)), order("B", "pin", dueTime=at(3000))]
    plant = problem([PIN], orders, policy=AN_HOUR_AHEAD)
    after = repaired(plant, taktline.solve(plant, brief()), order_placed(10, order("A", "pin", dueTime=at(9000))))
    assert places(after.schedule) == {"A": ("lathe", 8880, 8940), "B": ("lathe", 2880, 2940)}


def test_a_new_label_moves_nothing():
    plant, _ = held_for_weeks()
    early = schedule(operation("A", "turn", "lathe", 100, 160))
    labelled = order_placed(10, order("A", "pin", dueTime=at(30_000), labels={"customer": "C1"}))
    assert places(repaired(plant, early, labelled).schedule) == places(early)


def test_a_change_of_the_margin_gets_a_notice():
    after = repaired(*held_for_weeks(), event(10, "plantChanged", policy={"justInTime": minutes(600)}))
    assert "justInTime applies to new orders" in after.notices[0].text


def test_what_is_left_of_a_live_plant_is_planned_just_in_time_again():
    orders = [order(name, "pin", dueTime=at(due)) for name, due in (("A", 100), ("B", 9000), ("C", 2000))]
    plant = problem([PIN], orders, policy=AN_HOUR_AHEAD)
    after = repaired(plant, taktline.solve(plant, brief()), event(30, "tick"))
    again = taktline.solve(taktline.current_problem(after.problem, after.schedule), brief())
    assert {name: end for name, (_, _, end) in places(again).items()} == {"A": 60, "B": 8940, "C": 1940}
