"""Keeps a recent snapshot of each plant on a compacted topic, for readers that come after its updates have expired."""

import asyncio
import time
from collections.abc import Awaitable, Callable

from aiokafka.errors import KafkaError

from taktline.v1 import ScheduleUpdate
from taktline_service.live import Plants
from taktline_service.logs import log, reason_of
from taktline_service.store import STORE_ERRORS, DamagedPlantError, OwedSnapshot, Store
from taktline_service.updates import KAFKA_PART_BYTES, in_parts, snapshot

_SWEEP_SECONDS = 2


class SnapshotPublisher:
    def __init__(
        self, send: Callable[[bytes, bytes | None], Awaitable[None]], plants: Plants, store: Store, interval: float
    ) -> None:
        self._send = send
        self._plants = plants
        self._store = store
        self._interval = interval

    async def run(self) -> None:
        """The replica that holds a plant goes first. One that fails is tried again after the interval."""
        while True:
            await asyncio.sleep(min(_SWEEP_SECONDS, self._interval))
            try:
                due = time.time() - self._interval
                for owed in await asyncio.to_thread(self._store.publications.owed_snapshots, due):
                    if self._is_held(owed.plant_id) or owed.last_claimed_at < due - 2 * _SWEEP_SECONDS:
                        await self._publish(owed)
            except STORE_ERRORS:
                pass  # polling the store logs an outage

    def _is_held(self, plant_id: str) -> bool:
        return plant_id in self._plants.summaries and self._plants.is_current(plant_id)

    async def _publish(self, owed: OwedSnapshot) -> None:
        plant_id = owed.plant_id
        if not await asyncio.to_thread(self._store.publications.claim_snapshot, owed):
            return
        cached = self._plants.writer(plant_id).repository.cached

        def make() -> list[ScheduleUpdate]:
            if live := self._store.live(plant_id, cached):  # one that is read only for this is not kept in memory
                return in_parts(snapshot(plant_id, live.version, live.schedule), KAFKA_PART_BYTES)
            return [kept.update for kept in self._store.updates_after(plant_id, 0)[:1] if kept.update.deleted]

        try:
            if not (parts := await asyncio.to_thread(make)):
                return
            for part in parts:
                await self._send(f"{plant_id}/{part.part}".encode(), part.SerializeToString())
            for number in range(len(parts) + 1, owed.last_parts + 1):
                await self._send(f"{plant_id}/{number}".encode(), None)
        except (KafkaError, TimeoutError, DamagedPlantError) as error:
            log.warning("can't publish a snapshot", plant=plant_id, reason=reason_of(error) or type(error).__name__)
        else:
            await asyncio.to_thread(self._store.publications.mark_snapshot, plant_id, parts[0].version, len(parts))
