"""Reads events and hands them to their plants. Where to resume is the store's word, not Kafka's."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from taktline import Fault, InputError
from taktline.v1 import Event
from taktline_service.kafka.records import dead_letter, read_event
from taktline_service.live import Arrival, Plants, not_live
from taktline_service.logs import log
from taktline_service.metrics import Metrics
from taktline_service.store import NO_PLANT, DeadLetter, Partition, Store, Transaction

_POLL_MS = 200
_BACKLOG_RECORDS = 5000
_PROBE_SECONDS = 2
_PATIENCE_SECONDS = 10


class EventConsumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, consumer: AIOKafkaConsumer, cluster: str, plants: Plants, store: Store, metrics: Metrics
    ) -> None:
        self._consumer, self._cluster = consumer, cluster
        self._plants, self._store, self._metrics = plants, store, metrics
        self._assignment: list[TopicPartition] | None = None
        """None during a rebalance."""
        self._placed: list[TopicPartition] | None = None
        """The assignment whose partitions have been moved to the store's offsets."""
        self._offsets: dict[TopicPartition, dict[str, int]] = {}
        """For each partition that is being read, what the store holds."""
        self._ends: dict[TopicPartition, int] = {}

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        self._assignment = None  # nothing to save: whatever was handled is in the store

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        # aiokafka would swallow an error here, so reading the store is left to `run`.
        self._consumer.pause(*assigned)
        self._assignment = list(assigned)

    async def run(self) -> None:
        while True:
            if self._assignment is not None and self._assignment is not self._placed:
                await self._place(self._assignment)
            records = await self._poll()
            if self._assignment is None or self._assignment is not self._placed:
                continue  # whoever gets the partitions reads these records again
            if records:
                await self._handle(records)
            else:
                await self._pass_markers()

    async def probe(self) -> None:
        """Keeps the lag current, and raises in an outage, which polling alone would never notice."""
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            async with asyncio.timeout(_PATIENCE_SECONDS):
                if partitions := list(self._offsets):
                    ends = await self._consumer.end_offsets(partitions)
                    self._ends.update(ends)
                    self._report_lag()
                    # Only for tools that read a group's lag from Kafka.
                    with suppress(KafkaError):
                        await self._consumer.commit({tp: known[NO_PLANT] for tp, known in self._offsets.items()})

    async def _place(self, partitions: list[TopicPartition]) -> None:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            starts = await self._consumer.beginning_offsets(partitions) if partitions else {}
            ends = await self._consumer.end_offsets(partitions) if partitions else {}
        offsets = {tp: await self._stored_offsets(tp, starts[tp], ends[tp]) for tp in partitions}
        if partitions is self._assignment:
            for tp in partitions:
                self._consumer.seek(tp, offsets[tp][NO_PLANT])
            self._consumer.resume(*partitions)
            self._offsets, self._ends, self._placed = offsets, ends, partitions
            self._metrics.consumer_lag.clear()
            self._report_lag()

    async def _stored_offsets(self, tp: TopicPartition, start: int, end: int) -> dict[str, int]:
        stored = await asyncio.to_thread(self._store.offsets, self._partition(tp))
        if max(stored.values(), default=0) > end:
            log.warning("the topic has been made anew; reading it from its start", topic=tp.topic)
            await asyncio.to_thread(self._store.forget_offsets, self._partition(tp))
            stored = {}
        if stored.get(NO_PLANT, start) < start:
            lost = start - stored[NO_PLANT]
            log.error("Kafka deleted records before they were read", topic=tp.topic, partition=tp.partition, lost=lost)
        return stored | {NO_PLANT: max(start, stored.get(NO_PLANT, 0))}

    async def _poll(self) -> list[ConsumerRecord]:
        """What is waiting. A backlog is gathered from all partitions, so that it is applied in order of time."""
        records: list[ConsumerRecord] = []
        reached = {tp: known[NO_PLANT] for tp, known in self._offsets.items()}
        while fetched := await self._consumer.getmany(timeout_ms=_POLL_MS):
            for tp, more in fetched.items():
                records += more
                reached[tp] = more[-1].offset + 1
            if len(records) >= _BACKLOG_RECORDS or all(at >= self._ends.get(tp, 0) for tp, at in reached.items()):
                break
        return records

    async def _handle(self, records: list[ConsumerRecord]) -> None:
        by_plant, unreadable = await asyncio.to_thread(self._sort, records)
        refused: list[tuple[Event | None, DeadLetter]] = [(None, letter) for letter in unreadable]
        async with asyncio.TaskGroup() as group:
            for plant_id, arrivals in by_plant.items():
                if plant := await self._plants.find(plant_id):
                    group.create_task(plant.receive(arrivals))
                else:
                    faults = [Fault("plantId", not_live(plant_id))]
                    refused += [(arrival.event, arrival.as_dead_letter(faults)) for arrival in arrivals]
        reached = {TopicPartition(record.topic, record.partition): record.offset + 1 for record in records}
        offsets = {self._partition(tp): offset for tp, offset in reached.items()}
        letters = [letter for _, letter in refused]
        await asyncio.to_thread(self._store.commit, Transaction(NO_PLANT, offsets=offsets, dead_letters=letters))
        if letters:
            self._plants.outbox.ring()
        for event, _ in refused:
            self._metrics.count_event(event, "rejected")
        for tp, offset in reached.items():
            self._offsets[tp] = {plant: at for plant, at in self._offsets[tp].items() if at > offset}
            self._offsets[tp][NO_PLANT] = offset
        self._report_lag()

    async def _pass_markers(self) -> None:
        """The end of a producer's transaction takes an offset but is no record, and would show as lag for ever."""
        for tp, known in self._offsets.items():
            known[NO_PLANT] = await self._consumer.position(tp)

    def _sort(self, records: Iterable[ConsumerRecord]) -> tuple[dict[str, list[Arrival]], list[DeadLetter]]:
        by_plant: dict[str, list[Arrival]] = defaultdict(list)
        unreadable = []
        for record in records:
            try:
                event = read_event(record.key, record.value)
            except InputError as error:
                unreadable.append(dead_letter(record, error.faults))
                continue
            tp = TopicPartition(record.topic, record.partition)
            # A plant is ahead of its partition if the process died between their two commits.
            if record.offset >= self._offsets[tp].get(event.plant_id, 0):
                by_plant[event.plant_id].append(
                    Arrival(event, self._partition(tp), record.offset, _sent_at(record), partial(dead_letter, record))
                )
        return by_plant, unreadable

    def _partition(self, tp: TopicPartition) -> Partition:
        return Partition(self._cluster, tp.topic, tp.partition)

    def _report_lag(self) -> None:
        for tp, known in self._offsets.items():
            self._metrics.consumer_lag.labels(tp.topic, tp.partition).set(max(0, self._ends[tp] - known[NO_PLANT]))


def _sent_at(record: ConsumerRecord) -> float:
    """A producer may leave the timestamp out, or its clock may be ahead."""
    now = time.time()
    return min(now, float(record.timestamp) / 1000) if (record.timestamp or 0) > 0 else now
