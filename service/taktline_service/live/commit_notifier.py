"""Waking whoever waits for a commit."""

import asyncio
from contextlib import suppress


class CommitNotifier:
    def __init__(self) -> None:
        self._next = asyncio.Event()

    def notify(self) -> None:
        self._next.set()
        self._next = asyncio.Event()

    def listen(self) -> asyncio.Event:
        """Set at the next commit. Take it before reading the store, so that no commit falls in between."""
        return self._next


async def wait_for_commit(notification: asyncio.Event, seconds: float) -> None:
    """Returns after `seconds` at the latest."""
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await notification.wait()
