"""The live plants of one service."""

import asyncio

from taktline_service.live.bell import Bell
from taktline_service.live.plant import LivePlant
from taktline_service.live.searches import Searches
from taktline_service.logs import log
from taktline_service.metrics import Metrics
from taktline_service.settings import Settings
from taktline_service.store import ConflictError, Live, Store

_GLANCE_SECONDS = 0.25


def not_live(plant_id: str) -> str:
    return f'no plant "{plant_id}" is live. Call Solve with activate first'


class Plants:
    def __init__(self, store: Store, searches: Searches, metrics: Metrics, settings: Settings) -> None:
        self.outbox = Bell()
        """Rings when there may be something to publish."""
        self.closed = False
        self._store, self._searches, self._metrics, self._settings = store, searches, metrics, settings
        self._plants: dict[str, LivePlant] = {}

    async def load(self) -> None:
        for plant_id in await asyncio.to_thread(self._store.plant_ids):
            await self.writer(plant_id).load()

    def writer(self, plant_id: str) -> LivePlant:
        """The plant's writer, also if it has yet to be activated."""
        if plant_id not in self._plants:
            self._plants[plant_id] = LivePlant(
                plant_id, self._store, self._searches, self._metrics, self._settings, self.outbox
            )
        return self._plants[plant_id]

    async def find(self, plant_id: str) -> LivePlant | None:
        """The plant, if it is live. Asking for one that is not leaves nothing behind."""
        plant = self._plants.get(plant_id)
        if (plant and plant.cached) or await asyncio.to_thread(self._store.live, plant_id):
            return self.writer(plant_id)
        return None

    async def keep_time(self) -> None:
        """Ticks for each plant whose now has fallen behind the clock. A slow plant holds up no other."""
        ticking: dict[str, asyncio.Task[None]] = {}
        async with asyncio.TaskGroup() as group:
            while True:
                for plant in self._plants.values():
                    if plant.is_behind() and (plant.id not in ticking or ticking[plant.id].done()):
                        ticking[plant.id] = group.create_task(self._tick(plant))
                await asyncio.sleep(_GLANCE_SECONDS)

    async def _tick(self, plant: LivePlant) -> None:
        try:
            await plant.tick()
        except ConflictError:
            pass  # another process has moved the plant on
        except Exception:
            log.exception("the plant can't be brought up to the clock", plant=plant.id)
            await asyncio.sleep(self._settings.tick_interval)

    def cached(self) -> dict[str, Live]:
        """Each plant's state as last seen. Safe to call from any thread."""
        return {plant.id: live for plant in list(self._plants.values()) if (live := plant.cached)}

    def close(self) -> None:
        self.closed = True
        for plant in self._plants.values():
            plant.close()
