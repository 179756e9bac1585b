"""`policy.slack` has plans leave room before due times. What is reported goes by the true ones."""

import taktline
from taktline.simulation import MishapRates, Setting, compare
from testkit.live_plant import LivePlant
from testkit.planning import brief, minute
from testkit.shop_floor import at, event, minutes, order, problem, product, step


def press(slack):
    """Each takes an hour and both can be on time, but only with the changeover does `urgent` have time to spare."""
    products = [product(name, step("press", "press", 60, family=name)) for name in ("red", "blue")]
    orders = [order("relaxed", "red", dueTime=at(600)), order("urgent", "blue", dueTime=at(130))]
    return problem(
        products,
        orders,
        machines={"press": {"changeoverTable": "colours", "initialFamily": "red"}},
        changeoverTables=[{"id": "colours", "defaultDuration": minutes(10)}],
        objective={"tardiness": 1, "setupTime": 1},
        policy={"slack": minutes(slack)},
    )


def ends(schedule):
    return {op.order: minute(op.end_time) for op in schedule.operations}


def test_a_plan_pays_a_changeover_for_room_before_a_due_time():
    assert ends(taktline.solve(press(0), brief(200))) == {"relaxed": 60, "urgent": 130}
    assert ends(taktline.solve(press(60), brief(200))) == {"urgent": 70, "relaxed": 140}


def test_the_metrics_and_the_bound_go_by_the_true_due_times():
    plant = press(120)
    plan = taktline.solve(plant, brief(200))
    for schedule in plan, taktline.reoptimise(plant, plan, brief(200)).schedule:
        assert (schedule.metrics.tardiness, schedule.metrics.objective) == (0, 1200)
        assert schedule.bound.objective <= 600


def test_room_that_a_search_wins_is_a_gain():
    tight, plant = taktline.solve(press(0), brief(200)), press(60)
    roomy = taktline.reoptimise(plant, tight, brief(200)).schedule
    assert ends(roomy)["urgent"] == 70
    assert taktline.gain(plant, tight, roomy) == 3600 - 600


def test_an_order_that_cannot_have_its_slack_is_still_saved_from_being_late():
    parts = [product("part", step("turn", "lathe-1 lathe-2", 60))]
    plant = problem(parts, [order("A", "part", dueTime=at(90), releaseTime=at(20))], objective={"tardiness": 1})
    plant.policy.calm, plant.policy.slack.seconds = 1e6, 3600
    live = LivePlant(plant)
    live.take(event(10, "machineDown", machine=live.place("A", "turn")[0], expectedEndTime=at(300)))
    assert live.place("A", "turn")[2] == 80


def test_held_back_work_ends_by_the_larger_of_the_two_margins():
    for slack, end in ((30, 540), (120, 480)):
        plant = problem([product("part", step("turn", "lathe", 60))], [order("A", "part", dueTime=at(600))])
        plant.policy.just_in_time.seconds, plant.policy.slack.seconds = 3600, 60 * slack
        assert ends(taktline.solve(plant, brief(50))) == {"A": end}


def test_a_simulation_tries_each_slack_on_the_same_mishaps():
    setting = Setting(rates=MishapRates(breakdowns=300, repair_time=1200, rush_orders=0, noise=0), search=brief(50))
    trials = [trial for trial in compare(press(0), setting, 4, slacks=[0, 3600]) if trial.policy == "repair"]
    assert [trial.slack for trial in trials] == [0, 3600]
    assert trials[0].mean("mishaps") == trials[1].mean("mishaps") > 0
    assert trials[1].mean("tardiness") < trials[0].mean("tardiness")
