"""Sharing the interpreter fairly. All Python code has only the one, so work done side by side only gets slower."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

_TIME_SLICE_SECONDS = 0.4
_FIRST_WAIT_SECONDS = 0.9
_LONGEST_WAIT_SECONDS = 7.2
_FREE_RUN_SECONDS = 0.1
_PUBLISHING_SECONDS = 0.02


class FairQueue:
    """So many at a time, in order of arrival. One that takes long goes on beside the others, and holds up none.

    Each that does so makes the rest take longer, so the next is given more time.
    """

    def __init__(self, at_once: int) -> None:
        self._free = asyncio.Semaphore(at_once)
        self._overrunning = 0

    @asynccontextmanager
    async def taken(self) -> AsyncIterator[None]:
        await self._free.acquire()
        overruns = False

        def release_early() -> None:
            nonlocal overruns
            overruns = True
            self._overrunning += 1
            self._free.release()

        timer = asyncio.get_running_loop().call_later(_TIME_SLICE_SECONDS * 3**self._overrunning, release_early)
        try:
            yield
        finally:
            timer.cancel()
            if overruns:
                self._overrunning -= 1
            else:
                self._free.release()


class EventPriority:
    """The background search pauses while events are taken, but is never starved.

    It keeps a tenth of the time at first, and less the longer the events leave no gap, as they are then falling behind.
    """

    def __init__(self) -> None:
        self._claims = 0
        self._unclaimed = threading.Event()
        self._claimed_since = 0.0
        self._free_until = 0.0
        self._unclaimed.set()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        if not self._claims:
            self._claimed_since = time.monotonic()
        self._claims += 1
        self._unclaimed.clear()
        try:
            yield
        finally:
            asyncio.get_running_loop().call_later(_PUBLISHING_SECONDS, self._release)

    def _release(self) -> None:
        self._claims -= 1
        if not self._claims:
            self._unclaimed.set()

    def yield_to_events(self) -> None:
        """Called in a search's thread, which it blocks while the priority is claimed."""
        now = time.monotonic()
        seconds = min(max(now - self._claimed_since, _FIRST_WAIT_SECONDS), _LONGEST_WAIT_SECONDS)
        if now >= self._free_until and not self._unclaimed.wait(seconds):
            self._free_until = time.monotonic() + _FREE_RUN_SECONDS
