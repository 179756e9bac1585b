"""Time that passes with no news must cost few repairs, and move work only in steps that a shop floor would notice."""

from taktline.model.policy import LONGEST_SLIP
from taktline.replan.round_series import RoundSeries
from taktline.replan.state import State
from testkit.live_plant import LivePlant, by_the_minute, workshop
from testkit.planning import minute
from testkit.shop_floor import event, order, report

SECOND = 1 / 60
DAY = 24 * 60


def changed(live):
    return len(live.updates[-1].changes.changed_operations)


def test_work_that_has_not_started_slips_to_the_next_round_time():
    live = LivePlant(workshop(order("A", "bar", 100), order("B", "bar", 100)))
    starts = []
    for now in (SECOND, 2 * SECOND, 5, 5 + SECOND):
        live.take(event(now, "tick"))
        starts.append((min(minute(op.start_time) for op in live.schedule.operations), changed(live)))
    assert starts == [(LONGEST_SLIP / 60, 4), (5, 0), (5, 0), (10, 4)]


def test_so_does_the_end_of_work_that_is_overdue():
    live = LivePlant(workshop()).take(report(0, "Started", "A", "cut"), event(101, "tick"))
    assert 105 <= live.place("A", "cut")[2] <= 105 + SECOND
    assert changed(live.take(event(104, "tick"))) == 0


def test_the_next_step_is_free_to_start_as_soon_as_a_finish_is_reported():
    live = LivePlant(workshop()).take(report(0, "Started", "A", "cut"), event(101, "tick"))
    assert live.take(report(102, "Finished", "A", "cut")).place("A", "drill") == ("drill-1", 102, 202)


def test_short_operations_slip_by_less():
    live = LivePlant(workshop(order("A", "bar", 4))).take(event(SECOND, "tick"))
    assert live.place("A", "cut")[1] == 1


def test_breakdowns_with_no_end_cost_one_more_round_however_often_their_estimates_have_run_out():
    saws = [f"saw-{number}" for number in range(1, 21)]
    live = LivePlant(workshop(steps=[by_the_minute("cut", " ".join(saws))], policy={"reportsProgress": False}))
    live.take(*(event(number, "machineDown", machine=saw) for number, saw in enumerate(saws)))
    late = event(3 * DAY, "tick")
    series = RoundSeries(State.of(live.problem, live.schedule)).taken({0: late}, late.time.seconds)
    assert series.closed().closed_rounds == 2
    live.take(late)
    assert all(minute(machine.downtimes[-1].end_time) > 3 * DAY for machine in live.problem.plant.machines)
    assert live.place("A", "cut")[2] > 3 * DAY
