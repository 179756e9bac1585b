import asyncio
import threading
from contextlib import closing

import taktline
from taktline_service.live import Edit, NewPlan, Plants, Searches
from taktline_service.metrics import Metrics
from taktline_service.settings import Settings
from taktline_service.store import Store
from tests.service.support.server import PATIENCE
from tests.service.support.shop import placed, shop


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
        metrics, settings = Metrics(), Settings(background_time_limit=0)
        plant = Plants(store, Searches(settings, metrics), metrics, settings).writer("shop")
        await plant.activate(NewPlan.of(shop(), taktline.solve(shop(), taktline.Search(time_limit=0))))
        ring = plant.ledger.changed.listen()
        leaving = asyncio.create_task(plant.reschedule(Edit([placed("first", "08:10", "C")])))
        await asyncio.to_thread(store.begun.wait, PATIENCE)
        leaving.cancel()
        following = asyncio.create_task(plant.reschedule(Edit([placed("second", "08:20", "D")])))
        assert ((await plant.ledger.live()).version, ring.is_set(), leaving.done()) == (1, False, False)
        store.let_through.set()
        assert ((await following).version, ring.is_set(), leaving.cancelled()) == (3, True, True)
        assert [kept.update.event_ids for kept in await plant.ledger.updates_after(1)] == [["first"], ["second"]]
