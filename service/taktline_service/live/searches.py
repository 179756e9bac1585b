"""Searches run in threads of their own, so that they never hold up a repair or a read."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Literal, TypeVar

from taktline import Search
from taktline_service.metrics import Metrics

Result = TypeVar("Result")
Purpose = Literal["solve", "reschedule", "background"]


class Searches:
    def __init__(self, workers: int | None, metrics: Metrics) -> None:
        self._workers = workers
        self._metrics = metrics
        self._threads = ThreadPoolExecutor(64, "search")
        # Each search uses every core. One in a `Reschedule` call holds its plant's turn, so it never queues.
        self._slots = {"solve": asyncio.Semaphore(4), "background": asyncio.Semaphore(1)}

    async def run(
        self,
        purpose: Purpose,
        work: Callable[[Search], Result],
        time_limit: float,
        seed: int = 0,
        hurry: threading.Event | None = None,
    ) -> Result:
        """Cancelling the caller stops the search. Setting `hurry` makes it return its best so far."""
        stop = hurry or threading.Event()
        search = Search(time_limit=time_limit, seed=seed, workers=self._workers, cancel=stop)

        def measured() -> Result:
            with self._metrics.searches_running.track_inprogress(), self._metrics.search_time.labels(purpose).time():
                return work(search)

        if slot := self._slots.get(purpose):
            await slot.acquire()
        running = asyncio.get_running_loop().run_in_executor(self._threads, measured)
        if slot:
            # Held until the thread ends, or a stream of events would pile up searches that are still winding down.
            running.add_done_callback(lambda _: slot.release())
        try:
            return await asyncio.shield(running)
        finally:
            stop.set()
