"""The partitions that this process has been given: how far each is read, and how far it goes."""

import asyncio
import math
import time
from collections import Counter
from collections.abc import Collection, Mapping

from aiokafka import TopicPartition

from taktline_service.kafka.cluster import Bound, Cluster
from taktline_service.logs import log
from taktline_service.store import NO_PLANT, STORE_ERRORS, Partition, Store

_REFUSAL_SECONDS = 10
"""For so long after the brokers have refused to let a topic be read, it counts as unreadable."""


class AssignedPartitions:
    """Those of one assignment. A partition is *placed* once it is known where to resume it."""

    def __init__(
        self, assigned: Collection[TopicPartition], cluster: Cluster, topic_ids: Mapping[str, str], store: Store
    ) -> None:
        self.assigned = sorted(assigned)
        self.read: dict[TopicPartition, int] = {}
        """For each that is placed, the offset before which all of it is handled or queued."""
        self.stored: dict[Partition, int] = {}
        self.ends: dict[TopicPartition, int] = {}
        """As last heard."""
        self.fetchable: dict[TopicPartition, int] = {}
        """For each that can be read at the moment, the offset up to which it can."""
        self._refused_at: dict[str, float] = {}
        self._unreadable = set[TopicPartition]()
        self._cluster = cluster
        self._topic_ids = topic_ids
        self._store = store

    def in_store(self, tp: TopicPartition) -> Partition:
        return Partition(self._cluster.id, tp.topic, tp.partition, self._topic_ids[tp.topic])

    async def refresh(self) -> dict[TopicPartition, int]:
        """Asks the brokers how far each goes. Gives the offsets of those that it has newly placed."""
        try:
            # The store first, or what another replica has just handled would seem to lie beyond the end.
            unplaced = [tp for tp in self.assigned if tp not in self.read]
            stored = await asyncio.to_thread(self._stored_offsets, unplaced) if unplaced else {}
        except STORE_ERRORS:
            stored = {}
        starts, ends, committed = await asyncio.gather(
            self._cluster.offsets(stored, Bound.START),
            self._cluster.offsets(self.assigned, Bound.END),
            self._cluster.offsets(self.assigned, Bound.COMMITTED_END),
        )
        self.ends |= ends
        self.fetchable = {tp: end for tp, end in committed.items() if not self._is_refused(tp.topic)}
        self._note_unreadable()
        try:
            placed = {tp: await self._first_offset(tp, stored[tp], starts[tp]) for tp in starts if tp in ends}
        except STORE_ERRORS:
            return {}
        self.read |= placed
        self.stored |= {self.in_store(tp): offset for tp, offset in placed.items()}
        return placed

    def _stored_offsets(self, partitions: list[TopicPartition]) -> dict[TopicPartition, dict[str, int]]:
        for tp in partitions:
            if not self._store.offsets(self.in_store(tp)):
                self._store.inherit_offsets(self.in_store(tp))
        return {tp: self._store.offsets(self.in_store(tp)) for tp in partitions}

    async def _first_offset(self, tp: TopicPartition, stored: dict[str, int], start: int) -> int:
        if max(stored.values(), default=0) > self.ends[tp]:
            await self.start_over(tp)
            return start
        if stored.get(NO_PLANT, start) < start:
            lost = start - stored[NO_PLANT]
            log.error("Kafka deleted records before they were read", topic=tp.topic, partition=tp.partition, lost=lost)
        return max(start, stored.get(NO_PLANT, 0))

    async def start_over(self, tp: TopicPartition) -> None:
        """For one that has become shorter. Without topic ids, that is the only sign of a new topic."""
        log.warning("the topic has been made anew; reading it from its start", topic=tp.topic)
        await asyncio.to_thread(self._store.forget_offsets, self.in_store(tp))

    def note_refusal(self, topic: str) -> None:
        if not self._is_refused(topic):
            log.warning("no right to read a topic; the others go on", topic=topic)
        self._refused_at[topic] = time.monotonic()

    def _is_refused(self, topic: str) -> bool:
        return time.monotonic() < self._refused_at.get(topic, -math.inf) + _REFUSAL_SECONDS

    def _note_unreadable(self) -> None:
        unreadable = set(self.assigned) - self.fetchable.keys()
        if new := unreadable - self._unreadable:
            log.warning("can't read some partitions; the others go on", partitions=names_of(new))
        self._unreadable = unreadable

    @property
    def unreadable(self) -> Counter[str]:
        """By topic."""
        return Counter(tp.topic for tp in self._unreadable)


def names_of(partitions: Collection[TopicPartition]) -> list[str]:
    return [f"{tp.topic}-{tp.partition}" for tp in sorted(partitions)]
