"""The connection to Kafka. After any failure it starts afresh from what the store holds."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError

from taktline_service.kafka.clients import client_options
from taktline_service.kafka.consumer import EventConsumer
from taktline_service.kafka.publisher import Publisher
from taktline_service.kafka.topics import Topics, create_missing
from taktline_service.live import Plants
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings, StartError
from taktline_service.store import Store

_CONNECT_SECONDS = 60
_CLOSE_SECONDS = 2
_LONGEST_PAUSE_SECONDS = 5.0


class KafkaLink:
    """Raises StartError for settings that can't work."""

    def __init__(self, settings: Settings, plants: Plants, store: Store, metrics: ServiceMetrics) -> None:
        client_options(settings)
        self.connected = False
        self._settings = settings
        self._topics = Topics(settings.topic_prefix)
        self._plants = plants
        self._store = store
        self._metrics = metrics
        self._closing: set[asyncio.Task[None]] = set()
        self._working: tuple[asyncio.Task[None], Publisher] | None = None
        metrics.kafka_connected.set_function(lambda: self.connected)
        metrics.kafka_configured.set(1)

    async def run(self) -> None:
        pause = 0.5
        while True:
            async with AsyncExitStack() as clients:
                try:
                    await self._session(clients)
                except Exception as error:
                    _report(error)
                pause = 1.0 if self.connected else min(2 * pause, _LONGEST_PAUSE_SECONDS)
                self.connected = False
                self._working = None
            await asyncio.sleep(pause)

    async def stop_reading(self) -> None:
        """A commit under way is finished. The other records are left for the next process."""
        if self._working:
            self._working[0].cancel()
            await asyncio.wait([self._working[0]])

    async def finish_publishing(self) -> None:
        if self._working:
            await self._working[1].finish()

    async def _session(self, clients: AsyncExitStack) -> None:
        options = client_options(self._settings)
        async with asyncio.timeout(_CONNECT_SECONDS):
            cluster = await self._prepare_cluster(options)
            producer = AIOKafkaProducer(**options, enable_idempotence=True)
            clients.push_async_callback(self._close, producer.stop)
            await producer.start()
            consumer = self._new_consumer(options)
            clients.push_async_callback(self._close, consumer.stop)
            events = EventConsumer(consumer, cluster, self._plants, self._store, self._metrics, self._settings)
            consumer.subscribe([self._topics.orders, self._topics.machine_status], listener=events)
            await consumer.start()

        async def read() -> None:
            try:
                await events.run()
            finally:
                self._metrics.consumer_lag.clear()
                if self._plants.closed:  # leaving the group hands the partitions on at once
                    await self._close(consumer.stop)

        publisher = Publisher(producer, self._topics, self._plants, self._store, self._metrics)
        self.connected = True
        log.info("connected to Kafka", cluster=cluster)
        async with asyncio.TaskGroup() as group:
            group.create_task(publisher.run())
            self._working = group.create_task(read()), publisher

    async def _prepare_cluster(self, options: dict[str, Any]) -> str:
        """Returns the cluster's id."""
        admin = AIOKafkaAdminClient(**options)
        try:
            await admin.start()
            await create_missing(admin, self._topics, self._settings.kafka_partitions)
            return str((await admin.describe_cluster())["cluster_id"])
        finally:
            await self._close(admin.close)

    def _new_consumer(self, options: dict[str, Any]) -> AIOKafkaConsumer:
        return AIOKafkaConsumer(
            **options,
            group_id=self._topics.prefix,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            partition_assignment_strategy=[RangePartitionAssignor],  # keeps a plant's two topics together
            session_timeout_ms=6000,  # how long a killed process holds its partitions; the least that Kafka allows
            heartbeat_interval_ms=1000,
            fetch_max_wait_ms=100,  # a partition that has just been emptied is left out of a fetch for this long
            metadata_max_age_ms=30_000,
        )

    async def _close(self, close: Callable[[], Awaitable[None]]) -> None:
        """In an outage aiokafka waits for Kafka before it closes, even if cancelled. It is left to do so alone."""

        async def quietly() -> None:
            with suppress(Exception):
                await close()

        task = asyncio.create_task(quietly())
        self._closing.add(task)
        task.add_done_callback(self._closing.discard)
        await asyncio.wait([task], timeout=_CLOSE_SECONDS)


def _report(error: Exception) -> None:
    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
    expected = isinstance(error, KafkaError | OSError | StartError)
    log.warning("can't use Kafka; trying again", reason=repr(error), exc_info=None if expected else error)
