"""Tells when a kernel has to be compiled, as it is not in the cache."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class _Listener(event.Listener):  # type: ignore[misc]
    def __init__(self, callback: Callable[[], None] | None) -> None:
        self._callback = callback

    def on_start(self, _: Any) -> None:
        if callback := self._callback:
            self._callback = None
            callback()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def on_first_compile(callback: Callable[[], None] | None) -> Iterator[None]:
    with event.install_listener("numba:compile", _Listener(callback)):
        yield
