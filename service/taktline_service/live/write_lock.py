"""The right to write one plant in this process."""

import asyncio
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class WriteLock:
    """Given in order of arrival. Whoever waits for it cuts short the search of the one who holds it."""

    def __init__(self) -> None:
        self.contended = threading.Event()
        """Set once another waits. Each holder gets a new one, so read it while holding the lock."""
        self._lock = asyncio.Lock()
        self._queued = 0

    @property
    def is_idle(self) -> bool:
        return not (self._queued or self._lock.locked())

    @asynccontextmanager
    async def held(self) -> AsyncIterator[None]:
        self.contended.set()
        self._queued += 1
        try:
            async with self._lock:
                self.contended = threading.Event()
                if self._queued > 1:
                    self.contended.set()
                yield
        finally:
            self._queued -= 1

    def held_without_preempting(self) -> asyncio.Lock:
        """For work that can wait until the holder's search has run its time."""
        return self._lock
