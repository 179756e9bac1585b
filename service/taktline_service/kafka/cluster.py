"""What the brokers say of topics and partitions. One broker or partition that fails hides nothing of the others."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Any

from aiokafka import AIOKafkaClient, TopicPartition
from aiokafka.errors import KafkaConnectionError, KafkaError, NoError
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.offset import OffsetRequest

from taktline_service.kafka.topic_ids import TopicIdsRequest

_TIMEOUT_SECONDS = 5
_NO_LEADER = None, -1
_A_CLIENT = -1


class Bound(Enum):
    """Each is the time and the isolation level that Kafka is asked for."""

    START = -2, 0
    END = -1, 0
    COMMITTED_END = -1, 1
    """It stops at a transaction that is open."""


class Cluster:
    def __init__(self, options: dict[str, Any]) -> None:
        self.client = AIOKafkaClient(**options, request_timeout_ms=1000 * _TIMEOUT_SECONDS)
        self.id = ""
        self._answering: int | None = None

    async def topic_ids(self, names: Sequence[str]) -> dict[str, str]:
        """Of those that exist and may be seen. An older broker has no ids. Raises KafkaError if no broker answers."""
        metadata = await self._ask_any(MetadataRequest(list(names), allow_auto_topic_creation=False))
        self.client.cluster.update_metadata(metadata)
        self.id = str(metadata.cluster_id)
        try:
            ids: dict[str, str] = (await self._ask_any(TopicIdsRequest(names))).ids()
        except NotImplementedError:
            ids = {name: "" for error, name, *_ in metadata.topics if error == NoError.errno}
        return ids

    async def _ask_any(self, request: Any) -> Any:
        """The one that answered last comes first, so that a broker that lags can't seem to undo a change."""
        nodes = [broker.nodeId for broker in self.client.cluster.brokers()]
        for node in sorted(nodes, key=lambda node: node != self._answering):
            try:
                response = await self.client.send(node, request)
            except KafkaError:
                continue
            self._answering = node
            return response
        raise KafkaConnectionError("no broker answers")

    async def offsets(self, partitions: Iterable[TopicPartition], bound: Bound) -> dict[TopicPartition, int]:
        """Of those whose leaders answer."""
        by_leader = defaultdict(list)
        for tp in partitions:
            if (leader := self.client.cluster.leader_for_partition(tp)) not in _NO_LEADER:
                by_leader[leader].append(tp)
        answers = await asyncio.gather(*(self._offsets_at(leader, own, bound) for leader, own in by_leader.items()))
        return {tp: offset for answer in answers for tp, offset in answer.items()}

    async def _offsets_at(
        self, leader: int, partitions: list[TopicPartition], bound: Bound
    ) -> dict[TopicPartition, int]:
        time, isolation = bound.value
        by_topic = defaultdict(list)
        for tp in partitions:
            by_topic[tp.topic].append((tp.partition, time))
        try:
            response = await self.client.send(leader, OffsetRequest(_A_CLIENT, isolation, list(by_topic.items())))
        except KafkaError:
            return {}
        return {
            TopicPartition(topic, number): offset
            for topic, answers in response.topics
            for number, error, _, offset, *_ in answers
            if error == NoError.errno
        }
