"""Empties the outbox. A record is struck off only once Kafka has it, so a crash can repeat one but never lose it."""

import asyncio

from aiokafka import AIOKafkaProducer
from aiokafka.errors import MessageSizeTooLargeError

from taktline_service.kafka.records import as_record
from taktline_service.kafka.topics import Topics
from taktline_service.live import Plants
from taktline_service.live.bell import rung
from taktline_service.logs import log
from taktline_service.metrics import Metrics
from taktline_service.store import DeadLetter, Store
from taktline_service.updates import KAFKA_PART_BYTES, in_parts

_PATIENCE_SECONDS = 30


class Publisher:
    def __init__(
        self, producer: AIOKafkaProducer, topics: Topics, plants: Plants, store: Store, metrics: Metrics
    ) -> None:
        self._producer, self._topics = producer, topics
        self._plants, self._store, self._metrics = plants, store, metrics

    async def run(self) -> None:
        while True:
            ring = self._plants.outbox.listen()
            if not await self.publish_some():
                await rung(ring)

    async def publish_some(self) -> bool:
        """Whether there was anything to publish."""
        behind = await asyncio.to_thread(self._store.unpublished)
        async with asyncio.TaskGroup() as group:
            for plant_id, version in behind.items():
                group.create_task(self._publish_updates(plant_id, version))
        if letters := await asyncio.to_thread(self._store.dead_letters):
            for letter in letters.values():
                await self._publish_dead_letter(letter)
            await asyncio.to_thread(self._store.drop_dead_letters, list(letters))
        return bool(behind or letters)

    async def _publish_updates(self, plant_id: str, version: int) -> None:
        for kept in await self._plants.writer(plant_id).updates_after(version):
            for part in await asyncio.to_thread(in_parts, kept.update, KAFKA_PART_BYTES):
                await self._send(self._topics.schedules, plant_id.encode(), part.SerializeToString(), [])
            self._metrics.time_publication("kafka", kept.sent_at)
            version = kept.update.version
        await asyncio.to_thread(self._store.mark_published, plant_id, version)

    async def _publish_dead_letter(self, letter: DeadLetter) -> None:
        try:
            await self._send(self._topics.dead_letters, *as_record(letter))
        except MessageSizeTooLargeError:
            await self._send(self._topics.dead_letters, *as_record(letter, cut=True))
        log.warning(
            "dead letter", topic=letter.topic, partition=letter.partition, offset=letter.offset, reason=letter.reason
        )

    async def _send(self, topic: str, key: bytes | None, value: bytes, headers: list[tuple[str, bytes | None]]) -> None:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            await self._producer.send_and_wait(topic, value, key, headers=headers)
