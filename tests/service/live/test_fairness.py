import asyncio
import threading
from contextlib import closing

import taktline
from taktline.runtime.cancellation import cancellation_point
from taktline_service.live import Edit, NewPlan, Plants, Searches, revisions
from taktline_service.live.fairness import EventPriority, FairQueue
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import Store
from testkit.service.server import PATIENCE
from testkit.service.shop import placed, shop


async def test_a_fair_queue_goes_in_order_and_one_that_never_ends_holds_up_none():
    queue, story = FairQueue(1), []

    async def work(name, until=None):
        async with queue.taken():
            story.append(f"{name} begins")
            await (until.wait() if until else asyncio.sleep(0))
            story.append(f"{name} ends")

    stuck = asyncio.create_task(work("a", asyncio.Event()))
    await asyncio.wait_for(asyncio.gather(work("b"), work("c")), PATIENCE)
    stuck.cancel()
    await asyncio.wait([stuck])
    await asyncio.gather(work("d"), work("e"))
    assert story == ["a begins", *(f"{name} {what}" for name in "bcde" for what in ("begins", "ends"))]


async def test_a_search_gives_way_but_is_not_starved():
    way = EventPriority()
    with way.claimed():
        giving = asyncio.create_task(asyncio.to_thread(way.yield_to_events))
        assert not (await asyncio.wait([giving], timeout=0.05))[0]
        await asyncio.wait_for(giving, PATIENCE)


async def test_an_event_overtakes_the_adoption_of_a_search_only_a_few_times(store_path, kernels, monkeypatch):
    """Here an event comes during each adoption."""
    begun, has_come, was_finished = asyncio.Queue(), threading.Semaphore(0), []
    loop = asyncio.get_running_loop()

    def adopt(*_, **__):
        loop.call_soon_threadsafe(begun.put_nowait, None)
        has_come.acquire(timeout=PATIENCE)
        was_finished.append(False)
        cancellation_point()
        was_finished[-1] = True

    monkeypatch.setattr(revisions, "for_reoptimisation", adopt)
    monkeypatch.setattr("taktline_service.live.reoptimiser.improved", lambda *_: "something")
    with closing(Store(str(store_path))) as store:
        metrics, settings = ServiceMetrics(), Settings(background_time_limit=0)
        plant = Plants(store, Searches(settings, metrics), metrics, settings).writer("shop")
        await plant.activate(NewPlan.of(shop(), taktline.solve(shop(), taktline.Search(time_limit=0))))
        searching = asyncio.create_task(plant._reoptimiser.search_in_background())
        for number in range(4):
            await asyncio.wait_for(begun.get(), PATIENCE)
            event = asyncio.create_task(plant.reschedule(Edit([placed(f"e{number}", "08:10", f"O{number}")])))
            await asyncio.sleep(0)
            has_come.release()
            await event
        await searching
    assert was_finished == [False, False, False, True]
