"""Cancellation points: places in long work at which its owner can hold it up, or give it up by raising."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_owner = ContextVar[Callable[[], None] | None]("owner", default=None)


@contextmanager
def at_cancellation_points(call: Callable[[], None]) -> Iterator[None]:
    """For the work of this thread, and of its search's workers."""
    token = _owner.set(call)
    try:
        yield
    finally:
        _owner.reset(token)


def cancellation_point() -> None:
    if call := _owner.get():
        call()
