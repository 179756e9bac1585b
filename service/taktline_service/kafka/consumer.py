"""Reads events into their plants' queues. The store, and not Kafka, says where to resume."""

import asyncio
import time
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import chain

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from taktline import Fault, InputError
from taktline.v1 import Event
from taktline_service.kafka.cluster import Cluster
from taktline_service.kafka.partitions import AssignedPartitions, names_of
from taktline_service.kafka.plant_queues import PlantQueues
from taktline_service.kafka.records import dead_letter, read_record
from taktline_service.live import UNREADABLE, Arrival, Plants
from taktline_service.logs import log
from taktline_service.messages.mapping import Mapped, MessageMapping
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import NO_PLANT, STORE_ERRORS, Store, Transaction

Inputs = Mapping[str, MessageMapping | None]
"""The topics that are to be read. The service's own have no mapping."""

_POLL_MS = 200
_LINGER_SECONDS = 0.02
_LINGER_FOR_A_PLANT_SECONDS = 0.005
"""About what a version takes."""
_BACKLOG_RECORDS = 5000
_BACKLOG_BYTES = 32 * 2**20
_BACKLOG_SECONDS = 2
_BYTES_PARSED_INLINE = 4000
_PROBE_SECONDS = 1
_TIMEOUT_SECONDS = 10


class TopicsChangedError(Exception):
    """A topic that is to be read has come or gone, or has been made anew."""


class EventConsumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        cluster: Cluster,
        inputs: Inputs,
        topic_ids: Mapping[str, str],
        plants: Plants,
        store: Store,
        metrics: ServiceMetrics,
        settings: Settings,
    ) -> None:
        self._consumer = consumer
        self._cluster = cluster
        self._inputs = inputs
        self._topic_ids = topic_ids
        self._plants = plants
        self._store = store
        self._metrics = metrics
        self._settings = settings
        self._queues: PlantQueues | None = None
        self._is_assigned_anew = asyncio.Event()
        self._begin(())

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        self._begin(())  # nothing to save: whatever was handled is in the store

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._begin(assigned)

    def _begin(self, assigned: Collection[TopicPartition]) -> None:
        """They are paused until they are placed. That is left to `run`, as aiokafka would swallow an error here."""
        self._consumer.pause(*assigned)
        self._partitions = AssignedPartitions(assigned, self._cluster, self._topic_ids, self._store)
        self._is_assigned_anew.set()
        self._metrics.consumer_lag.clear()
        if self._queues:
            self._queues.clear()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            self._queues = queues = PlantQueues(self._plants, self._metrics, group)
            group.create_task(self._probe(queues))
            group.create_task(self._keep_offsets(queues))
            group.create_task(self._tell_the_group())
            while True:
                await self._take_some(queues)
                # A fetch costs the same for one record as for a hundred, and these would only wait.
                await asyncio.sleep(min(queues.queued * _LINGER_FOR_A_PLANT_SECONDS, _POLL_MS / 1000))

    async def _take_some(self, queues: PlantQueues) -> None:
        partitions = self._partitions
        records = await self._poll(partitions)
        read = partial(self._arrivals, records, partitions)
        arrivals = read() if sum(map(_size, records)) < _BYTES_PARSED_INLINE else await asyncio.to_thread(read)
        if partitions is not self._partitions:
            self._go_back({_partition_of(record) for record in records})
            return
        if renewed := {tp for record in records if record.offset < partitions.read[tp := _partition_of(record)]}:
            queues.clear()
            for tp in renewed:
                await partitions.start_over(tp)
            self._begin(self._partitions.assigned)
            return
        queues.add(arrivals)
        partitions.read |= {_partition_of(record): record.offset + 1 for record in records}
        paused = self._consumer.paused()
        for tp in partitions.read:
            if (is_full := queues.is_full(partitions.in_store(tp))) != (tp in paused):
                (self._consumer.pause if is_full else self._consumer.resume)(tp)
        if not records:
            await self._pass_markers(partitions)

    def _go_back(self, fetched: set[TopicPartition]) -> None:
        """Records that a poll brought across a rebalance are dropped, and may be of the new assignment."""
        for tp in fetched & self._partitions.read.keys():
            self._consumer.seek(tp, self._partitions.read[tp])

    async def _pass_markers(self, partitions: AssignedPartitions) -> None:
        """The end of a producer's transaction takes an offset but is no record, and would show as lag for ever."""
        for tp in [tp for tp, offset in partitions.read.items() if offset < partitions.fetchable.get(tp, 0)]:
            if partitions is self._partitions:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LINGER_SECONDS):
                        partitions.read[tp] = max(partitions.read[tp], await self._consumer.position(tp))

    async def _probe(self, queues: PlantQueues) -> None:
        """Places partitions and keeps the lag current. It raises in an outage, which polling would never notice."""
        while True:
            self._is_assigned_anew.clear()
            if await self._cluster.topic_ids(list(self._inputs)) != self._topic_ids:
                raise TopicsChangedError
            partitions = self._partitions
            placed = await partitions.refresh()
            if partitions is self._partitions:
                self._resume(placed)
                self._report(queues)
            with suppress(TimeoutError):
                await asyncio.wait_for(self._is_assigned_anew.wait(), _PROBE_SECONDS)

    def _resume(self, offsets: Mapping[TopicPartition, int]) -> None:
        for tp, offset in offsets.items():
            self._consumer.seek(tp, offset)
        self._consumer.resume(*offsets)
        if offsets:
            log.info("reading partitions", partitions=names_of(offsets))

    async def _keep_offsets(self, queues: PlantQueues) -> None:
        """Only shortens what is read again after a crash. Each plant's own offset says what it has handled."""
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            partitions = self._partitions
            handled = {partitions.in_store(tp): offset for tp, offset in partitions.read.items()} | queues.oldest()
            if moved := {each: at for each, at in handled.items() if at > partitions.stored.get(each, at)}:
                with suppress(*STORE_ERRORS):
                    await asyncio.to_thread(self._store.commit, Transaction(NO_PLANT, offsets=moved))
                    partitions.stored |= moved

    async def _tell_the_group(self) -> None:
        """Only for tools that read a group's lag from Kafka."""
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            if offsets := {TopicPartition(p.topic, p.number): at for p, at in self._partitions.stored.items()}:
                with suppress(KafkaError, TimeoutError):
                    await asyncio.wait_for(self._consumer.commit(offsets), _TIMEOUT_SECONDS)

    async def _poll(self, partitions: AssignedPartitions) -> list[ConsumerRecord]:
        """What is waiting. A backlog is gathered from all partitions, so that it is applied in order of time."""
        records = list[ConsumerRecord]()
        reached: dict[TopicPartition, int] = {}
        deadline = time.monotonic() + _BACKLOG_SECONDS
        while fetched := await self._fetch(partitions):
            for tp, more in fetched.items():
                records += more
                reached[tp] = more[-1].offset + 1
            paused = self._consumer.paused()
            unpaused = ((tp, at) for tp, at in (partitions.read | reached).items() if tp not in paused)
            is_behind = any(at < partitions.fetchable.get(tp, 0) for tp, at in unpaused)
            is_full = len(records) >= _BACKLOG_RECORDS or sum(map(_size, records)) >= _BACKLOG_BYTES
            if is_full or not is_behind or time.monotonic() > deadline:
                break
        return records

    async def _fetch(self, partitions: AssignedPartitions) -> Mapping[TopicPartition, list[ConsumerRecord]]:
        try:
            fetched: Mapping[TopicPartition, list[ConsumerRecord]] = await self._consumer.getmany(timeout_ms=_POLL_MS)
        except TopicAuthorizationFailedError as error:
            partitions.note_refusal(str(error.args[0]))
            await asyncio.sleep(_LINGER_SECONDS)
            return {}
        return fetched

    def _arrivals(self, records: Iterable[ConsumerRecord], partitions: AssignedPartitions) -> list[tuple[str, Arrival]]:
        arrivals = []
        for record in records:
            mapped, faults = self._read(record)
            partition = partitions.in_store(_partition_of(record))
            for event in mapped.events:
                letter = partial(dead_letter, record, event.plant_id)
                size = _size(record) // len(mapped.events)
                arrival = Arrival(event, partition, record.offset, _sent_at(record), size, letter, faults)
                arrivals.append((event.plant_id or UNREADABLE, arrival))
            for _ in mapped.skipped:
                self._metrics.count_event(None, "skipped")
        return arrivals

    def _read(self, record: ConsumerRecord) -> tuple[Mapped, tuple[Fault, ...]]:
        """One that can't be read stands as an empty event."""
        try:
            return read_record(record, self._inputs[record.topic], self._settings), ()
        except InputError as error:
            return Mapped([Event()]), error.faults
        except Exception as error:  # or this record would stop its partition for good
            log.exception("can't read a record", topic=record.topic, partition=record.partition, offset=record.offset)
            return Mapped([Event()]), (Fault("", f"Taktline failed on it with {type(error).__name__}"),)

    def _report(self, queues: PlantQueues) -> None:
        partitions = self._partitions
        for tp, offset in partitions.read.items():
            lag = max(0, partitions.ends[tp] - offset) + queues.waiting[partitions.in_store(tp)]
            self._metrics.consumer_lag.labels(tp.topic, tp.partition).set(lag)
        unreadable = partitions.unreadable
        for topic in self._inputs:
            self._metrics.unreadable_partitions.labels(topic).set(unreadable[topic] if topic in self._topic_ids else 1)


def _partition_of(record: ConsumerRecord) -> TopicPartition:
    return TopicPartition(record.topic, record.partition)


def _size(record: ConsumerRecord) -> int:
    return sum(len(part or b"") for part in chain((record.key, record.value), *record.headers))


def _sent_at(record: ConsumerRecord) -> float:
    """A producer may leave the timestamp out, or its clock may be ahead."""
    now = time.time()
    return min(now, float(record.timestamp) / 1000) if (record.timestamp or 0) > 0 else now
