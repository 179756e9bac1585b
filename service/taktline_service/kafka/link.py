"""The connections to Kafka. Reading and publishing fail apart, and each starts afresh from what the store holds."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError

from taktline_service.kafka.clients import client_options
from taktline_service.kafka.cluster import Cluster
from taktline_service.kafka.consumer import EventConsumer, TopicsChangedError
from taktline_service.kafka.diagnosis import why_unreachable
from taktline_service.kafka.publisher import Publisher
from taktline_service.kafka.topics import Topics, create_missing
from taktline_service.kafka.workarounds import pace_metadata_requests, tolerate_header_names
from taktline_service.live import Plants
from taktline_service.logs import log
from taktline_service.messages.mapping import Mappings, MessageMapping
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings, StartError
from taktline_service.store import Store

_CONNECT_SECONDS = 60
_CLOSE_SECONDS = 2
_LONGEST_PAUSE_SECONDS = 5.0


class KafkaLink:
    """Raises StartError for settings that can't work."""

    def __init__(
        self, settings: Settings, mappings: Mappings, plants: Plants, store: Store, metrics: ServiceMetrics
    ) -> None:
        protocol = client_options(settings).get("security_protocol")
        if protocol == "SASL_PLAINTEXT" and settings.kafka_sasl in ("PLAIN", "OAUTHBEARER"):
            log.warning("the password or token for Kafka will cross the network in the clear, without --kafka-tls")
        tolerate_header_names()
        self.connected = False
        self._settings = settings
        self._topics = topics = Topics(settings.topic_prefix)
        self._inputs: dict[str, MessageMapping | None] = dict.fromkeys((topics.orders, topics.machine_status))
        self._inputs |= {topic: mapping for mapping in mappings.values() for topic in mapping.topics}
        if own := self._inputs.keys() & {topics.schedules, topics.snapshots, topics.dead_letters}:
            raise StartError(f"a mapping can't read the topic {min(own)}, which the service writes")
        self._plants = plants
        self._store = store
        self._metrics = metrics
        self._has_topics = asyncio.Event()
        self._closing: set[asyncio.Task[None]] = set()
        self._reading: asyncio.Task[None] | None = None
        self._publisher: Publisher | None = None
        metrics.kafka_connected.set_function(lambda: self.connected)
        metrics.kafka_configured.set(1)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            self._reading = group.create_task(self._keep_reading())
            group.create_task(self._keep_publishing())

    async def stop_reading(self) -> None:
        """A commit under way is finished. The other records are left for the next process."""
        if self._reading:
            self._reading.cancel()
            await asyncio.wait([self._reading])

    async def finish_publishing(self) -> None:
        if self._publisher:
            await self._publisher.finish()

    async def _keep_reading(self) -> None:
        pause = 0.5
        while True:
            async with AsyncExitStack() as clients:  # leaving the group hands the partitions on at once
                try:
                    await self._read(clients)
                except Exception as error:
                    pause = 1.0 if self.connected else min(2 * pause, _LONGEST_PAUSE_SECONDS)
                    self.connected = False
                    _report("can't use Kafka; trying again", error)
                finally:
                    self._metrics.consumer_lag.clear()
            await asyncio.sleep(pause)

    async def _read(self, clients: AsyncExitStack) -> None:
        options = client_options(self._settings)
        async with asyncio.timeout(_CONNECT_SECONDS):
            cluster = Cluster(options)
            clients.push_async_callback(self._close, cluster.client.close)
            try:
                await cluster.client.bootstrap()
                await cluster.topic_ids([])  # a refused OAuth token gets through the first step
            except KafkaError as error:
                raise StartError(await why_unreachable(options) or repr(error)) from None
            await self._create_topics(options)
            if not (topic_ids := await cluster.topic_ids(list(self._inputs))):
                raise StartError("none of the topics that are to be read exists, or may be seen by this user")
            for topic in self._inputs.keys() - topic_ids.keys():
                log.warning("a topic that is to be read doesn't exist, or may not be seen by this user", topic=topic)
            consumer = self._new_consumer(options)
            clients.push_async_callback(self._close, consumer.stop)
            pace_metadata_requests(consumer._client)
            events = EventConsumer(
                consumer, cluster, self._inputs, topic_ids, self._plants, self._store, self._metrics, self._settings
            )
            consumer.subscribe(list(topic_ids), listener=events)
            await consumer.start()
        self.connected = True
        log.info("connected to Kafka", cluster=cluster.id)
        await events.run()

    async def _keep_publishing(self) -> None:
        await self._has_topics.wait()
        while True:
            async with AsyncExitStack() as clients:
                try:
                    await self._publish(clients)
                except Exception as error:
                    _report("can't publish; trying again", error)
                self._publisher = None
            await asyncio.sleep(_LONGEST_PAUSE_SECONDS)

    async def _publish(self, clients: AsyncExitStack) -> None:
        producer = AIOKafkaProducer(**client_options(self._settings), enable_idempotence=True)
        clients.push_async_callback(self._close, producer.stop)
        pace_metadata_requests(producer.client)
        await asyncio.wait_for(producer.start(), _CONNECT_SECONDS)
        self._publisher = Publisher(producer, self._plants, self._store, self._metrics, self._settings)
        await self._publisher.run()

    async def _create_topics(self, options: dict[str, Any]) -> None:
        admin = AIOKafkaAdminClient(**options)
        try:
            await admin.start()
            await create_missing(admin, self._topics, self._settings.kafka_partitions)
        finally:
            await self._close(admin.close)
        self._has_topics.set()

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


def _report(what: str, error: Exception) -> None:
    while isinstance(error, ExceptionGroup):
        error = error.exceptions[0]
    if isinstance(error, TopicsChangedError):
        log.warning("a topic has come, gone or been made anew; connecting to Kafka again")
        return
    expected = isinstance(error, KafkaError | OSError | StartError)
    reason = str(error) if isinstance(error, StartError) else repr(error)
    log.warning(what, reason=reason, exc_info=None if expected else error)
