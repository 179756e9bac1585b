"""The answers about what reports and route changes leave in a schedule."""

from google.protobuf.json_format import ParseDict

from taktline import answers
from testkit.shop_floor import at, downtime, operation, order, problem, product, schedule, step

DONE = {"finished": True}


def works(**fields):
    pan = product("pan", step("cut", "saw-1 saw-2", 60), step("drill", "drill", 60))
    return problem([pan], [order("A", "pan", dueTime=at(600), **fields), order("B", "pan")])


def waits(plant, plan, name="A"):
    found = answers.explanation(answers.Timelines(plant, plan), name)
    assert sum(wait.duration.seconds for wait in found.waits) == found.end_time.seconds - found.start_time.seconds
    return [(wait.duration.seconds // 60, wait.text) for wait in found.waits]


def text(plant, plan):
    return answers.explanation(answers.Timelines(plant, plan), "A").text


def reasons(plant, plan):
    lines = answers.Timelines(plant, plan)
    return [answers.reason_for_start(lines, work) for work in lines.work]


def test_an_order_waits_by_its_own_route():
    plant = works(steps=[step("drill", "drill", 60), step("glue", "saw-1", 30, minWait="600s")])
    plan = schedule(operation("A", "drill", "drill", 0, 60), operation("A", "glue", "saw-1", 70, 100))
    assert [minutes for minutes, _ in waits(plant, plan)] == [60, 10, 30]
    assert waits(plant, plan)[1][1] == 'the lot has to rest after step "drill"'


def test_a_step_that_the_route_has_lost_counts_where_it_ran():
    plant = works()
    ParseDict(step("wash", "saw-2", 20), plant.orders[0].former_steps.add())
    work = [("cut", "saw-1", 0, 60), ("wash", "saw-2", 60, 80), ("drill", "drill", 80, 140)]
    plan = schedule(*(operation("A", *own, progress=DONE) for own in work), now=140)
    assert waits(plant, plan) == [(end - start, f'step "{name}" runs on "{m}"') for name, m, start, end in work]
    assert reasons(plant, plan)[0] == "It starts with the plan."


def test_steps_that_overlap_are_not_counted_twice():
    plan = schedule(operation("A", "cut", "saw-1", 0, 60), operation("A", "drill", "drill", 20, 80), now=20)
    assert waits(works(), plan) == [(60, 'step "cut" runs on "saw-1"'), (20, 'step "drill" runs on "drill"')]
    assert reasons(works(), plan)[1] == 'It starts before step "cut" ends.'


def test_work_from_before_the_plan_counts_from_its_start():
    plan = schedule(operation("A", "cut", "saw-1", -40, 20, progress={}), operation("A", "drill", "drill", 20, 80))
    assert text(works(), plan).endswith(
        "From the start of the plan, its last lot is worked on for 1 h 20 min, and never waits."
    )
    assert reasons(works(), plan)[0] == "It started before the plan."
    plan = schedule(operation("A", "cut", "saw-1", -200, -140), operation("A", "drill", "drill", -100, -40))
    assert waits(works(), plan) == []
    assert text(works(), plan) == 'Order "A" is on time. It has no work after the start of the plan.'


def test_earlier_runs_are_work_and_keep_their_machine_busy():
    run = {"machine": "saw-1", "channel": 1} | downtime(0, 20)
    plan = schedule(
        operation("B", "cut", "saw-1", 20, 80, progress={}),
        operation("A", "cut", "saw-1", 90, 130, progress={"paused": True}, earlierRuns=[run]),
        now=20,
    )
    assert waits(works(), plan) == [
        (20, 'step "cut" runs on "saw-1"'),
        (60, '"saw-1" is busy with order "B"'),
        (10, "it is paused"),
        (40, 'step "cut" runs on "saw-1"'),
    ]
    assert waits(works(), plan, "B")[0] == (20, '"saw-1" is busy with order "A"')
    assert answers.loads(answers.Timelines(works(), plan))[0].work.seconds == 100 * 60


def test_unplanned_work_is_given_with_its_reason():
    plan = schedule(now=0)
    for name in ("cut", "drill"):
        plan.unplanned.add(order="A", lot=1, step=name, reason="no shift is long enough")
    assert text(works(), plan).startswith(
        'Order "A" can\'t be completed, as step "cut" of lot 1 and 1 more can\'t be planned: no shift is long enough.'
    )


def test_an_order_that_says_so_is_cancelled():
    assert text(works(cancelled=True, held=True), schedule()) == 'Order "A" is cancelled. It has no work planned.'


def test_a_removed_machine_has_no_load_and_lends_its_work_centre_no_time():
    plant = works()
    plant.plant.machines[1].removed = plant.plant.machines[2].removed = True
    loads = answers.loads(answers.Timelines(plant, schedule(operation("A", "cut", "saw-1", 0, 60))))
    assert [(load.work_center, load.utilisation) for load in loads] == [("saw", 1)]
