"""The live plants as one process knows them."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace

from taktline.v1 import UpdateCause
from taktline_service.live.plant import LivePlant
from taktline_service.live.searches import Searches
from taktline_service.logs import log
from taktline_service.metrics import Metrics
from taktline_service.settings import Settings
from taktline_service.store import Store, Summary, Transaction

_UNUSED_SECONDS, _STALE_SECONDS = 600, 20


class Plants:
    def __init__(self, store: Store, searches: Searches, metrics: Metrics, settings: Settings) -> None:
        self.summaries: dict[str, Summary] = {}
        """Of every plant, whichever replica writes it."""
        self.on_commit: Callable[[Transaction], None] | None = None
        self.closed, self.watchers = False, 0
        self._store, self._searches, self._metrics, self._settings = store, searches, metrics, settings
        self._plants: dict[str, LivePlant] = {}
        metrics.watchers.set_function(lambda: self.watchers)
        metrics.plants_cached.set_function(
            lambda: sum(bool(plant.ledger.cached) for plant in list(self._plants.values()))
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

    def is_current(self, plant_id: str) -> bool:
        """Whether this process holds the latest version, as the replica that last wrote it does."""
        plant = self._plants.get(plant_id)
        return bool(plant and (live := plant.ledger.cached) and live.version >= self.summaries[plant_id].version)

    def learn(self, summaries: dict[str, Summary]) -> None:
        """Wakes the watchers of what other processes have stored, and lets go of the plants that they have taken."""
        for plant_id, summary in summaries.items():
            known = self.summaries.get(plant_id, replace(summary, version=0))
            newer = summary.version > known.version
            self.summaries[plant_id] = summary if newer else replace(known, published=summary.published)
            if not known.version:
                self._metrics.count_from_nothing(plant_id)
            if newer and (plant := self._plants.get(plant_id)):
                plant.ledger.changed.ring()
        for plant in [plant for plant in self._plants.values() if plant.is_idle]:
            unused = time.monotonic() - plant.ledger.used_at
            if plant.id not in self.summaries and unused > _STALE_SECONDS:
                del self._plants[plant.id]
            elif unused > _STALE_SECONDS and (unused > _UNUSED_SECONDS or not self.is_current(plant.id)):
                plant.ledger.cached = None

    def close(self) -> None:
        self.closed = True
        for plant in self._plants.values():
            plant.close()

    def _announce(self, transaction: Transaction) -> None:
        if self.on_commit:
            self.on_commit(transaction)
        if not (revision := transaction.revision):
            return
        plant_id, update = transaction.plant_id, revision.update
        known = self.summaries.get(plant_id)
        self.summaries[plant_id] = replace(revision.live.summary, published=known.published if known else 0)
        self._metrics.time_publication("watch", revision.sent_at)
        self._metrics.count_from_nothing(plant_id)
        self._metrics.search_gain.labels(plant_id).inc(update.gain)
        log.info(
            "new version",
            plant=plant_id,
            version=update.version,
            cause=UpdateCause.Name(update.cause).removeprefix("UPDATE_CAUSE_").lower(),
            by=update.caused_by,
            events=len(update.event_ids),
            moved=len(update.changes.changed_operations),
            objective=update.changes.metrics.objective,
        )
