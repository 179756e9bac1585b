import random
from contextlib import suppress

import pytest

import taktline
from taktline import METHODS
from taktline.checker import judge
from taktline.replan import rounds
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks
from testkit.disturbance import disturbed
from testkit.listings import assert_lists_its_messages, messages_of
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem, seeds

RUSH_ORDERS_ON_CAROUSELS = 2334, 2366
ROUTES_THAT_CANNOT_WORK = 3116, 6087


@pytest.fixture(autouse=True)
def no_second_chance(monkeypatch):
    """A replan falls back on its simplest plan if the checker refuses the best, which would hide a fault."""

    def strict(*arguments):
        verdict = judge(*arguments)
        assert verdict.faults == ()
        assert verdict == judge(*arguments[:5]), "its notes of earlier schedules must make no difference"
        problem, after, before, *rest = arguments[:5]
        assert_lists_its_messages(after)
        assert verdict == judge(problem, messages_of(after), messages_of(before), *rest)
        return verdict

    monkeypatch.setattr(rounds, "judge", strict)


@pytest.mark.parametrize(
    ("seed", "everyday"), seeds([*range(60), *RUSH_ORDERS_ON_CAROUSELS, *ROUTES_THAT_CANNOT_WORK], everyday=range(20))
)
def test_any_plant_stays_valid_through_any_events(seed, everyday):
    """Each plan, repair and reoptimisation keeps every rule, and a reoptimisation never loses."""
    rng, plant = random.Random(seed), draw_problem(seed, everyday=everyday)
    search = brief(200, seed=seed, method=METHODS[seed % len(METHODS)])
    plan = taktline.solve(plant, search)
    assert taktline.check(plant, plan).metrics == plan.metrics
    for _ in range(5):
        batch = draw_events(rng, plant, plan, everyday=everyday)
        after = taktline.reschedule(plant, plan, batch, search if rng.random() < 0.3 else None)
        assert taktline.check(plant, after.schedule, plan, batch).metrics == after.schedule.metrics
        assert taktline.patch(plan, taktline.diff(plan, after.schedule)) == after.schedule
        assert after.schedule.metrics.disturbed == disturbed(plan, after.schedule)
        plant, plan = after.problem, after.schedule
        if rng.random() < 0.3:
            better = taktline.reoptimise(plant, plan, search).schedule
            assert taktline.check(plant, better, plan).metrics == better.metrics
            assert taktline.gain(plant, plan, better) >= -1e-6
            plan = better


@pytest.mark.parametrize(("seed", "everyday"), seeds(range(20), everyday=range(12, 20)))
def test_a_live_plant_stays_valid_through_every_kind_of_event(seed, everyday):
    """Finished work leaves each day. A state that is read back from its messages goes on in the same way."""
    rng, plant = random.Random(seed), draw_problem(seed, everyday=everyday)
    plant.policy.reports_progress = seed % 2 == 1
    state, watermarks, taken = State.of(plant, taktline.solve(plant, brief(60, seed=seed))), Watermarks(), 0
    for _ in range(12):
        batch = dict(enumerate(draw_events(rng, state.problem, state.schedule, all_kinds=True, everyday=everyday)))
        with suppress(taktline.InputError):  # such as a pin that can't be kept
            outcome = Stream(state, watermarks, 0).taken(batch).outcome()
            again = Stream(State.of(state.problem, state.schedule), Watermarks.read(watermarks.written()), 0).taken(
                batch
            )
            assert again.outcome().state.schedule == outcome.state.schedule
            assert taktline.patch(state.schedule, outcome.update.changes) == outcome.state.schedule
            named = taktline.diff(state.schedule, outcome.state.schedule).disturbances
            assert outcome.update.changes.disturbances == named
            assert outcome.update.changes.metrics.disturbed == len(named)
            state, watermarks, taken = outcome.state, outcome.watermarks, taken + 1
    assert taken >= 9


@pytest.mark.parametrize("seed", range(10))
def test_the_same_events_give_the_same_repair(seed):
    """Repair is bounded by counts, and by no clock."""
    plant = draw_problem(seed)
    plan = taktline.solve(plant, brief(50))
    batch = draw_events(random.Random(seed), plant, plan)
    assert taktline.reschedule(plant, plan, batch) == taktline.reschedule(plant, plan, batch)
