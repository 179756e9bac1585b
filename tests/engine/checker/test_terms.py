import pytest

from taktline.checker import check, judge, score
from taktline.errors import InputError
from taktline.v1 import Metrics, Schedule
from testkit.shop_floor import at, changeover, downtime, minutes, operation, order, problem, product, schedule, step

PLANT = problem(
    [product("bar", step("cut", "saw-1 saw-2", 30), lotPolicy={"lotSize": 3})],
    [
        order("A", "bar", 5, dueTime=at(50), weight=2),
        order("B", "bar", 1, releaseTime=at(20), dueTime=at(200)),
    ],
    machines={"saw-1": {"changeoverTable": "t", "downtimes": [downtime(5, 10), downtime(60, 70)]}},
    changeoverTables=[{"id": "t", "initialDuration": minutes(10)}],
)
PLAN = schedule(
    changeover("bar", "saw-1", 0, 15),
    operation("A", "cut", "saw-1", 15, 45, quantity=3),
    operation("A", "cut", "saw-1", 45, 85, quantity=2, lot=2, leaveTime=at(500)),
    operation("B", "cut", "saw-2", 60, 90),
)
BEFORE = schedule(
    operation("A", "cut", "saw-1", 20, 50, quantity=3),
    operation("A", "cut", "saw-2", 30, 60, quantity=2, lot=2),
)


def test_every_term():
    """A's second lot of 2 ends 35 minutes late, pauses don't count as work, and two lots moved by 5 and 15 minutes."""
    expected = Metrics(
        objective=100 * 2 * 35 * 60 + 90 * 60,
        makespan=90 * 60,
        max_lateness=35 * 60,
        tardiness=2 * 35 * 60,
        unit_tardiness=2 * 35 * 60,
        late_orders=2,
        flow_time=(2 * 85 + 70) * 60,
        setup_time=10 * 60,
        processing_time=90 * 60,
        start_shift=20 * 60,
        machine_changes=1,
        disturbed=1,
    )
    assert check(PLANT, PLAN, BEFORE).metrics == expected
    assert score(PLANT, PLAN, BEFORE) == expected


def test_set_weights_replace_the_usual_ones():
    """Ending 20 minutes early at half weight scores minus 600."""
    plant = problem(
        [product("bar", step("cut", "saw", 10))], [order("A", "bar", dueTime=at(30))], objective={"maxLateness": 0.5}
    )
    assert check(plant, schedule(operation("A", "cut", "saw", 0, 10))).metrics.objective == -600


def test_no_orders_score_nothing():
    """Every term is there, and 0."""
    metrics = check(problem([], []), Schedule()).metrics
    assert [value for _, value in metrics.ListFields()] == [0] * 12


def test_stated_metrics_are_ignored():
    """The checker works the figures out for itself."""
    boastful = Schedule(operations=PLAN.operations, setups=PLAN.setups, metrics=Metrics(makespan=1))
    assert judge(PLANT, boastful).metrics.makespan == 90 * 60


def test_a_broken_schedule_has_no_metrics_but_can_be_scored():
    """Scoring asks only that the schedule is about this problem."""
    assert check(PLANT, BEFORE).metrics is None
    assert score(PLANT, BEFORE).makespan == 60 * 60
    with pytest.raises(InputError, match="laser"):
        score(PLANT, schedule(operation("A", "cut", "laser", 0, 30)))
