"""Empties the outbox. A record is marked only once Kafka has it, so a crash can repeat one but never lose it.

Any replica may publish any plant's updates. Each sends them in order from the last that is marked, so where two do
so at once a reader gets some twice, and none out of order.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from aiokafka import AIOKafkaProducer
from aiokafka.errors import (
    KafkaError,
    MessageSizeTooLargeError,
    OutOfOrderSequenceNumber,
    ProducerFenced,
    UnknownProducerId,
)

from taktline_service.kafka.records import as_record
from taktline_service.kafka.snapshot_publisher import SnapshotPublisher
from taktline_service.kafka.topics import Topics
from taktline_service.live import UNREADABLE, Plants
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import NO_PLANT, STORE_ERRORS, DamagedPlantError, DeadLetter, KeptUpdate, Store, Transaction
from taktline_service.updates import KAFKA_PART_BYTES, in_parts

_TIMEOUT_SECONDS = 30
_SWEEP_SECONDS = 2
_MARK_SECONDS = 0.25
_RETRY_SECONDS = 5
_OUT_OF_STEP = OutOfOrderSequenceNumber, UnknownProducerId, ProducerFenced


class Publisher:
    def __init__(
        self, producer: AIOKafkaProducer, plants: Plants, store: Store, metrics: ServiceMetrics, settings: Settings
    ) -> None:
        self._producer = producer
        self._topics = Topics(settings.topic_prefix)
        self._snapshot_interval = settings.snapshot_interval
        self._plants = plants
        self._store = store
        self._metrics = metrics
        self._jobs: dict[str, asyncio.Task[None]] = {}
        self._wanted: set[str] = set()
        self._sent: dict[str, int] = {}
        self._unmarked: dict[str, int] = {}
        self._latest: dict[str, KeptUpdate] = {}

    async def run(self) -> None:
        """Publishes its own commits at once, and what another process has left for a while."""
        async with asyncio.TaskGroup() as self._group:
            if interval := self._snapshot_interval:
                send = partial(self._send, self._topics.snapshots, headers=[])
                self._group.create_task(SnapshotPublisher(send, self._plants, self._store, interval).run())
            self._plants.on_commit = self._note
            try:
                due = {plant_id: summary.version for plant_id, summary in self._plants.summaries.items()}
                while True:
                    for plant_id, summary in self._plants.summaries.items():
                        if max(summary.published, self._sent.get(plant_id, 0)) < due.get(plant_id, 0):
                            self._start(plant_id, partial(self._publish_updates, plant_id))
                        due[plant_id] = summary.version
                    self._start(UNREADABLE, self._publish_dead_letters)
                    if self._unmarked:
                        self._start(NO_PLANT, self._mark_published)
                    with suppress(*STORE_ERRORS):
                        for plant_id in await asyncio.to_thread(self._store.publications.unpublished_deletions):
                            self._start(plant_id, partial(self._publish_updates, plant_id))
                    await asyncio.sleep(_SWEEP_SECONDS)
            finally:
                self._plants.on_commit = None

    async def finish(self) -> None:
        while self._jobs:
            await asyncio.wait(list(self._jobs.values()))

    def _note(self, transaction: Transaction) -> None:
        if revision := transaction.revision:
            self._latest[transaction.plant_id] = KeptUpdate(revision.update, revision.sent_at)
        if deletion := transaction.deletion:
            self._latest[transaction.plant_id] = KeptUpdate(deletion)
        if revision or deletion:
            self._start(transaction.plant_id, partial(self._publish_updates, transaction.plant_id))
        if transaction.dead_letters:
            self._start(UNREADABLE, self._publish_dead_letters)

    def _start(self, name: str, job: Callable[[], Awaitable[bool]]) -> None:
        """One for each plant at a time. A job says whether there is more to do."""

        async def work() -> None:
            try:
                while name in self._wanted:
                    self._wanted.discard(name)
                    while await job():
                        pass
            except STORE_ERRORS:
                pass  # the next sweep comes back to it
            except (KafkaError, TimeoutError, DamagedPlantError) as error:
                what = {"what": "dead letters"} if name == UNREADABLE else {"plant": name}
                log.warning("can't publish; trying again", **what, reason=repr(error))
                if not isinstance(error, TimeoutError):  # which is an outage, if only of one partition
                    self._metrics.plant_failures.labels("" if name == UNREADABLE else name).inc()
                await asyncio.sleep(_RETRY_SECONDS)
            finally:
                del self._jobs[name]

        self._wanted.add(name)
        if name not in self._jobs:
            coroutine = work()
            try:
                self._jobs[name] = self._group.create_task(coroutine)
            except RuntimeError:  # the connection is being given up, and the next one sweeps
                coroutine.close()

    async def _publish_updates(self, plant_id: str) -> bool:
        latest = self._latest.pop(plant_id, None)
        if latest and latest.update.version == self._sent.get(plant_id, 0) + 1:
            updates = [latest]
            may_be_more = False
        else:
            version = await asyncio.to_thread(self._store.publications.version, plant_id)
            self._sent[plant_id] = version = max(version, self._sent.get(plant_id, 0))
            updates = await self._plants.writer(plant_id).repository.updates_after(version)
            may_be_more = bool(updates)
        for kept in updates:
            is_small = kept.update.ByteSize() <= KAFKA_PART_BYTES
            for part in [kept.update] if is_small else await asyncio.to_thread(in_parts, kept.update, KAFKA_PART_BYTES):
                await self._send(self._topics.schedules, plant_id.encode(), part.SerializeToString(), [])
            self._metrics.time_publication("kafka", kept.sent_at)
        if updates:
            self._sent[plant_id] = self._unmarked[plant_id] = updates[-1].update.version
            self._start(NO_PLANT, self._mark_published)
        return may_be_more

    async def _mark_published(self) -> bool:
        """After a pause, so that a busy plant's updates share one transaction."""
        await asyncio.sleep(_MARK_SECONDS)
        for plant_id, version in list(self._unmarked.items()):
            await asyncio.to_thread(self._store.publications.mark, plant_id, version)
            if self._unmarked[plant_id] == version:
                del self._unmarked[plant_id]
        return False

    async def _publish_dead_letters(self) -> bool:
        if letters := await asyncio.to_thread(self._store.letters.unpublished):
            for letter in letters.values():
                await self._publish_dead_letter(letter)
            await asyncio.to_thread(self._store.letters.mark, list(letters), "published")
        return bool(letters)

    async def _publish_dead_letter(self, letter: DeadLetter) -> None:
        try:
            await self._send(self._topics.dead_letters, *as_record(letter))
        except MessageSizeTooLargeError:
            await self._send(self._topics.dead_letters, *as_record(letter, cut=True))
        self._metrics.dead_letters.inc()
        log.warning(
            "dead letter", topic=letter.topic, partition=letter.partition, offset=letter.offset, reason=letter.reason
        )

    async def _send(
        self, topic: str, key: bytes | None, value: bytes | None, headers: list[tuple[str, bytes | None]]
    ) -> None:
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                await self._producer.send_and_wait(topic, value, key, headers=headers)
        except _OUT_OF_STEP as error:
            raise ConnectionError("a refused record has left a gap in the producer's numbers") from error
