"""The threads of searches and of repairs. Each kind has its own, so that neither holds up the other, or a read."""

import asyncio
import os
import sys
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Literal, TypeVar

from taktline import Search
from taktline.runtime.cancellation import at_cancellation_points
from taktline.runtime.search_clock import timed_by
from taktline_service.live.fairness import EventPriority, FairQueue
from taktline_service.live.processor_clock import ProcessorClock
from taktline_service.metrics import ServiceMetrics
from taktline_service.settings import Settings

Result = TypeVar("Result")
Purpose = Literal["solve", "reschedule", "background"]

_REPAIR_THREADS = 8
_SEARCH_NICENESS = 15
_BACKGROUND_NICENESS = 3
"""It pauses for events by itself. At 15, other work on its core would leave it 3% of the time, and not a third."""
_MOST_NICENESS = 19


class BusyError(Exception):
    pass


class PreemptedError(Exception):
    pass


class _AbandonedError(BaseException):
    """Like asyncio's cancellation, it is no failure, so `except Exception` lets it pass."""


class Searches:
    def __init__(self, settings: Settings, metrics: ServiceMetrics) -> None:
        self._settings = settings
        self._metrics = metrics
        self._waiting = 0
        # Searches that were given up may still be ending, so there are more threads than slots.
        self._search_threads = _threads_at_low_priority(4 * settings.max_searches + 2, "search", _SEARCH_NICENESS)
        self._background_thread = _threads_at_low_priority(1, "background", _BACKGROUND_NICENESS)
        self._repair_threads = ThreadPoolExecutor(_REPAIR_THREADS, "repair")
        self._repair_queue = FairQueue(at_once=1)
        self._read_only_threads = ThreadPoolExecutor(_REPAIR_THREADS, "read-only")
        self._read_only_queue = FairQueue(at_once=1)
        self.event_priority = EventPriority()
        self._with_events = 0
        self._calls = asyncio.Semaphore(settings.max_searches)
        self._background = asyncio.Semaphore(1)
        metrics.searches_queued.set_function(lambda: self._waiting)

    @asynccontextmanager
    async def slot(self) -> AsyncIterator[None]:
        """For a search that no event waits for."""
        if self._calls.locked() and self._waiting >= (most := self._settings.max_queued_searches):
            running = self._settings.max_searches
            raise BusyError(
                f"--max-searches is {running} and --max-queued-searches is {most}, and all are taken; call again later"
            )
        self._waiting += 1
        try:
            await self._calls.acquire()
        finally:
            self._waiting -= 1
        try:
            yield
        finally:
            self._calls.release()

    @contextmanager
    def slot_for_events(self) -> Iterator[bool]:
        """Whether there is one. Events neither queue nor are refused for the sake of a search."""
        is_free = self._with_events < self._settings.max_searches
        self._with_events += is_free
        try:
            yield is_free
        finally:
            self._with_events -= is_free

    async def run(
        self,
        purpose: Purpose,
        work: Callable[[Search], Result],
        time_limit: float,
        seed: int = 0,
        stop_early: threading.Event | None = None,
    ) -> Result:
        """Cancelling the caller gives the search up. Setting `stop_early` makes it return its best so far."""
        stop = stop_early or threading.Event()
        search = Search(time_limit=time_limit, seed=seed, workers=self._settings.workers, cancel=stop)

        def measured() -> Result:
            with self._metrics.searches_running.track_inprogress(), self._metrics.search_time.labels(purpose).time():
                return work(search)

        def by_processor_time() -> Result:
            with timed_by(ProcessorClock()):
                return measured()

        try:
            if purpose != "background":
                return await _in_thread(self._search_threads, measured)
            # Held until the thread ends, or a stream of events would pile up searches that are still winding down.
            await self._background.acquire()
            return await _in_thread(
                self._background_thread,
                by_processor_time,
                pause=self.event_priority.yield_to_events,
                afterwards=self._background.release,
            )
        finally:
            stop.set()

    async def repair(self, work: Callable[[], Result], preempt: threading.Event | None = None) -> Result:
        """Raises PreemptedError soon after `preempt` is set."""

        def check_preemption() -> None:
            if preempt and preempt.is_set():
                raise PreemptedError

        async with self._repair_queue.taken():
            return await _in_thread(self._repair_threads, work, pause=check_preemption)

    async def read_only(self, work: Callable[[], Result], can_wait: bool = False) -> Result:
        """For long work that stores nothing, such as a dry run. Work that `can_wait` pauses while events are taken."""
        pause = self.event_priority.yield_to_events if can_wait else lambda: None
        async with self._read_only_queue.taken():
            return await _in_thread(self._read_only_threads, work, pause)


async def _in_thread(
    threads: ThreadPoolExecutor,
    work: Callable[[], Result],
    pause: Callable[[], None] = lambda: None,
    afterwards: Callable[[], None] = lambda: None,
) -> Result:
    abandoned = threading.Event()

    def cancellation_check() -> None:
        if not abandoned.is_set():
            pause()
        if abandoned.is_set():
            raise _AbandonedError

    def unless_abandoned() -> list[Result]:
        with at_cancellation_points(cancellation_check), suppress(_AbandonedError):
            cancellation_check()
            return [work()]
        return []

    running = asyncio.get_running_loop().run_in_executor(threads, unless_abandoned)
    running.add_done_callback(lambda _: afterwards())
    try:
        return (await asyncio.shield(running))[0]
    finally:
        abandoned.set()


def _threads_at_low_priority(count: int, name: str, niceness: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count, name, initializer=_lower_priority, initargs=(niceness,))


def _lower_priority(niceness: int) -> None:
    """A search takes every core, and repairs are to come first. On Linux this holds for a thread and its workers."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), min(os.nice(0) + niceness, _MOST_NICENESS))
