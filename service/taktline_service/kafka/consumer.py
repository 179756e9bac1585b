"""Reads events into their plants' queues. The store, and not Kafka, says where to resume."""

import asyncio
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial
from itertools import chain

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from taktline import Fault, InputError
from taktline.v1 import Event
from taktline_service.kafka.plant_queues import PlantQueues
from taktline_service.kafka.records import dead_letter, read_event
from taktline_service.live import UNREADABLE, Arrival, Plants
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings
from taktline_service.store import NO_PLANT, STORE_ERRORS, Partition, Store, Transaction

_POLL_MS = 200
_LINGER_SECONDS = 0.02
_BACKLOG_RECORDS = 5000
_BACKLOG_BYTES = 32 * 2**20
_BYTES_PARSED_INLINE = 4000
_PROBE_SECONDS = 1
_TIMEOUT_SECONDS = 10


class EventConsumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        cluster: str,
        plants: Plants,
        store: Store,
        metrics: ServiceMetrics,
        settings: Settings,
    ) -> None:
        self._consumer = consumer
        self._cluster = cluster
        self._plants = plants
        self._store = store
        self._metrics = metrics
        self._settings = settings
        self._assignment: list[TopicPartition] | None = None
        """None during a rebalance."""
        self._placed: list[TopicPartition] | None = None
        """The assignment whose partitions have been moved to the store's offsets."""
        self._read: dict[TopicPartition, int] = {}
        """The offset before which all of a partition is handled or queued."""
        self._stored: dict[Partition, int] = {}
        self._ends: dict[TopicPartition, int] = {}

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        self._assignment = None  # nothing to save: whatever was handled is in the store

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        # aiokafka would swallow an error here, so reading the store is left to `run`.
        self._consumer.pause(*assigned)
        self._assignment = list(assigned)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            self._queues = PlantQueues(self._plants, self._metrics, group)
            group.create_task(self._probe())
            group.create_task(self._keep_offsets())
            while True:
                await self._take_some()
                # A fetch costs the same for one record as for a hundred, and these would only wait.
                await asyncio.sleep(min(self._queues.queued * _LINGER_SECONDS, _POLL_MS / 1000))

    def _is_placed(self) -> bool:
        return self._assignment is not None and self._assignment is self._placed

    async def _take_some(self) -> None:
        if not self._is_placed():
            self._queues.clear()
            self._read = {}
            self._stored = {}
            if self._assignment is not None:
                await self._place(self._assignment)
        records = await self._poll()
        is_small = sum(map(_size, records)) < _BYTES_PARSED_INLINE
        arrivals = self._arrivals(records) if is_small else await asyncio.to_thread(self._arrivals, records)
        if not self._is_placed():
            return
        if renewed := {(r.topic, r.partition) for r in records if r.offset < self._read.get((r.topic, r.partition), 0)}:
            self._placed = None
            for tp in renewed:
                await self._start_over(TopicPartition(*tp))
            return
        self._queues.add(arrivals)
        self._read |= {TopicPartition(record.topic, record.partition): record.offset + 1 for record in records}
        paused = self._consumer.paused()
        for tp in self._read:
            if (is_full := self._queues.is_full(self._partition(tp))) != (tp in paused):
                (self._consumer.pause if is_full else self._consumer.resume)(tp)
        # The end of a producer's transaction takes an offset but is no record, and would show as lag for ever.
        for tp in [tp for tp, offset in self._read.items() if offset < self._ends[tp] and not records]:
            if self._is_placed():
                self._read[tp] = max(self._read[tp], await self._consumer.position(tp))

    async def _probe(self) -> None:
        """Keeps the lag current, and raises in an outage, which polling alone would never notice."""
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                if partitions := list(self._read):
                    ends = await self._consumer.end_offsets(partitions)
                    self._ends |= ends
                    # Only for tools that read a group's lag from Kafka.
                    with suppress(KafkaError):
                        await self._consumer.commit(
                            {TopicPartition(p.topic, p.number): at for p, at in self._stored.items()}
                        )
                else:  # there are more replicas than partitions
                    await self._consumer.topics()
            self._report_lag()

    async def _keep_offsets(self) -> None:
        """Only shortens what is read again after a crash. Each plant's own offset says what it has handled."""
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            handled = {self._partition(tp): offset for tp, offset in self._read.items()} | self._queues.oldest()
            if moved := {partition: at for partition, at in handled.items() if at > self._stored.get(partition, at)}:
                stored = self._stored
                with suppress(*STORE_ERRORS):
                    await asyncio.to_thread(self._store.commit, Transaction(NO_PLANT, offsets=moved))
                    stored |= moved

    async def _place(self, partitions: list[TopicPartition]) -> None:
        try:
            # The store first, or what another replica has just handled would seem to lie beyond the end.
            stored = {tp: await asyncio.to_thread(self._store.offsets, self._partition(tp)) for tp in partitions}
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                starts = await self._consumer.beginning_offsets(partitions) if partitions else {}
                ends = await self._consumer.end_offsets(partitions) if partitions else {}
            offsets = {tp: await self._first_offset(tp, stored[tp], starts[tp], ends[tp]) for tp in partitions}
        except STORE_ERRORS:
            return
        if partitions is self._assignment:
            for tp in partitions:
                self._consumer.seek(tp, offsets[tp])
            self._consumer.resume(*partitions)
            self._read = offsets
            self._ends = ends
            self._placed = partitions
            self._stored = {self._partition(tp): offset for tp, offset in offsets.items()}
            self._metrics.consumer_lag.clear()
            self._report_lag()
            log.info("reading partitions", partitions=[f"{tp.topic}-{tp.partition}" for tp in sorted(partitions)])

    async def _first_offset(self, tp: TopicPartition, stored: dict[str, int], start: int, end: int) -> int:
        if max(stored.values(), default=0) > end:
            await self._start_over(tp)
            return start
        if stored.get(NO_PLANT, start) < start:
            lost = start - stored[NO_PLANT]
            log.error("Kafka deleted records before they were read", topic=tp.topic, partition=tp.partition, lost=lost)
        return max(start, stored.get(NO_PLANT, 0))

    async def _start_over(self, tp: TopicPartition) -> None:
        log.warning("the topic has been made anew; reading it from its start", topic=tp.topic)
        await asyncio.to_thread(self._store.forget_offsets, self._partition(tp))

    async def _poll(self) -> list[ConsumerRecord]:
        """What is waiting. A backlog is gathered from all partitions, so that it is applied in order of time."""
        records = list[ConsumerRecord]()
        reached = dict(self._read)
        paused = self._consumer.paused()
        while fetched := await self._consumer.getmany(timeout_ms=_POLL_MS):
            for tp, more in fetched.items():
                records += more
                reached[tp] = more[-1].offset + 1
            behind = (at < self._ends.get(tp, 0) for tp, at in reached.items() if tp not in paused)
            if len(records) >= _BACKLOG_RECORDS or sum(map(_size, records)) >= _BACKLOG_BYTES or not any(behind):
                break
        return records

    def _arrivals(self, records: Iterable[ConsumerRecord]) -> list[tuple[str, Arrival]]:
        arrivals = []
        for record in records:
            faults: tuple[Fault, ...] = ()
            try:
                event = read_event(record.key, record.value, self._settings, record.headers)
            except InputError as error:
                event = Event()
                faults = tuple(error.faults)
            partition = self._partition(TopicPartition(record.topic, record.partition))
            letter = partial(dead_letter, record, event.plant_id)
            size = _size(record)
            arrival = Arrival(event, partition, record.offset, _sent_at(record), size, letter, faults)
            arrivals.append((event.plant_id or UNREADABLE, arrival))
        return arrivals

    def _partition(self, tp: TopicPartition) -> Partition:
        return Partition(self._cluster, tp.topic, tp.partition)

    def _report_lag(self) -> None:
        for tp, offset in self._read.items():
            lag = max(0, self._ends[tp] - offset) + self._queues.waiting[self._partition(tp)]
            self._metrics.consumer_lag.labels(tp.topic, tp.partition).set(lag)


def _size(record: ConsumerRecord) -> int:
    return sum(len(part or b"") for part in chain((record.key, record.value), *record.headers))


def _sent_at(record: ConsumerRecord) -> float:
    """A producer may leave the timestamp out, or its clock may be ahead."""
    now = time.time()
    return min(now, float(record.timestamp) / 1000) if (record.timestamp or 0) > 0 else now
