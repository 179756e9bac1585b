"""Each schedule is a valid repair with one thing spoilt."""

import pytest

import taktline
from testkit.planning import find, in_turn, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import at, event, operation, report, schedule

TWO = "press-1 press-2"
REPORTS = {"reportsProgress": True}


def shift(op, start, end):
    for time, by in ((op.start_time, start), (op.promised_start_time, start), (op.end_time, end), (op.leave_time, end)):
        time.seconds += 60 * by


def rules_broken_by(spoil, plant, plan, *events):
    if events[:-1]:
        earlier = in_turn(plant, plan, *events[:-1])
        plant, plan = earlier.problem, earlier.schedule
    after = repaired(plant, plan, events[-1]).schedule
    spoil(after)
    return {fault.cause.partition(":")[0] for fault in taktline.check(plant, after, plan, events[-1:]).faults}


@pytest.mark.parametrize(
    ("events", "spoil", "rule"),
    [
        ([event(25, "tick")], lambda s: shift(find(s, "A"), -25, -25), "the past"),
        (
            [report(5, "Started", "A", machine="press-2")],
            lambda s: setattr(find(s, "A"), "machine", "press-1"),
            "progress",
        ),
        ([report(50, "Finished", "A")], lambda s: setattr(find(s, "A").progress, "finished", False), "progress"),
        ([report(0, "Started", "A"), event(20, "tick")], lambda s: shift(find(s, "A"), 0, -10), "started work"),
        ([report(0, "Started", "A"), event(20, "tick")], lambda s: shift(find(s, "A"), 5, 0), "started work"),
    ],
)
def test_reports_bind_the_schedule(events, spoil, rule):
    plant = presses("A", machines=TWO, policy=REPORTS)
    assert rule in rules_broken_by(spoil, plant, pressing("A"), *events)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda s: setattr(find(s, "A"), "machine", "press-1"),
        lambda s: setattr(find(s, "A"), "pinned_machine", False),
    ],
)
def test_a_pin_binds_later_schedules(spoil):
    pin = event(5, "operationPinned", order="A", lot=1, step="press", machine="press-2")
    assert rules_broken_by(spoil, presses("A", machines=TWO), pressing(".A"), pin, event(6, "tick")) == {"pin"}


def test_a_held_order_is_not_planned():
    def put_back(after):
        after.operations.extend(pressing(".A").operations)

    assert rules_broken_by(put_back, presses("A"), pressing(".A"), event(5, "orderHeld", order="A"))


def test_a_copy_that_is_out_of_service_is_not_used():
    plant = presses("A", rules={"tools": ["die"]}, tools=[{"id": "die"}])
    plan = schedule(operation("A", "press", "press-1", 60, 120, tools={"die": 1}))
    out = event(5, "toolDown", tool="die", expectedEndTime=at(90))
    assert len(rules_broken_by(lambda s: shift(find(s, "A"), -30, -30), plant, plan, out)) == 1


def test_a_slow_machine_takes_longer():
    slow = event(5, "machineSlowed", machine="press-1", pacePercent=50)
    assert len(rules_broken_by(lambda s: shift(find(s, "A"), 0, -60), presses("A"), pressing(".A"), slow)) == 1
