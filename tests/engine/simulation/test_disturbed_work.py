from dataclasses import replace
from itertools import pairwise

import pytest

import taktline
from taktline.simulation import POLICIES, MishapRates, Setting, Simulation, compare, simulation
from testkit.disturbance import disturbed
from testkit.example_plants import plant
from testkit.planning import brief
from testkit.presses import presses, pressing
from testkit.shop_floor import at, machine_down, machine_up, order

QUIET = Setting(rates=MishapRates(breakdowns=0, rush_orders=0, noise=0), search=brief(200))


@pytest.fixture
def jam(monkeypatch):
    """The first press is down for an hour from minute 30, and nothing else goes wrong."""
    events = [machine_down(30, "press-1", until=90), machine_up(90, "press-1")]
    monkeypatch.setattr(simulation, "draw_mishaps", lambda *_: events)


def two_presses(due=120):
    """Each press has an hour's order. C follows on the first, and ends at minute 120."""
    orders = "A", "B", order("C", "lid", dueTime=at(due))
    return presses(*orders, machines="press-1 press-2", objective={"tardiness": 1}), pressing("AC", "B")


@pytest.mark.parametrize(
    ("policy", "late", "count"), [("wait", 3600, 0), ("repair", 0, 1), ("reoptimise", 0, 1), ("afresh", 0, 1)]
)
def test_an_order_that_takes_the_other_press_is_disturbed_and_one_that_waits_is_not(jam, policy, late, count):
    result = Simulation(*two_presses(), policy, QUIET).to_the_end()
    assert (result.tardiness, result.disturbed) == (late, count)


def test_a_plant_that_is_calm_enough_lets_the_order_wait(jam, monkeypatch):
    """It is late on either press. If it could be on time, it would move at any calm."""
    problem, plan = two_presses(due=110)
    monkeypatch.setattr("taktline.simulation.comparison.solve", lambda *_: plan)
    trials = compare(problem, QUIET, seeds=1, calms=[1000, 0, 0])
    assert [(trial.policy, trial.calm, trial.mean("tardiness"), trial.mean("disturbed")) for trial in trials] == [
        ("wait", None, 4200, 0),
        ("repair", 0, 600, 1),
        ("repair", 1000, 4200, 0),
        ("reoptimise", 0, 600, 1),
        ("reoptimise", 1000, 4200, 0),
        ("afresh", None, 600, 1),
    ]


def test_with_no_calm_to_try_the_plant_keeps_its_own(jam, monkeypatch):
    problem, plan = two_presses(due=110)
    problem.policy.calm = 1000
    monkeypatch.setattr("taktline.simulation.comparison.solve", lambda *_: plan)
    assert [trial.mean("disturbed") for trial in compare(problem, QUIET, seeds=1)] == [0, 0, 0, 1]


@pytest.mark.parametrize(("after_reports", "late", "count"), [(False, 3600, 0), (True, 0, 1)])
def test_a_search_after_reports_mends_a_bad_plan_that_meets_no_mishap(after_reports, late, count):
    problem = presses("A", "B", "C", order("D", "lid", dueTime=at(180)), objective={"tardiness": 1})
    setting = replace(QUIET, search_after_reports=after_reports, report_every=1800)
    result = Simulation(problem, pressing("ABCD"), "reoptimise", setting).to_the_end()
    assert (result.tardiness, result.disturbed) == (late, count)


@pytest.mark.parametrize("policy", POLICIES)
def test_every_version_that_the_shop_floor_gets_counts_against_the_one_before(policy):
    problem = plant("machine-shop")
    del problem.orders[30:]
    versions = [taktline.solve(problem, brief(200))]

    class Watched(Simulation):
        def _go_on(self, last):
            versions.append(last.state.schedule)
            super()._go_on(last)

    rates = MishapRates(weeks=0.5, breakdowns=20, rush_orders=4, noise=0.3)
    result = Watched(
        problem, versions[0], policy, Setting(rates=rates, search=brief(50), report_every=43_200)
    ).to_the_end()
    assert result.disturbed == sum(disturbed(*pair) for pair in pairwise(versions))
    assert result.disturbed > 0 or policy == "wait"
