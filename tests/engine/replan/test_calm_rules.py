"""No operation is disturbed for nothing, and no order is late beside idle time that would save it."""

import random

import pytest

import taktline
from taktline.replan.repair import finishing
from taktline.replan.repair.idle_time.late_orders import LateOrders
from testkit.calm_rules import Answered, draw_job_shop, needlessly_disturbed, needlessly_late
from testkit.planning import brief
from testkit.random_events import draw_events

SEEDS = range(40)


def answers(seed):
    """To a chain of batches. After every other one there is a search too."""
    rng, plant = random.Random(seed), draw_job_shop(seed)
    plan = taktline.solve(plant, brief(100, seed=seed))
    for turn in range(6):
        batch = draw_events(rng, plant, plan)
        after = taktline.reschedule(plant, plan, batch, brief(200, seed=seed) if turn % 2 else None)
        changes = taktline.diff(plan, after.schedule)
        is_news = changes.changed_operations or changes.added_operations or changes.removed_operations
        if is_news or turn % 2:  # what changes nothing moves nothing
            yield Answered(plant, plan, batch, after.problem, after.schedule)
        plant, plan = after.problem, after.schedule


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_disturbed_or_late_needlessly(seed):
    for answer in answers(seed):
        assert list(needlessly_disturbed(answer)) == []
        assert list(needlessly_late(answer)) == []


def test_without_putting_back_work_is_disturbed_needlessly(monkeypatch):
    monkeypatch.setattr(finishing, "put_back", lambda *_: 0)
    assert any(any(needlessly_disturbed(answer)) for seed in SEEDS for answer in answers(seed))


def test_without_looking_for_idle_time_orders_are_late_needlessly(monkeypatch):
    monkeypatch.setattr(LateOrders, "save", lambda _: False)
    assert any(any(needlessly_late(answer)) for seed in SEEDS for answer in answers(seed))
