"""Each test spoils a valid repair in one way, and expects the rule that is then broken."""

import copy

import pytest

import taktline
from taktline.v1 import Unplanned
from testkit.live_plant import CUT, DRILL, LivePlant, by_the_minute, workshop
from testkit.shop_floor import event, order, order_placed, report

PACK = by_the_minute("pack", "bench-1")


def broken_by(spoil, last, steps=(CUT, DRILL)):
    """After 20 of A's 100 are cut. `spoil` gets the operations by step and lot, and the schedule."""
    plant = LivePlant(workshop(steps=steps)).take(
        report(0, "Started", "A", "cut"), report(20, "Progressed", "A", "cut", goodQuantity=20)
    )
    problem, before = plant.problem, plant.schedule
    after = copy.deepcopy(plant.take(last).schedule)
    assert taktline.check(problem, after, before, [last]).faults == ()
    spoil({op.step + str(op.lot): op for op in after.operations}, after)
    return {fault.cause.partition(":")[0] for fault in taktline.check(problem, after, before, [last]).faults}


def shifted(operation, start=0, end=0):
    for time, by in (
        (operation.start_time, start),
        (operation.promised_start_time, start),
        (operation.end_time, end),
        (operation.leave_time, end),
    ):
        time.seconds += 60 * by


def drop(schedule, *operations):
    for operation in operations:
        schedule.operations.remove(operation)


PAUSE = report(20, "Paused", "A", "cut")
OVERTAKE = report(20, "Started", "A", "drill")


def test_the_rest_of_a_pause_takes_its_share():
    assert broken_by(lambda ops, _: shifted(ops["cut1"], end=-10), PAUSE) == {"processing time"}


def test_a_pause_keeps_its_run():
    assert broken_by(lambda ops, _: ops["cut1"].ClearField("earlier_runs"), PAUSE) == {"pause"}


def test_a_run_is_on_a_real_machine():
    assert broken_by(lambda ops, _: setattr(ops["cut1"].earlier_runs[0], "machine", "x"), PAUSE) == {"references"}


def test_work_is_not_paused_for_no_reason():
    def pause(ops, _):
        ops["cut1"].progress.paused, ops["cut1"].progress.share_left = True, 0.8
        shifted(ops["cut1"], start=20)

    assert "started work" in broken_by(pause, event(20, "tick"))


def test_a_count_is_not_rewritten():
    count = report(30, "Progressed", "A", "cut", goodQuantity=130)
    assert "progress" in broken_by(lambda ops, _: setattr(ops["cut1"].progress, "good_quantity", 100), count)
    assert broken_by(lambda ops, _: setattr(ops["cut1"].progress, "good_quantity", 19), event(21, "tick")) == {
        "started work"
    }


def test_a_step_that_started_early_ends_no_sooner_than_the_one_before():
    assert broken_by(lambda ops, _: shifted(ops["drill1"], end=-30), OVERTAKE) == {"route"}


def test_what_follows_such_a_step_waits_for_a_pause_before_it():
    steps = CUT, by_the_minute("drill", "saw-1"), PACK
    assert broken_by(lambda ops, _: shifted(ops["pack1"], -30, -30), OVERTAKE, steps) == {"route"}


def test_scrap_is_made_again():
    scrap = report(100, "Finished", "A", "cut", goodQuantity=90)
    assert broken_by(lambda ops, after: drop(after, ops["cut2"], ops["drill2"]), scrap) == {"lots"}


def test_a_new_step_is_planned():
    longer = order_placed(20, order("A", "bar", 100, steps=[CUT, DRILL, by_the_minute("pack", "saw-1")]))
    assert broken_by(lambda ops, after: drop(after, ops["pack1"]), longer) == {"lots"}


@pytest.mark.parametrize(
    ("dropped", "listed", "expected"),
    [("drill1", "drill", set()), (None, "drill", {"lots"}), ("drill1", "mill", {"references"})],
)
def test_work_is_planned_or_listed_as_unplanned(dropped, listed, expected):
    def set_aside(ops, after):
        drop(after, *([ops[dropped]] if dropped else []))
        after.unplanned.append(Unplanned(order="A", lot=1, step=listed, quantity=100, reason="no room"))

    assert broken_by(set_aside, event(21, "tick")) == expected


def test_a_removed_machine_gets_no_work():
    steps = CUT, by_the_minute("drill", "drill-1 drill-2")
    removal = event(20, "plantChanged", removed={"machines": [{"id": "drill-1"}]})
    assert broken_by(lambda ops, _: setattr(ops["drill1"], "machine", "drill-1"), removal, steps) == {"machine options"}
