"""When one plant's background search runs."""

import asyncio
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from taktline_service.live.errors import NotLiveError
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.store import is_outage

# Setting up a search holds the interpreter. The repair's publication, and the rest of a burst of events, go first.
_SETTLE_SECONDS = 0.05


class BackgroundSearch:
    """Searches again for as long as the plant changes. A change restarts a search only once, so none is starved."""

    def __init__(self, plant_id: str, search: Callable[[], Awaitable[bool]], metrics: ServiceMetrics) -> None:
        """`search` says whether its result was adopted."""
        self._plant_id = plant_id
        self._search = search
        self._metrics = metrics
        self._task: asyncio.Task[None] | None = None
        self._has_changes = self._is_restarted = False
        self._holds = 0

    @property
    def is_running(self) -> bool:
        return self._task is not None

    def note(self, restarts: bool) -> None:
        """The plant has changed, or is owed a search."""
        self._has_changes = True
        if restarts and self._task and not self._is_restarted:
            self._stop()
            self._is_restarted = True
        self._start()

    async def ended(self) -> None:
        """Waits for the search that is under way, if any."""
        if self._task:
            await asyncio.wait([self._task])

    def forget(self) -> None:
        """The plant has a fresh plan, or is deleted."""
        self._stop()
        self._has_changes = self._is_restarted = False

    def hold(self) -> None:
        """Stops the search, and starts no other."""
        self._holds += 1
        self._has_changes |= self._task is not None
        self._stop()

    @contextmanager
    def held(self) -> Iterator[None]:
        self.hold()
        try:
            yield
        finally:
            self._holds -= 1
            self._start()

    def _start(self) -> None:
        if self._has_changes and not self._task and not self._holds:
            self._task = asyncio.create_task(self._run())

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
            self._task = None

    async def _run(self) -> None:
        outcome = "stopped"
        try:
            await asyncio.sleep(_SETTLE_SECONDS)
            self._has_changes = False
            outcome = "adopted" if await self._search() else "no_gain"
        except Exception as error:
            if not (is_outage(error) or isinstance(error, NotLiveError)):
                outcome = "failed"
                log.exception("the background search failed", plant=self._plant_id)
        finally:
            self._metrics.background_searches.labels(outcome).inc()
        self._task = None
        self._is_restarted = False
        self._start()
