import threading

import pytest

import taktline
from testkit.planning import brief, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import machine_down, machine_up, order, order_cancelled, order_placed

HEAVY = order("C", "lid", weight=5)


def test_a_search_puts_the_heavy_order_forward():
    """It gains five hours of weighted flow time for one lost, and the running order stays."""
    plant, plan = presses("A", "B", HEAVY), pressing("ABC", now=10)
    after = taktline.reoptimise(plant, plan, brief()).schedule
    assert places(after) == places(pressing("ACB"))
    assert taktline.gain(plant, plan, after) == 4 * 3600


def test_nothing_is_frozen_before_the_first_event():
    """A plan with no now is open from its start."""
    after = taktline.reoptimise(presses("A", HEAVY, frozen=600), pressing("AC"), brief())
    assert places(after.schedule) == places(pressing("CA"))


@pytest.mark.parametrize(("price", "expected"), [(1, "ACB"), (3, "ABC")])
def test_a_search_pays_for_what_it_moves(price, expected):
    """The swap gains four hours, and shifts two starts by an hour each."""
    plant = presses("A", "B", HEAVY, objective={"flowTime": 1, "startShift": price})
    assert places(taktline.reoptimise(plant, pressing("ABC", now=10), brief()).schedule) == places(pressing(expected))


def test_a_search_moves_nothing_for_no_gain():
    """Any order of like work is as good, so the plan stays as it is."""
    plant, plan = presses(*"ABCDEF", machines="press-1 press-2"), pressing("FBD", "CEA", now=10)
    after = taktline.reoptimise(plant, plan, brief()).schedule
    assert (after.operations, after.metrics.flow_time) == (plan.operations, 2 * 6 * 3600)


def test_a_search_mends_a_plan_that_breaks_a_rule_in_future():
    """The heavy order was written in at half its length."""
    plan = pressing("AC", now=10)
    plan.operations[1].end_time.seconds -= 1800
    assert places(taktline.reoptimise(presses("A", HEAVY), plan, brief()).schedule) == places(pressing("AC"))


def test_a_cancelled_search_gives_the_schedule_back():
    """It shows no gain, though the repair before it had paid for a shift."""
    plant = presses("A", "B", HEAVY, objective={"flowTime": 1, "startShift": 1})
    live, cancel = repaired(plant, pressing("ABC"), machine_down(10, "press-1", 20)), threading.Event()
    cancel.set()
    after = taktline.reoptimise(live.problem, live.schedule, brief(cancel=cancel)).schedule
    assert (after.operations, after.metrics.start_shift) == (live.schedule.operations, 0)
    assert taktline.gain(live.problem, live.schedule, after) == 0


def test_a_diff_holds_only_what_changed_and_patches_the_old_schedule():
    """One order is dropped, one delayed and one new; the one that has ended is not mentioned."""
    live = taktline.reschedule(presses(*"ABC"), pressing("ABC"), [machine_up(0, "press-1")])
    batch = machine_down(70, "press-1", 80), order_cancelled(70, "C"), order_placed(70, order("N", "lid"))
    after = repaired(live.problem, live.schedule, *batch).schedule
    changes = taktline.diff(live.schedule, after)
    parts = changes.removed_operations, changes.changed_operations, changes.added_operations
    assert [[op.order for op in part] for part in parts] == [["C"], ["B"], ["N"]]
    assert taktline.patch(live.schedule, changes) == after
