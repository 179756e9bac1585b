"""The clock of a background search."""

import threading
import time

LONGEST_STRETCH = 5
"""A search ends after so many times its limit, however little it has run, as its result would be stale by then."""


class ProcessorClock:
    """Goes with the wall's, but for time in which the search has had less than one core.

    It counts the processor time of each thread that reads it, and a search's workers do so every few milliseconds.
    """

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._used = 0.0
        self._of_this_thread = threading.local()
        self._lock = threading.Lock()

    def __call__(self) -> float:
        reading = time.thread_time()
        with self._lock:
            self._used += reading - getattr(self._of_this_thread, "reading", reading)
        self._of_this_thread.reading = reading
        passed = time.monotonic() - self._began
        return self._began + max(min(passed, self._used), passed / LONGEST_STRETCH)
