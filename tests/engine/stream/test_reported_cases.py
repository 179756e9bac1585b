"""Traffic that once went wrong, each with its right result."""

from pathlib import Path

import pytest

import taktline
from taktline.replan.rounds import right_shifted
from taktline.replan.state import State
from taktline.v1 import Event
from testkit.disturbance import disturbed
from testkit.live_plant import LivePlant
from testkit.noisy_floor import assert_units_add_up, places
from testkit.planning import brief, find

CASES = Path(__file__).parents[3] / "testkit" / "cases" / "live"


def opened(name):
    folder = CASES / name
    given = folder / "schedule.json"
    plant = LivePlant(taktline.read_problem(folder / "problem.json"), given.exists() and taktline.read_schedule(given))
    return plant, list(taktline.read_events(folder / "events.jsonl"))


def played(name):
    plant, events = opened(name)
    return plant.take(*events)


def clock(instant):
    return instant.ToJsonString()[11:16]


def span(operation):
    return clock(operation.start_time), clock(operation.end_time)


@pytest.mark.parametrize("name", sorted(folder.name for folder in CASES.iterdir()))
def test_the_library_takes_each_and_leaves_nothing_unplanned(name):
    plant, events = opened(name)
    after = taktline.reschedule(plant.problem, plant.schedule, events)
    assert not after.schedule.unplanned
    assert_units_add_up(after.problem, after.schedule)
    assert places(after.schedule) == places(plant.take(*events).schedule)


def test_a_job_that_gives_way_keeps_its_other_eight_hours():
    plant = played("paused-job")
    cut = plant.operation("A", "cut")
    assert (span(cut), span(plant.operation("A", "drill"))) == (("11:02", "19:02"), ("19:02", "00:02"))
    assert [(span(run), run.good_quantity) for run in cut.earlier_runs] == [(("08:00", "10:01"), 20)]


def test_the_next_step_starts_on_part_of_the_lot():
    plant, events = opened("next-step-on-part-of-the-lot")
    plant.take(*events[:-1])
    assert (span(plant.operation("A", "cut")), span(plant.operation("A", "drill"))) == (
        ("08:00", "18:00"),
        ("10:01", "18:00"),
    )
    assert plant.take(events[-1]).lots("A", "drill") == {1: 90, 2: 10}


def test_a_start_on_the_wrong_card_wipes_out_nothing():
    plant = played("wrong-card")
    cut, drill = plant.operation("A", "cut"), plant.operation("A", "drill")
    assert (span(cut), span(drill)) == (("08:02", "18:02"), ("18:02", "23:02"))
    assert not cut.progress.finished
    assert not drill.HasField("progress")


def test_the_rest_leaves_a_dead_machine():
    plant, events = opened("dead-machine")
    turn = plant.take(*events[:4]).operation("A", "turn")
    assert (turn.machine, turn.end_time.seconds - turn.start_time.seconds) == ("L2", 60 * 360)
    assert [(run.machine, run.good_quantity) for run in turn.earlier_runs] == [("L1", 40)]
    assert plant.take(events[4]).operation("A", "mill").end_time.seconds <= plant.order("A").due_time.seconds


def test_more_than_was_ordered_stands():
    (cook,) = played("more-than-ordered").schedule.operations
    assert (cook.progress.good_quantity, cook.progress.scrap_quantity, cook.progress.finished) == (15_126, 140, True)


def test_later_steps_grow_with_what_was_made():
    plant = played("more-than-ordered-two-steps")
    assert (plant.lots("A", "drill"), plant.operation("A", "drill").progress.good_quantity) == ({1: 130}, 110)


def test_a_lower_count_needs_a_correction():
    plant, events = opened("mistyped-scrap")
    assert plant.take(*events).lots("A", "drill") == {1: 50, 2: 50}
    assert ["is not taken" in text for text in plant.notices] == [True, True]
    events[2].operation_progressed.correction = True
    assert opened("mistyped-scrap")[0].take(*events).lots("A", "drill") == {1: 95, 2: 5}


def test_an_order_that_is_cut_while_it_runs_has_no_scrap():
    plant, events = opened("order-cut-while-running")
    assert clock(plant.take(*events[:3]).operation("A", "cut").end_time) == "11:00"
    assert plant.take(events[3]).lots("A", "drill") == {1: 30}
    assert plant.operation("A", "cut").progress.scrap_quantity == 0


def test_work_may_have_begun_before_the_plant_went_live():
    cut = played("begun-before-go-live").operation("A", "cut")
    assert (cut.start_time.ToJsonString(), cut.end_time.ToJsonString()) == (
        "2027-01-01T15:30:00Z",
        "2027-01-04T08:30:00Z",
    )


def test_a_machine_outside_the_route_is_recorded():
    plant, events = opened("machine-outside-the-route")
    assert plant.take(events[0]).operation("A", "s").machine == "c"
    assert ['recorded on "c"' in text for text in plant.notices] == [True]


def test_all_orders_sent_again_move_nothing():
    plant, events = opened("resend-all-orders")
    ticked = opened("resend-all-orders")[0].take(Event(time=events[0].time, tick={}))
    before = places(plant.schedule)
    assert places(plant.take(*events).schedule) == places(ticked.schedule) == before


def test_an_order_sent_again_keeps_its_pin():
    mill = played("resend-drops-pin").operation("B", "mill")
    assert (mill.pinned_machine, mill.pinned_start, mill.start_time.ToJsonString()) == (
        True,
        True,
        "2027-01-12T08:00:00Z",
    )


def test_a_finished_order_sent_again_is_not_made_again():
    operations = [op for op in played("resend-remakes-finished").schedule.operations if op.order == "A"]
    assert [op.progress.finished for op in operations] == [True] * 3


def test_a_lot_that_starts_on_the_sister_machine_stays_there_for_its_stage():
    plant = played("line-start-on-sister-machine")
    assert [plant.operation("N393", step, lot=2).machine for step in ("o10", "o11", "o12")] == ["m7"] * 3


def test_scrapped_parts_that_were_taken_already_are_made_again():
    plant, events = opened("whole-lot-of-parts-scrapped")
    planned = sum(plant.lots("stew", "extrude").values())
    plant.take(*events)
    assert sum(plant.lots("stew", "extrude").values()) == planned + 1
    assert sum(plant.lots("stew", "screw").values()) == planned


def test_the_next_step_comes_forward_after_an_early_finish():
    assert span(played("early-finish").operation("A", "drill")) == ("11:00", "16:00")


def test_a_search_brings_the_next_step_forward_too():
    """From the plan that only takes note of the early finish."""
    plant, events = opened("early-finish")
    state = State.of(plant.problem, plant.schedule)
    for event in events:
        state = right_shifted(state, {0: event}, event.time.seconds).after
    assert span(find(state.schedule, "A", "drill")) == ("18:00", "23:00")
    searched = taktline.reoptimise(state.problem, state.schedule, brief()).schedule
    assert span(find(searched, "A", "drill")) == ("11:00", "16:00")


def test_a_pin_disturbs_a_handful_of_operations_near_it():
    """Of 496. It is a week ahead, and nothing changes that was planned for more than a day before it."""
    plant, (event,) = opened("one-pin")
    before, pin = plant.schedule, event.operation_pinned
    after = taktline.reschedule(plant.problem, before, [event]).schedule
    pinned = find(after, pin.order, pin.step)
    assert (pinned.machine, pinned.start_time) == (pin.machine, pin.start_time)
    assert 1 <= disturbed(before, after) <= 6
    was, has = (
        {(op.order, op.lot, op.step): (op.start_time.seconds, op.machine) for op in plan.operations}
        for plan in (before, after)
    )
    assert min(min(was[key], has[key])[0] for key in was if was[key] != has[key]) > pin.start_time.seconds - 86_400
