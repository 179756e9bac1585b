"""Where aiokafka has to be helped through its private parts. Its version is pinned for that."""

import asyncio
import math
import time
from collections.abc import Iterator
from typing import Any

from aiokafka import AIOKafkaClient
from aiokafka.consumer import fetcher
from aiokafka.errors import CorruptRecordException
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

_METADATA_PAUSE_SECONDS = 0.1
_LENGTH_STARTS, _LENGTH_ENDS = 8, 12
"""In the head of a batch. The length counts what follows it."""


def pace_metadata_requests(client: AIOKafkaClient) -> None:
    """While a partition has no leader, aiokafka would ask for it as fast as the broker answers."""
    update = client._metadata_update
    last = -math.inf

    async def paced(*arguments: Any) -> Any:
        nonlocal last
        await asyncio.sleep(max(last + _METADATA_PAUSE_SECONDS - time.monotonic(), 0))
        last = time.monotonic()
        return await update(*arguments)

    client._metadata_update = paced


def tolerate_header_names() -> None:
    """One that is not UTF-8 then comes with surrogates, where aiokafka would fail at that batch for ever."""
    fetcher.MemoryRecords = _FetchedBatches


class _FetchedBatches:
    def __init__(self, data: bytes) -> None:
        self._batches = MemoryRecords(data)
        self._rest = memoryview(data)
        self.has_next = self._batches.has_next
        self.size_in_bytes = self._batches.size_in_bytes

    def next_batch(self) -> "_FetchedBatch":
        size = _LENGTH_ENDS + int.from_bytes(self._rest[_LENGTH_STARTS:_LENGTH_ENDS], "big")
        data, self._rest = self._rest[:size], self._rest[size:]
        return _FetchedBatch(self._batches.next_batch(), data)


class _FetchedBatch:
    def __init__(self, batch: Any, data: memoryview) -> None:
        self._batch = batch
        self._data = data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __next__(self) -> Any:
        return next(self._batch)

    def __iter__(self) -> Iterator[Any]:
        try:
            return iter(list(self._batch))
        except (UnicodeDecodeError, CorruptRecordException):  # the second is what the reader in Python makes of it
            batch = iter(_DefaultRecordBatchPy(self._data))
            batch._buffer = _LenientBytes(batch._buffer)
            return iter(list(batch))


class _LenientBytes(bytearray):
    def __getitem__(self, where: Any) -> Any:
        found = super().__getitem__(where)
        return _LenientBytes(found) if isinstance(where, slice) else found

    def decode(self, encoding: str = "utf-8", errors: str = "surrogateescape") -> str:
        return super().decode(encoding, errors)
