import pytest

import taktline
from taktline.facade.rescheduling import improved
from taktline.replan.rounds import right_shifted
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks, adopted
from testkit.live_plant import LivePlant
from testkit.planning import brief, place, places
from testkit.presses import presses, pressing
from testkit.shop_floor import (
    at,
    changeover,
    event,
    machine_down,
    machine_up,
    minutes,
    operation,
    order,
    order_cancelled,
    order_placed,
    problem,
    product,
    report,
    schedule,
    step,
)

DAY = 1440


def after(plant, plan, *events, keep=7 * 86_400, clock=None):
    """The outcome of the last event. Each comes alone, and the plant is read back from its stored form before it."""
    watermarks, plan = Watermarks(), taktline.reschedule(plant, plan, []).schedule
    for each in events:
        outcome = (
            Stream(State.of(plant, plan), Watermarks.read(watermarks.written()), keep).taken({0: each}, clock).outcome()
        )
        plant, plan, watermarks = outcome.state.problem, outcome.state.schedule, outcome.watermarks
    return outcome


def test_a_late_breakdown_takes_effect_now():
    outcome = after(presses("A"), pressing("A"), event(30, "tick"), machine_down(10, "press-1", 50))
    assert place(outcome.state.schedule, "A") == ("press-1", 0, 80)


@pytest.mark.parametrize(
    ("later", "earlier"),
    [
        (machine_up(30, "press-1"), machine_down(10, "press-1", 500)),
        (machine_up(30, "press-1"), event(10, "machineDown", machine="press-1")),
        (order_cancelled(30, "N"), order_placed(10, order("N", "lid"))),
        (event(30, "orderReleased", order="B"), event(10, "orderHeld", order="B")),
        (
            event(30, "maintenanceCancelled", machine="press-1", id="oil"),
            event(10, "maintenancePlanned", machine="press-1", id="oil", startTime=at(60), endTime=at(90)),
        ),
    ],
)
def test_an_event_that_was_overtaken_by_its_end_changes_nothing(later, earlier):
    outcome = after(presses("A", "B"), pressing("AB"), later, earlier)
    assert places(outcome.state.schedule) == places(pressing("AB"))
    assert "overrules it" in outcome.update.notices[0].text


def test_an_order_placed_after_a_stray_cancellation_is_made():
    outcome = after(presses("A"), pressing("A"), order_cancelled(10, "N"), order_placed(30, order("N", "lid")))
    assert places(outcome.state.schedule) == places(pressing("AN"))


def test_an_order_whose_hold_came_first_is_placed_on_hold():
    outcome = after(presses("A"), pressing("A"), event(30, "orderHeld", order="N"), order_placed(10, order("N", "lid")))
    assert (places(outcome.state.schedule), outcome.state.problem.orders[1].held) == (places(pressing("A")), True)


def test_the_id_of_a_finished_order_makes_a_new_one():
    """The first goes to the history, and a late cancellation of it leaves the second alone."""
    again = order_placed(120, order("A", "lid"))
    outcome = after(presses("A"), pressing("A"), again)
    assert places(outcome.state.schedule) == places(pressing("..A"))
    assert (outcome.update.archived_orders, place(outcome.history[0], "A")) == (["A"], ("press-1", 0, 60))
    late = after(presses("A"), pressing("A"), again, order_cancelled(30, "A"))
    assert places(late.state.schedule) == places(pressing("..A"))


def test_work_that_starts_shows_that_its_machine_is_up():
    plant = presses("A", policy={"reportsProgress": True})
    outcome = after(plant, pressing(".A"), machine_down(10, "press-1", 500), report(70, "Started", "A"))
    assert place(outcome.state.schedule, "A") == ("press-1", 70, 130)


def test_a_trusted_clock_says_what_now_is():
    """An event a little ahead of it counts as of now, and one that is far ahead is refused."""
    clock = event(20, "tick").time.seconds
    for minute in (5, 22):
        outcome = after(presses("A"), pressing("A"), machine_down(minute, "press-1", 50), clock=clock)
        assert (outcome.state.now, place(outcome.state.schedule, "A")[2]) == (clock, 90)
    with pytest.raises(taktline.InputError, match="ahead of the service's clock"):
        after(presses("A"), pressing("A"), event(60, "tick"), clock=clock)


def test_an_update_names_the_orders_that_became_late_or_came_back():
    plant, down = presses("A", order("B", "lid", dueTime=at(140))), machine_down(10, "press-1", 100)
    [late] = after(plant, pressing("AB"), down).update.late_orders
    assert (late.order, late.end_time.ToJsonString()) == ("B", at(210))
    assert not after(plant, pressing("AB"), down, event(12, "tick")).update.late_orders
    assert [
        each.order for each in after(plant, pressing("AB"), down, machine_up(15, "press-1")).update.recovered_orders
    ] == ["B"]


def test_finished_work_leaves_for_the_history_and_its_changeover_still_counts():
    plant = presses("A", changeoverTables=[{"id": "dies", "initialDuration": minutes(20)}])
    plant.plant.machines[0].changeover_table = "dies"
    plan = schedule(changeover("lid", "press-1", 0, 20), operation("A", "press", "press-1", 20, 80))
    assert not after(plant, plan, event(7 * DAY, "tick")).history
    gone = after(plant, plan, event(8 * DAY, "tick"))
    assert [(len(entry.operations), len(entry.setups)) for entry in gone.history] == [(1, 0), (0, 1)]
    assert not (gone.state.problem.orders or gone.state.schedule.operations)
    next_one = after(plant, plan, event(8 * DAY, "tick"), order_placed(9 * DAY, order("N", "lid"))).state.schedule
    assert (place(next_one, "N")[1], len(next_one.setups)) == (9 * DAY, 0)


def test_what_a_search_found_is_carried_over_the_events_since():
    """The heavy order is to come next. Meanwhile time passes, and an order is placed behind all the others."""
    plant, plan = presses("A", "B", "C", order("D", "lid", weight=50)), pressing("ABCD")
    found = improved(after(plant, plan, event(5, "tick")).state, brief())
    ticked = Stream(after(plant, plan, event(5, "tick")).state)
    since = ticked.taken({0: order_placed(11, order("N", "lid"))}, answer=right_shifted).outcome()
    stream = Stream(since.state, since.watermarks)
    outcome = adopted(stream, found, 0.001)
    assert (place(outcome.state.schedule, "D"), len(outcome.state.schedule.operations)) == (("press-1", 60, 120), 5)
    assert outcome.update.gain == taktline.gain(plant, since.state.schedule, outcome.state.schedule) > 0
    assert adopted(stream, found, 0.9) is None


def test_work_of_no_length_is_numbered_anew_when_some_of_it_leaves_for_the_history():
    """Otherwise a reader's copy would differ from the schedule after a restart."""
    products = [
        product("tag", step("stamp", "desk", 0)),
        product("bar", step("stamp", "desk", 0), step("dry", "rack", 9000)),
    ]
    plan = schedule(
        operation("A", "stamp", "desk", 0, 0),
        operation("B", "stamp", "desk", 0, 0, turn=1),
        operation("B", "dry", "rack", 0, 9000),
    )
    plant = LivePlant(problem(products, [order("A", "tag"), order("B", "bar")]), plan, keep=0)
    assert plant.take(event(2000, "tick"), event(2001, "tick")).operation("B", "stamp").turn == 0
