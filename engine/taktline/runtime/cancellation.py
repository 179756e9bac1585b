"""Cancellation points: places in long work at which its owner can hold it up, or give it up by raising."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_ITEMS_BETWEEN_POINTS = 500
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


def cancellable(items: Iterable[Item]) -> Iterator[Item]:
    """With a cancellation point now and then, for a loop whose turns are short."""
    for number, item in enumerate(items):
        if number % _ITEMS_BETWEEN_POINTS == 0:
            cancellation_point()
        yield item
