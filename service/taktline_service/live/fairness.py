"""Who goes first. All Python code shares one interpreter, so work that is done side by side only gets slower."""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

_TURN_SECONDS = 0.4
_LONGEST_WAIT_SECONDS, _FREE_RUN_SECONDS, _PUBLISHING_SECONDS = 0.9, 0.1, 0.02


class FairQueue:
    """So many at a time, in order of arrival. One that takes long goes on beside the others, and holds up none.

    Each that does so makes the rest take longer, so the next is given more time.
    """

    def __init__(self, at_once: int) -> None:
        self._free, self._overrunning = asyncio.Semaphore(at_once), 0

    @asynccontextmanager
    async def taken(self) -> AsyncIterator[None]:
        await self._free.acquire()
        overruns = False

        def pass_on() -> None:
            nonlocal overruns
            overruns, self._overrunning = True, self._overrunning + 1
            self._free.release()

        timer = asyncio.get_running_loop().call_later(_TURN_SECONDS * 3**self._overrunning, pass_on)
        try:
            yield
        finally:
            timer.cancel()
            if overruns:
                self._overrunning -= 1
            else:
                self._free.release()


class RightOfWay:
    """The background search stands still while events are taken, but keeps a tenth of the time however many come."""

    def __init__(self) -> None:
        self._users, self._clear, self._free_until = 0, threading.Event(), 0.0
        self._clear.set()

    @contextmanager
    def claimed(self) -> Iterator[None]:
        self._users += 1
        self._clear.clear()
        try:
            yield
        finally:
            asyncio.get_running_loop().call_later(_PUBLISHING_SECONDS, self._leave)

    def _leave(self) -> None:
        self._users -= 1
        if not self._users:
            self._clear.set()

    def give(self) -> None:
        """In a search's thread."""
        if time.monotonic() >= self._free_until and not self._clear.wait(_LONGEST_WAIT_SECONDS):
            self._free_until = time.monotonic() + _FREE_RUN_SECONDS
