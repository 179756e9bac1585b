import pytest

import taktline
from taktline import InputError, Search
from testkit.example_plants import plant
from testkit.papers import drawn_line


def exactly(problem, method):
    return taktline.solve(problem, Search(method=method, time_limit=3600, workers=2))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["milp", "cp-sat"])
@pytest.mark.parametrize(("name", "optimum"), [("line-example-fixed", 19), ("line-example", 13)])
def test_the_five_product_line(name, optimum, method):
    """Both are proven. The paper's two levels reach 21."""
    plan = exactly(plant(name), method)
    assert (plan.metrics.makespan, plan.bound.objective, plan.bound.optimal) == (optimum, optimum, True)


@pytest.mark.parametrize("name", ["line-example-fixed", "line-example"])
def test_the_relaxations_do_about_as_well_as_in_the_paper(name):
    """Its schedules have 21."""
    assert taktline.solve(plant(name), Search(method="line-relax", time_limit=3600)).metrics.makespan <= 22


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_two_exact_models_agree_and_the_relaxations_keep_every_rule(seed):
    """Tight buffers make lots block their machines."""
    line = drawn_line(seed, 3, 2, 5, 3, is_fixed=seed % 2, buffer=seed // 2)
    line.orders[0].quantity, line.plant.products[0].lot_policy.lot_size = 2, 1
    milp, cp_sat, relaxed = (exactly(line, method) for method in ("milp", "cp-sat", "line-relax"))
    assert milp.bound.optimal
    assert milp.bound == cp_sat.bound
    assert relaxed.metrics.makespan >= milp.metrics.makespan


def test_a_stage_of_unlike_machines_is_refused():
    """The models count a stage's machines, and don't tell them apart."""
    line = drawn_line(0)
    line.plant.machines[0].speed = 2
    with pytest.raises(InputError, match="the machines of a stage differ"):
        exactly(line, "line-relax")


def test_a_model_that_would_not_fit_in_memory_is_refused():
    """A downtime that ends at an odd second makes each second a period."""
    line = plant("flow-line")
    line.plant.machines[1].downtimes[0].end_time.seconds += 1
    with pytest.raises(InputError, match=r"more than 500,000 variables, with 26,\d\d\d periods of 1 s"):
        exactly(line, "milp")
