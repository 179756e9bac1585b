"""The clock that a search's time limit goes by. It is the wall's, unless the search's owner has one of its own."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_clock = ContextVar[Callable[[], float]]("clock", default=time.monotonic)


@contextmanager
def timed_by(clock: Callable[[], float]) -> Iterator[None]:
    """For the work of this thread, and of its search's workers."""
    token = _clock.set(clock)
    try:
        yield
    finally:
        _clock.reset(token)


def search_time() -> float:
    """In seconds, from any origin."""
    return _clock.get()()
