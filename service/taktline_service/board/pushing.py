"""The response that follows a plant for one page: a line of JSON for each message, for as long as it is read."""

import asyncio
import time
import zlib
from collections.abc import Awaitable, Callable

from aiohttp import web

from taktline_service.api.over_http import HEADERS
from taktline_service.board.change_feed import ChangeFeed
from taktline_service.board.view_model import encoded
from taktline_service.board.work_rows import Json
from taktline_service.live import Plants
from taktline_service.live.commit_notifier import wait_for_commit

_CHECK_SECONDS = 1
_HEARTBEAT_SECONDS = 4
"""A page that hears nothing for longer takes the replica for gone."""
_PAUSE_SECONDS = 0.05
_BYTES_PACKED_INLINE = 50_000
_GZIP = 31


class PushStream:
    def __init__(self, request: web.Request, write_seconds: float) -> None:
        headers = {**HEADERS, "Content-Type": "application/x-ndjson", "X-Accel-Buffering": "no"}
        self._packer = None
        if "gzip" in request.headers.get("Accept-Encoding", ""):  # aiohttp's own would hold small messages back
            self._packer = zlib.compressobj(1, wbits=_GZIP)
            headers["Content-Encoding"] = "gzip"
        self.response = web.StreamResponse(headers=headers)
        self._request = request
        self._write_seconds = write_seconds
        self._written_at = 0.0

    async def follow(
        self, plants: Plants, feed: ChangeFeed, version: int, session: Callable[[], Awaitable[Json]]
    ) -> None:
        """`session` says who the caller is, and raises once they may no longer look."""
        told = None
        while not plants.closed:
            began, notification = time.monotonic(), feed.plant.repository.changed.listen()
            pushes = await feed.after(version)
            await self.response.prepare(self._request)
            while True:
                if (current := await session()) != told or time.monotonic() > self._written_at + _HEARTBEAT_SECONDS:
                    await self._write(encoded({"session": (told := current)}))
                if pushes or notification.is_set():
                    break
                await wait_for_commit(notification, _CHECK_SECONDS)
            for push in pushes:
                await self._write(push.data)
                version = push.version
            if pushes and pushes[0].after:  # so that a busy plant's versions share messages, and its repairs have time
                await asyncio.sleep(min(max(_PAUSE_SECONDS, time.monotonic() - began), _CHECK_SECONDS))

    async def _write(self, line: bytes) -> None:
        data = self._packed(line) if len(line) < _BYTES_PACKED_INLINE else await asyncio.to_thread(self._packed, line)
        async with asyncio.timeout(self._write_seconds):
            await self.response.write(data)
        self._written_at = time.monotonic()

    def _packed(self, line: bytes) -> bytes:
        if not self._packer:
            return line + b"\n"
        return self._packer.compress(line + b"\n") + self._packer.flush(zlib.Z_SYNC_FLUSH)
