from dataclasses import replace
from pathlib import Path

import pytest

import taktline
from taktline.simulation import POLICIES, MishapRates, Setting, Simulation
from taktline.simulation.mishaps import draw_mishaps
from testkit.planning import brief
from testkit.presses import presses, pressing
from testkit.shop_floor import downtime, order, problem, product, step

EXAMPLE = Path(__file__).parents[3] / "examples" / "sheet-metal"
CALM = MishapRates(breakdowns=0, rush_orders=0, absences=0, late_deliveries=0, noise=0)


@pytest.fixture
def supplier():
    return taktline.read_problem(EXAMPLE / "problem.json"), taktline.read_schedule(EXAMPLE / "plan.json")


def played(supplier, policy, rates):
    play = Simulation(
        *supplier, policy, Setting(rates=rates, search=brief(20), report_every=4 * 3600, keep_finished=10**9)
    )
    play.to_the_end()
    return play


def test_a_plant_with_no_workers_or_receipts_meets_the_same_mishaps_whatever_their_rates():
    plant, rates = (presses("A", "B"), pressing("AB")), MishapRates(weeks=1)
    drawn = draw_mishaps(*plant, replace(rates, absences=50, late_deliveries=1), seed=3)
    assert drawn == draw_mishaps(*plant, replace(rates, absences=0, late_deliveries=0), seed=3) != []


def test_whoever_falls_ill_comes_back_before_falling_ill_again(supplier):
    events = draw_mishaps(*supplier, replace(CALM, absences=20), seed=0)
    for worker in supplier[0].plant.workers:
        own = [e.WhichOneof("body") for e in events if worker.id in (e.worker_absent.worker, e.worker_back.worker)]
        assert own == ["worker_absent", "worker_back"] * (len(own) // 2) != []


def test_a_rush_order_comes_with_its_material_and_follows_no_other(supplier):
    plant, plan = supplier
    del plant.orders[:-1]
    plant.orders[0].after.append("T-1")
    receipt, placing = draw_mishaps(plant, plan, replace(CALM, rush_orders=5), seed=0)[:2]
    assert (receipt.receipt_expected.material, receipt.receipt_expected.receipt.quantity) == ("brass-strip", 15)
    assert receipt.receipt_expected.receipt.time == placing.time and not placing.order_placed.order.after


def test_a_repeat_follows_the_repeat_of_the_order_before_it():
    plant = presses("A", "B")
    plant.orders[1].after.append("A")
    first, second = draw_mishaps(plant, pressing("AB"), replace(CALM, weeks=0.2, reorder_every=86_400), seed=0)
    assert second.order_placed.order.after == [first.order_placed.order.id]


def test_when_nothing_goes_wrong_the_suppliers_plan_comes_true(supplier):
    result, metrics = played(supplier, "wait", CALM).result, supplier[1].metrics
    assert (result.tardiness, result.makespan, result.drifted) == (metrics.tardiness, metrics.makespan, 0)


@pytest.mark.parametrize("policy", POLICIES)
def test_the_shop_floor_cuts_no_sheet_before_it_has_come(supplier, policy):
    """K-2 needs 40 sheets, which the stock never has left for it."""
    state = played(supplier, policy, MishapRates(breakdowns=2, rush_orders=0, absences=4, late_deliveries=1)).state
    came, planned = (own.plant.materials[0].receipts[0].time.seconds for own in (state.problem, supplier[0]))
    cut = next(op for op in state.schedule.operations if (op.order, op.step) == ("K-2", "cut"))
    assert planned < came <= cut.start_time.seconds
    assert all(op.progress.finished for op in state.schedule.operations) and not state.schedule.unplanned


def test_a_pause_for_people_that_is_still_to_come_is_not_taken_for_work():
    """At the report after four hours the welder has yet to leave for an hour."""
    frame = product("frame", step("weld", "bay", 6 * 60, crew=["weld"]))
    welder = {"id": "W1", "skills": ["weld"], "absences": [downtime(300, 360)]}
    plant = problem([frame], [order("A", "frame")], workers=[welder])
    assert played((plant, taktline.solve(plant, brief(1))), "wait", CALM).result.makespan == 7 * 3600
