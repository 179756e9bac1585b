"""The live plants as one process knows them."""

import asyncio
import time
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import replace

from taktline.v1 import UpdateCause
from taktline_service.live.activating import activating
from taktline_service.live.plant import LivePlant
from taktline_service.live.searches import Searches
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import Activation, Store, Summary, Transaction

_UNUSED_SECONDS = 600
_STALE_SECONDS = 20
_POLL_SECONDS = 0.2


class Plants:
    def __init__(self, store: Store, searches: Searches, metrics: ServiceMetrics, settings: Settings) -> None:
        self.summaries: dict[str, Summary] = {}
        """Of every plant, whichever replica writes it."""
        self.on_commit: Callable[[Transaction], None] | None = None
        self.closed = False
        self.watchers = 0
        self._store = store
        self._searches = searches
        self._metrics = metrics
        self._settings = settings
        self._plants: dict[str, LivePlant] = {}
        self._just_written: set[str] = set()
        """Since the last poll of the store, so the next poll may have been too early to see it."""
        metrics.watchers.set_function(lambda: self.watchers)
        metrics.plants_cached.set_function(
            lambda: sum(bool(plant.repository.cached) for plant in list(self._plants.values()))
        )

    def writer(self, plant_id: str) -> LivePlant:
        """The plant's writer, also if it has yet to be activated."""
        if plant_id not in self._plants:
            self._plants[plant_id] = LivePlant(
                plant_id, self._store, self._searches, self._metrics, self._settings, self._announce
            )
        return self._plants[plant_id]

    async def find(self, plant_id: str) -> LivePlant | None:
        """The plant, if it is live. Asking for one that is not leaves nothing behind."""
        if plant_id in self.summaries or await asyncio.to_thread(self._store.version, plant_id) > 0:
            return self.writer(plant_id)
        return None

    def activating(self, plant_id: str) -> AbstractAsyncContextManager[Activation]:
        return activating(self._store, plant_id)

    async def wait_for_first_activation(self, plant_id: str) -> None:
        """If one is under way, at any replica."""
        is_under_way = self._store.activations.is_first_under_way
        while plant_id not in self.summaries and await asyncio.to_thread(is_under_way, plant_id):
            await asyncio.sleep(_POLL_SECONDS)

    @property
    def is_searching(self) -> bool:
        """Whether any plant's background search runs here, or waits for its turn."""
        return any(plant.is_searching for plant in self._plants.values())

    async def stored(self) -> dict[str, Summary]:
        """Unlike `summaries`, it has what another replica stored a moment ago."""
        return await asyncio.to_thread(self._store.summaries)

    def is_current(self, plant_id: str) -> bool:
        """Whether this process holds the latest version, as the replica that last wrote it does."""
        plant = self._plants.get(plant_id)
        return bool(plant and (live := plant.repository.cached) and live.version >= self.summaries[plant_id].version)

    def refresh(self, summaries: dict[str, Summary]) -> None:
        """Wakes the watchers of what other processes have stored, and lets go of the plants that they have taken."""
        written = self._just_written
        self._just_written = set()
        for plant_id in self.summaries.keys() - summaries.keys() - written:
            self._forget(plant_id)
        for plant_id in self._plants.keys() - summaries.keys():
            self._plants[plant_id].repository.changed.notify()  # it may have come and gone between two polls
        for plant_id, summary in summaries.items():
            if plant_id in written and plant_id not in self.summaries:
                continue
            known = self.summaries.get(plant_id, replace(summary, version=0))
            newer = summary.version > known.version
            self.summaries[plant_id] = summary if newer else replace(known, published=summary.published)
            if not known.version:
                self._metrics.count_from_nothing(plant_id)
            if newer and (plant := self._plants.get(plant_id)):
                plant.repository.changed.notify()
        for plant in [plant for plant in self._plants.values() if plant.is_idle]:
            unused = time.monotonic() - plant.repository.used_at
            if plant.id not in self.summaries and unused > _STALE_SECONDS:
                del self._plants[plant.id]
            elif unused > _STALE_SECONDS and (unused > _UNUSED_SECONDS or not self.is_current(plant.id)):
                plant.repository.cached = None
                plant.feed.forget()

    def close(self) -> None:
        self.closed = True
        for plant in self._plants.values():
            plant.close()

    def _forget(self, plant_id: str) -> None:
        self.summaries.pop(plant_id, None)
        self._metrics.forget_plant(plant_id)
        if plant := self._plants.get(plant_id):
            plant.forget()

    def _announce(self, transaction: Transaction) -> None:
        if self.on_commit:
            self.on_commit(transaction)
        plant_id = transaction.plant_id
        if deletion := transaction.deletion:
            self._just_written.add(plant_id)
            self._forget(plant_id)
            log.info("deleted the plant", plant=plant_id, version=deletion.version, by=deletion.caused_by)
        if not (revision := transaction.revision):
            return
        self._just_written.add(plant_id)
        update = revision.update
        known = self.summaries.get(plant_id)
        self.summaries[plant_id] = replace(revision.live.summary, published=known.published if known else 0)
        self._metrics.time_publication("watch", revision.sent_at)
        self._metrics.count_from_nothing(plant_id)
        self._metrics.search_gain.labels(plant_id).inc(update.gain)
        self._metrics.disturbed_operations.labels(plant_id).inc(len(update.changes.disturbances))
        self._metrics.refused_repairs.labels(plant_id).inc(len(revision.refused_repairs))
        for fault in revision.refused_repairs:
            log.warning("the checker refused a repair", plant=plant_id, version=update.version, fault=fault)
        log.info(
            "new version",
            plant=plant_id,
            version=update.version,
            cause=UpdateCause.Name(update.cause).removeprefix("UPDATE_CAUSE_").lower(),
            by=update.caused_by,
            events=len(update.event_ids),
            moved=len(update.changes.changed_operations),
            disturbed=len(update.changes.disturbances),
            objective=update.changes.metrics.objective,
        )
