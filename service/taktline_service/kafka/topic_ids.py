"""Version 10 of Kafka's Metadata request, which aiokafka lacks. It is the first that gives each topic's id."""

from collections.abc import Sequence
from typing import Any

from aiokafka.errors import NoError
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Boolean, CompactArray, CompactString, Int16, Int32, Int64, Schema, TaggedFields

_METADATA = 3
_VERSION = 10
_TEXT = CompactString("utf-8")
_TAGS = "tags", TaggedFields
_TOPIC_ID = ("id_high", Int64), ("id_low", Int64)
_BROKER = ("node", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS
_PARTITION = (
    ("error", Int16),
    *((name, Int32) for name in ("number", "leader", "epoch")),
    *((name, CompactArray(Int32)) for name in ("replicas", "in_sync", "offline")),
    _TAGS,
)
_TOPIC = (
    *(("error", Int16), ("name", _TEXT), *_TOPIC_ID, ("is_internal", Boolean)),
    *(("partitions", CompactArray(*_PARTITION)), ("operations", Int32), _TAGS),
)


class _TopicIdsResponse(Response):  # type: ignore[misc]
    API_KEY = _METADATA
    API_VERSION = _VERSION
    SCHEMA = Schema(
        *(("throttle", Int32), ("brokers", CompactArray(*_BROKER)), ("cluster", _TEXT), ("controller", Int32)),
        *(("topics", CompactArray(*_TOPIC)), ("operations", Int32), _TAGS),
    )

    def ids(self) -> dict[str, str]:
        """Of the topics that exist. A broker that keeps none says 0."""
        return {
            name: f"{high % 2**64:016x}{low % 2**64:016x}" if high or low else ""
            for error, name, high, low, *_ in self.topics
            if error == NoError.errno
        }


class _TopicIdsStruct(RequestStruct):  # type: ignore[misc]
    API_KEY = _METADATA
    API_VERSION = _VERSION
    FLEXIBLE_VERSION = True
    RESPONSE_TYPE = _TopicIdsResponse
    SCHEMA = Schema(
        ("topics", CompactArray(*_TOPIC_ID, ("name", _TEXT), _TAGS)),
        *((name, Boolean) for name in ("may_create", "with_cluster_rights", "with_topic_rights")),
        _TAGS,
    )


class TopicIdsRequest(Request[_TopicIdsStruct]):  # type: ignore[misc]
    """Sending it to a broker that lacks the version raises NotImplementedError."""

    API_KEY = _METADATA

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def build(self, struct: Any) -> Any:
        return struct([(0, 0, name, {}) for name in self._names], False, False, False, {})
