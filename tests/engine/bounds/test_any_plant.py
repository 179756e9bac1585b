import random
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taktline
from taktline import UnschedulableError
from taktline.bounds import least_cost, meets
from taktline.shop.compiler.shop import compile_problem
from taktline.v1 import Objective
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem

TERMS = [field.name for field in Objective.DESCRIPTOR.fields if field.name not in ("start_shift", "machine_changes")]
SEEDS = st.integers(0, 10**6)


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True)
@given(SEEDS, st.sampled_from(TERMS), st.integers(1, 8))
def test_no_bound_exceeds_a_valid_schedules_objective(seed, term, orders):
    """Of a schedule that was searched for one term, no term is below its bound. Few orders make the bounds tight."""
    plant = draw_problem(seed)
    del plant.orders[orders:]
    plant.objective.CopyFrom(Objective(**{term: 1}))
    with suppress(UnschedulableError):
        plan = taktline.solve(plant, brief(300, seed=seed))
        for other in TERMS:
            plant.objective.CopyFrom(Objective(**{other: 1}))
            assert meets(least_cost(compile_problem(plant).shop), getattr(plan.metrics, other)), other


@pytest.mark.thorough
@pytest.mark.slow
@settings(max_examples=50, deadline=None, derandomize=True)
@given(SEEDS, st.booleans())
def test_nor_after_any_events(seed, reports_progress):
    """The bound of a repair holds for what a search makes of the same events too."""
    rng, plant = random.Random(seed), draw_problem(seed)
    plant.policy.reports_progress = reports_progress
    plan = taktline.solve(plant, brief(50))
    for _ in range(4):
        batch = draw_events(rng, plant, plan, all_kinds=True)
        try:
            repair, better = (taktline.reschedule(plant, plan, batch, search) for search in (None, brief(100)))
        except taktline.InputError:  # such as a pin that can't be kept
            continue
        bounds, objectives = zip(
            *((r.schedule.bound.objective, r.schedule.metrics.objective) for r in (repair, better)), strict=True
        )
        assert meets(max(bounds), min(objectives))
        plant, plan = repair.problem, repair.schedule
