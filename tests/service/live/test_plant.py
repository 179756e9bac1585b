import asyncio
import threading
from contextlib import closing
from dataclasses import replace

from structlog.testing import capture_logs

import taktline
from taktline import Fault
from taktline.checker import judge as real_judge
from taktline_service.live import Edit, NewPlan, Plants, Searches
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import Store
from testkit.planning import brief
from testkit.service.server import PATIENCE
from testkit.service.shop import down, placed, shop, span


class SlowDisk(Store):
    """A real store whose commit of version 2 waits to be let through."""

    def __init__(self, location):
        super().__init__(location)
        self.begun, self.let_through = threading.Event(), threading.Event()

    def commit(self, transaction):
        if transaction.revision.live.version == 2:
            self.begun.set()
            self.let_through.wait(PATIENCE)
        super().commit(transaction)


async def test_commit_is_finished_and_announced_though_its_caller_left(store_path, kernels):
    """Nothing shows before the commit; once begun it completes, wakes watchers, and the next writer builds on it."""
    with closing(SlowDisk(str(store_path))) as store:
        metrics, settings = ServiceMetrics(), Settings(background_time_limit=0)
        plant = Plants(store, Searches(settings, metrics), metrics, settings).writer("shop")
        await plant.activate(NewPlan.of(shop(), taktline.solve(shop(), taktline.Search(time_limit=0))))
        ring = plant.repository.changed.listen()
        leaving = asyncio.create_task(plant.reschedule(Edit([placed("first", "08:10", "C")])))
        await asyncio.to_thread(store.begun.wait, PATIENCE)
        leaving.cancel()
        following = asyncio.create_task(plant.reschedule(Edit([placed("second", "08:20", "D")])))
        assert ((await plant.repository.live()).version, ring.is_set(), leaving.done()) == (1, False, False)
        store.let_through.set()
        assert ((await following).version, ring.is_set(), leaving.cancelled()) == (3, True, True)
        assert [kept.update.event_ids for kept in await plant.repository.updates_after(1)] == [["first"], ["second"]]


async def test_a_repair_that_the_checker_refuses_is_logged_and_counted(store_path, kernels, monkeypatch):
    """The checker is made to refuse the move to the second press, so the plan that waits for the first goes live."""

    def judge(problem, schedule, *more):
        if "press-2" in schedule.operations.machine.values:
            return replace(
                real_judge(problem, schedule, *more), faults=(Fault("press-2", "is forbidden"),), metrics=None
            )
        return real_judge(problem, schedule, *more)

    problem = shop()
    planned = taktline.solve(problem, brief())
    problem.plant.machines.add(id="press-2")
    problem.plant.products[0].steps[0].options.add(machine="press-2", unit_duration={"seconds": 3600})
    monkeypatch.setattr("taktline.replan.rounds.judge", judge)
    with closing(Store(str(store_path))) as store, capture_logs() as lines:
        metrics, settings = ServiceMetrics(), Settings(background_time_limit=0)
        plant = Plants(store, Searches(settings, metrics), metrics, settings).writer("shop")
        await plant.activate(NewPlan.of(problem, planned))
        await plant.preview(edit := Edit([down("jam", "08:30", "20:00")]))
        assert metrics.registry.get_sample_value("taktline_refused_repairs_total", {"plant": "shop"}) == 0
        await plant.reschedule(edit)
        assert span(store.live("shop").schedule, "B") == ("20:30", "22:30")
    warnings = [(line["plant"], line["version"], line["fault"]) for line in lines if line["log_level"] == "warning"]
    assert set(warnings) == {("shop", 2, "press-2: is forbidden")}
    assert metrics.registry.get_sample_value("taktline_refused_repairs_total", {"plant": "shop"}) == len(warnings)
