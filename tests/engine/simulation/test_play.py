import statistics
from dataclasses import replace

import pytest

import taktline
from taktline.checker import judge
from taktline.simulation import POLICIES, MishapRates, Setting, Simulation, compare
from taktline.simulation.mishaps import draw_mishaps
from testkit.example_plants import PLANTS
from testkit.planning import brief
from testkit.presses import presses
from testkit.random_plants import draw_problem

NO_MISHAPS = MishapRates(breakdowns=0, rush_orders=0, noise=0)


@pytest.fixture(scope="module")
def shop():
    problem = taktline.read_problem(PLANTS / "machine-shop.json")
    del problem.orders[25:]
    return problem, taktline.solve(problem, brief(2000))


@pytest.mark.parametrize("policy", POLICIES)
def test_when_nothing_goes_wrong_the_plan_comes_true(shop, policy):
    problem, plan = shop
    result = Simulation(
        problem, plan, policy, Setting(rates=NO_MISHAPS, search=brief(), report_every=4 * 3600)
    ).to_the_end()
    assert (result.tardiness, result.makespan) == (plan.metrics.tardiness, plan.metrics.makespan)
    assert result.mishaps == result.moved == result.drifted == 0


@pytest.mark.slow
@pytest.mark.parametrize("policy", POLICIES)
def test_the_shop_floor_keeps_every_rule_through_breakdowns(shop, policy):
    """With true durations, what it did is a valid plan for the plant with the downtimes that it really had."""
    rates = replace(NO_MISHAPS, breakdowns=20, rush_orders=2, weeks=0.7)
    play = Simulation(
        *shop, policy, Setting(rates=rates, search=brief(200, seed=1), report_every=4 * 3600, keep_finished=10**9)
    )
    result = play.to_the_end()
    problem, done = play.state.problem, play.state.schedule
    problem.ClearField("record_time")
    done.ClearField("as_of_time")
    for operation in done.operations:
        operation.ClearField("progress")
        operation.ClearField("promised_start_time")
    # The last run of work that moved off a broken machine takes only what was left of it.
    moved = {f"operations[{i}]" for i, operation in enumerate(done.operations) if operation.earlier_runs}
    faults = [fault for fault in judge(problem, done).faults if fault.place.startswith("operations")]
    faults = [fault for fault in faults if not (fault.place in moved and fault.cause.startswith("processing time"))]
    assert (faults, result.mishaps > 10) == ([], True)


def test_durations_are_as_noisy_as_asked_and_the_same_for_every_policy():
    problem = presses(*map(str, range(150)))
    plan, lengths = taktline.solve(problem, brief(1)), []
    for policy in ("wait", "repair"):
        play = Simulation(
            problem,
            plan,
            policy,
            Setting(rates=replace(NO_MISHAPS, noise=0.2), search=brief(), report_every=86_400, keep_finished=10**9),
        )
        play.to_the_end()
        lengths.append({op.order: op.end_time.seconds - op.start_time.seconds for op in play.state.schedule.operations})
    assert lengths[0] == lengths[1]
    assert statistics.fmean(lengths[0].values()) == pytest.approx(3600, rel=0.05)
    assert statistics.stdev(lengths[0].values()) == pytest.approx(720, rel=0.2)


def test_mishaps_come_at_their_rates(shop):
    events = draw_mishaps(*shop, MishapRates(weeks=100, reorder_every=70 * 86_400), 1)
    rushed = sum(event.order_placed.rush for event in events)
    assert sum(event.HasField("machine_down") for event in events) == pytest.approx(1000, rel=0.12)
    assert rushed == pytest.approx(200, rel=0.2)
    assert sum(event.HasField("order_placed") for event in events) - rushed == 9 * len(shop[0].orders)


@pytest.mark.slow
def test_a_plant_with_steady_orders_keeps_only_its_last_weeks():
    problem = presses(*"ABCD")
    setting = Setting(rates=MishapRates(weeks=8, reorder_every=86_400), search=brief(), report_every=43_200)
    play = Simulation(problem, taktline.solve(problem, brief(1)), "repair", setting)
    sizes = [(play.state.size, len(play.state.problem.plant.machines[0].downtimes)) for _ in play.batches()]
    assert max(sizes)[0] < 50 and max(downtimes for _, downtimes in sizes) < 25
    assert play.result.makespan > 55 * 86_400


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_any_plant_can_be_played(seed):
    rates = MishapRates(weeks=0.1, breakdowns=40, rush_orders=10, repair_time=3600)
    trials = compare(draw_problem(seed), Setting(rates=rates, search=brief(20, seed=seed), report_every=7200), 1)
    assert len({trial.results[0].mishaps for trial in trials}) == 1
    assert all(trial.results[0].makespan > 0 for trial in trials)
