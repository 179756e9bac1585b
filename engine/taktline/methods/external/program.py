"""A mixed-integer linear program, built from arrays that broadcast."""

import time
from collections.abc import Generator
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from taktline.jit.arrays import Floats, Ints
from taktline.methods.external.process import SolverProcess

Shape = int | tuple[int, ...]
HIGHS = "taktline.methods.external.highs"
_GRACE = 0.05


class SolverStatus(Enum):
    IMPOSSIBLE = "there is no solution"
    UNKNOWN = "none was found in time"


class Program:
    """Minimises. No column is below 0."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[Floats]] = []
        self._column_count = self._row_count = 0

    def columns(self, shape: Shape, most: ArrayLike = 1, cost: ArrayLike = 0, whole: bool = True) -> Ints:
        numbers = _add(self._columns, self._column_count, shape, most, cost, whole)
        self._column_count += numbers.size
        return numbers

    def rows(self, shape: Shape, least: ArrayLike = -np.inf, most: ArrayLike = np.inf) -> Ints:
        numbers = _add(self._rows, self._row_count, shape, least, most)
        self._row_count += numbers.size
        return numbers

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1) -> None:
        """Entries for the same place add up."""
        self._entries.append([array.ravel() for array in np.broadcast_arrays(rows, columns, values)])

    def solved(
        self, highs: SolverProcess, seconds: float, **options: object
    ) -> Generator[int, None, Floats | SolverStatus]:
        """The columns' values, with these of HiGHS's options. Yields 0 while it waits."""
        arrays = (
            np.hstack(self._columns),
            np.hstack(self._rows),
            [np.concatenate(x) for x in zip(*self._entries, strict=True)],
        )
        result: Floats | SolverStatus = SolverStatus.UNKNOWN
        until = time.monotonic() + seconds + _GRACE
        for reply in highs.call(*arrays, options | {"time_limit": seconds}):
            if reply is not None:
                result = SolverStatus.IMPOSSIBLE if reply is False else reply
            elif time.monotonic() > until:
                highs.restart()
                break
            yield 0
        return result


def _add(table: list[Floats], first: int, shape: Shape, *fields: ArrayLike) -> Ints:
    table.append(np.array([np.broadcast_to(field, shape).ravel() for field in fields], float))
    return np.arange(first, first + table[-1].shape[1]).reshape(shape)
