"""A plant's updates as they go on the wire. Watchers who are at the same version share one read and one encoding."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import NamedTuple

from taktline.formats import json_line
from taktline.v1 import ScheduleUpdate
from taktline_service.live.commit_notifier import wait_for_commit
from taktline_service.live.repository import PlantRepository
from taktline_service.updates import GRPC_PART_BYTES, in_parts

_READS_KEPT = 4
_BYTES_ENCODED_INLINE = 100_000


class EncodedPart:
    def __init__(self, part: ScheduleUpdate) -> None:
        self.protobuf = part.SerializeToString()
        self._json: asyncio.Task[bytes] | None = None

    async def json(self) -> bytes:
        """Made for the first who asks."""
        if self._json is None:
            self._json = asyncio.create_task(asyncio.to_thread(self._as_json))
        return self._json.result() if self._json.done() else await asyncio.shield(self._json)

    def _as_json(self) -> bytes:
        return json_line(ScheduleUpdate.FromString(self.protobuf)).encode()


class EncodedUpdate(NamedTuple):
    version: int
    deleted: bool
    parts: list[EncodedPart]


Read = asyncio.Task[list[EncodedUpdate]]


class UpdateFeed:
    """What has been read stands until the next commit is announced."""

    def __init__(self, repository: PlantRepository) -> None:
        self._repository = repository
        self._notification = repository.changed.listen()
        self._reads: dict[tuple[str, int], Read] = {}
        self._waits: dict[tuple[asyncio.Event, int], tuple[asyncio.Event, asyncio.Task[None]]] = {}

    async def after(self, version: int) -> list[EncodedUpdate]:
        """The next few, or a snapshot if they are gone."""

        async def read() -> list[ScheduleUpdate]:
            return [kept.update for kept in await self._repository.updates_after(version)]

        return await self._shared(("after", version), read)

    async def snapshot(self, version: int) -> list[EncodedUpdate]:
        """Of this version or a later one."""

        async def read() -> list[ScheduleUpdate]:
            return [await self._repository.snapshot()]

        return await self._shared(("snapshot", version), read)

    async def wait(self, notification: asyncio.Event, version: int, seconds: float) -> None:
        """Until what follows the version has been committed and read, or for about so long.

        Watchers share the timer and the read, as a thousand of their own would cost more than the writes to them.
        """
        key = notification, version
        if key not in self._waits:
            self._waits[key] = asyncio.Event(), asyncio.create_task(self._read_ahead(notification, version, seconds))
        await self._waits[key][0].wait()

    async def _read_ahead(self, notification: asyncio.Event, version: int, seconds: float) -> None:
        try:
            await wait_for_commit(notification, seconds)
            if notification.is_set():
                with suppress(Exception):  # each watcher then meets it in its own read
                    await self.after(version)
        finally:
            is_over, _ = self._waits.pop((notification, version))
            is_over.set()

    def forget(self) -> None:
        self._reads = {}

    async def _shared(
        self, key: tuple[str, int], read: Callable[[], Awaitable[list[ScheduleUpdate]]]
    ) -> list[EncodedUpdate]:
        if self._notification.is_set():
            self._notification = self._repository.changed.listen()
            self.forget()
        task = self._reads.get(key)
        if task is None or (task.done() and (task.cancelled() or task.exception())):
            task = self._reads[key] = asyncio.create_task(_encoded(read))
            if len(self._reads) > _READS_KEPT:
                del self._reads[next(iter(self._reads))]
        return task.result() if task.done() else await asyncio.shield(task)


async def _encoded(read: Callable[[], Awaitable[list[ScheduleUpdate]]]) -> list[EncodedUpdate]:
    updates = await read()
    if sum(update.ByteSize() for update in updates) < _BYTES_ENCODED_INLINE:
        return _encode(updates)
    return await asyncio.to_thread(_encode, updates)


def _encode(updates: list[ScheduleUpdate]) -> list[EncodedUpdate]:
    return [
        EncodedUpdate(each.version, each.deleted, [EncodedPart(part) for part in in_parts(each, GRPC_PART_BYTES)])
        for each in updates
    ]
