"""What a process does by the clock: polling the store, ticking, catching up on searches, and deleting what is old."""

import asyncio
import math
import random
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from taktline_service.live.errors import NotLiveError
from taktline_service.live.plants import Plants
from taktline_service.live.processor_clock import LONGEST_STRETCH
from taktline_service.logs import log, reason_of
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import STORE_ERRORS, Store, Summary, is_outage

_POLL_SECONDS = 0.2
_IDLE_SECONDS = 1.0
_TIMEOUT_SECONDS = 5.0
_RETENTION_SECONDS = 600
_CLAIMING_SECONDS = 5.0
_TRIAL_SECONDS = 2.0
_SMALL_TRIAL_BYTES = 100
_LARGE_TRIAL_BYTES = 4 * 2**20


class PeriodicTasks:
    def __init__(self, plants: Plants, store: Store, metrics: ServiceMetrics, settings: Settings) -> None:
        self.reached = asyncio.Event()
        """Set once the store has this release's format."""
        self._plants = plants
        self._store = store
        self._metrics = metrics
        self._settings = settings
        self._seen_at: float | None = None
        self.is_writable = True
        self._started_at = time.time()
        # Its own, so that a busy service doesn't look like an outage.
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="periodic")
        metrics.store_connected.set_function(lambda: self.connected)
        metrics.store_writable.set_function(lambda: self.is_writable)

    @property
    def connected(self) -> bool:
        """A database that hangs gives no error, so only a recent answer counts."""
        return self._seen_at is not None and time.monotonic() - self._seen_at < _TIMEOUT_SECONDS

    async def poll_store(self) -> None:
        try:
            self._plants.refresh(await asyncio.get_running_loop().run_in_executor(self._thread, self._read))
        except STORE_ERRORS as error:
            if self._seen_at is not None or not self.reached.is_set():
                log.warning("can't use the store; trying again", reason=reason_of(error))
            self._seen_at = None
        else:
            if self._seen_at is None and self.reached.is_set():
                log.info("the store is back")
            self._seen_at = time.monotonic()
            self.reached.set()

    def _read(self) -> dict[str, Summary]:
        self._store.migrate()
        return self._store.summaries()

    async def keep_polling_store(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS if self._plants.watchers and self.connected else _IDLE_SECONDS)
            await self.poll_store()

    async def keep_trying_writes(self) -> None:
        """A store that is full or read-only still answers. One that is nearly full may still take a small write."""
        await self.reached.wait()
        while True:
            size = _LARGE_TRIAL_BYTES if self._store.has_refused_a_write else _SMALL_TRIAL_BYTES
            try:
                await asyncio.to_thread(self._store.try_writing, size)
            except STORE_ERRORS as error:
                if self.is_writable and not is_outage(error):
                    log.warning("the store takes no writes", reason=reason_of(error))
                    self.is_writable = False
                    self._store.has_refused_a_write = True
            else:
                if not self.is_writable:
                    log.info("the store takes writes again")
                self.is_writable = True
                self._store.has_refused_a_write = False
            await asyncio.sleep(_TRIAL_SECONDS)

    async def keep_ticking(self) -> None:
        """Ticks for each plant whose now has fallen behind. The replica that holds it goes first."""
        ticking = dict[str, asyncio.Task[None]]()
        interval = self._settings.tick_interval
        jitter = 1 + interval * random.uniform(0.2, 0.5)
        async with asyncio.TaskGroup() as group:
            while True:
                may_tick = self.connected and not self._plants.closed
                for plant_id, summary in self._plants.summaries.items() if may_tick else ():
                    due = (summary.now or 0) + interval + jitter * (not self._plants.is_current(plant_id))
                    if time.time() >= due and (plant_id not in ticking or ticking[plant_id].done()):
                        ticking[plant_id] = group.create_task(self._tick(plant_id))
                await asyncio.sleep(_POLL_SECONDS)

    async def _tick(self, plant_id: str) -> None:
        try:
            await self._plants.writer(plant_id).tick()
        except NotLiveError:  # another replica has deleted it, as the next poll of the store will show
            await asyncio.sleep(_IDLE_SECONDS)
        except Exception as error:
            if not is_outage(error):
                log.exception("the plant can't be brought up to the clock", plant=plant_id)
                self._metrics.plant_failures.labels(plant_id).inc()
            await asyncio.sleep(_IDLE_SECONDS if is_outage(error) else self._settings.tick_interval)

    async def keep_catching_up_on_searches(self) -> None:
        """Those that a restart calls for, or that another replica has left: one at a time."""
        patience = _CLAIMING_SECONDS + LONGEST_STRETCH * self._settings.background_time_limit
        while not self._plants.closed:
            plant_id = None
            # A search may only be waiting for its turn, so a replica that has searches of its own takes on no other's.
            owed_for = math.inf if self._plants.is_searching else patience
            with suppress(*STORE_ERRORS):  # polling the store logs an outage
                plant_id = await asyncio.to_thread(self._store.search_claims.claim_one, self._started_at, owed_for)
            if plant_id is None:
                await asyncio.sleep(_CLAIMING_SECONDS)
            elif not self._plants.closed:
                await self._plants.writer(plant_id).catch_up_on_search()

    async def keep_deleting_expired(self) -> None:
        ages = self._settings.keep_event_ids, self._settings.keep_history, self._settings.keep_dead_letters
        while True:
            try:
                while await asyncio.to_thread(self._store.forget_some, *ages):
                    await asyncio.sleep(_POLL_SECONDS)
            except STORE_ERRORS as error:
                log.warning("can't delete what has been kept long enough", reason=reason_of(error))
            await asyncio.sleep(min(_RETENTION_SECONDS, *(age or _RETENTION_SECONDS for age in ages)))
