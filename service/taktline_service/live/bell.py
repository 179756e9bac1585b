"""Waking whoever waits for a commit."""

import asyncio
from contextlib import suppress

# Another process may write to the same store, and rings no bell here.
_POLL_SECONDS = 1.0


class Bell:
    def __init__(self) -> None:
        self._next = asyncio.Event()

    def ring(self) -> None:
        self._next.set()
        self._next = asyncio.Event()

    def listen(self) -> asyncio.Event:
        """Set at the next ring. Take it before reading the store, so that no commit falls in between."""
        return self._next


async def rung(ring: asyncio.Event) -> None:
    """Waits until it is time to read the store again."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_POLL_SECONDS):
            await ring.wait()
