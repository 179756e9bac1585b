import copy

import pytest

import taktline
from taktline import InputError, UnschedulableError
from testkit.planning import minute, place, places, repaired
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    machine_down,
    machine_up,
    minutes,
    operation,
    order,
    order_cancelled,
    order_placed,
    problem,
    product,
    schedule,
    step,
)

TWO_PRODUCTS = [product("lid", step("press", "press-1", 60)), product("tray", step("press", "press-1", 30))]


def refusal(plant, plan, *events, kind=InputError):
    with pytest.raises(kind) as caught:
        taktline.reschedule(plant, plan, events)
    return caught.value.faults


def test_a_backlog_loses_no_breakdown():
    """Two stops of 10 minutes, sent together and out of order, end as they do one by one."""
    plant, plan = presses("A", "B"), pressing("AB")
    events = [machine_down(10, "press-1", 500), machine_up(20, "press-1"), machine_down(80, "press-1", 90)]
    together = taktline.reschedule(plant, plan, reversed(events))
    assert places(together.schedule) == {"A": ("press-1", 0, 70), "B": ("press-1", 70, 140)}
    assert together.schedule.metrics.start_shift == 10 * 60
    for event in events:
        replan = repaired(plant, plan, event)
        plant, plan = replan.problem, replan.schedule
    assert (together.problem, together.schedule.operations) == (plant, plan.operations)


def test_events_of_one_instant_are_repaired_as_one():
    """A machine reported down and up in the same second spoils nothing."""
    plant = presses("A", rules={"uninterruptible": True})
    after = repaired(plant, pressing("A"), machine_down(20, "press-1", 500), machine_up(20, "press-1"))
    assert (after.problem, place(after.schedule, "A")) == (plant, ("press-1", 0, 60))


@pytest.mark.parametrize(("until", "end"), [(50, 80), (25, 60)])
def test_a_late_event_takes_effect_now(until, end):
    """Only what is left of the stop after minute 30 counts."""
    after = repaired(presses("A"), pressing("A", now=30), machine_down(10, "press-1", until))
    assert (place(after.schedule, "A")[2], minute(after.schedule.as_of_time)) == (end, 30)


def test_an_order_that_an_earlier_batch_kept_from_starting_may_change_its_product():
    """By the old plan it would be on the press at minute 70."""
    plant = problem(TWO_PRODUCTS, [order("A", "lid")])
    events = [machine_down(10, "press-1", 200), order_placed(70, order("A", "tray"))]
    assert place(taktline.reschedule(plant, pressing(".A"), events).schedule, "A") == ("press-1", 200, 230)


def test_an_order_that_an_earlier_batch_started_may_not_change_its_product():
    """The fault is placed in the list as it was given."""
    events = order_placed(30, order("N", "tray")), order_placed(10, order("N", "lid"))
    (fault,) = refusal(problem(TWO_PRODUCTS, []), schedule(), *events)
    assert fault.place == "events[0].orderPlaced.order.product"


def test_the_faults_of_all_batches_are_reported_at_once():
    """The good event between them is not among them."""
    events = order_cancelled(30, "Z"), machine_up(20, "press-1"), machine_down(10, "press-9", 20)
    faults = refusal(presses("A"), pressing("A"), *events)
    assert [fault.place for fault in faults] == ["events[2].machineDown.machine", "events[0].orderCancelled.order"]


def test_an_order_that_cannot_be_made_is_refused_with_its_event():
    """The way to the hammer takes longer than a billet may wait."""
    billet = product("billet", step("heat", "furnace", 60), step("forge", "hammer", 30, maxWait=minutes(5)))
    far = {"fromWorkCenter": "furnace", "toWorkCenter": "hammer", "duration": minutes(10)}
    placed = order_placed(10, order("N", "billet"))
    placed.id = "erp-17"
    events = machine_up(10, "hammer"), placed
    (fault,) = refusal(problem([billet], [], transports=[far]), schedule(), *events, kind=UnschedulableError)
    assert fault.place == "events[1]"
    assert 'event "erp-17"' in fault.cause and 'order "N"' in fault.cause


@pytest.mark.parametrize(
    ("stranger", "named"),
    [
        (operation("Z", "press", "press-1", 60, 120), '"Z"'),
        (operation("A", "weld", "press-1", 60, 120), '"weld"'),
        (operation("A", "press", "press-7", 60, 120), '"press-7"'),
        (operation("A", "press", "press-1", 60, 120, channel=2), "channel 2"),
        (operation("A", "press", "press-1", 60, 120, tools={"die": 1}), "tool"),
    ],
)
def test_a_schedule_of_another_problem_is_refused(stranger, named):
    """The fault names the operation and what the problem lacks."""
    (fault,) = refusal(presses("A"), schedule(stranger), machine_up(10, "press-1"))
    assert fault.place == "schedule.operations[0]" and named in fault.cause


def test_a_schedule_whose_past_breaks_a_rule_is_refused():
    """Two orders can't have been on one press together."""
    plan = schedule(operation("A", "press", "press-1", 0, 60), operation("B", "press", "press-1", 30, 90))
    assert refusal(presses("A", "B"), plan, machine_up(50, "press-1"))[0].place.startswith("schedule")


def test_what_a_schedule_lacks_was_cancelled():
    """The missing order is not planned again."""
    after = taktline.reschedule(presses("A", "B"), pressing("A"), [machine_down(10, "press-1", 20)])
    assert (places(after.schedule), after.problem.orders[1].weight) == ({"A": ("press-1", 0, 70)}, 0)


def test_the_arguments_are_not_changed():
    """A caller can try events out on the live problem and schedule."""
    given = presses("A", "B"), pressing("AB"), [machine_down(10, "press-1", 20), order_cancelled(15, "B")]
    kept = copy.deepcopy(given)
    taktline.reschedule(*given)
    assert given == kept
