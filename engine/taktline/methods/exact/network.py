"""A plant as a flow through time: material and idle machines wait in places, and moves take them on."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.methods.external.program import Program

Tag = TypeVar("Tag")
Arc = tuple[Hashable, Ints, int]
"""A place, a time for each of the move's chances, and how much the move then adds to the place."""

MOST_COLUMNS = 500_000


class TooLargeError(Exception):
    pass


class Network(Generic[Tag]):
    """Times are periods, from 0 to `horizon`. Raises TooLargeError."""

    def __init__(self, horizon: int) -> None:
        self.program, self.horizon, self._size = Program(), horizon, 0
        self._grow(horizon)
        self._places: dict[Hashable, tuple[Ints, Ints]] = {}
        self._moves: list[tuple[Tag, Ints, Ints]] = []
        self.tallies = defaultdict[Hashable, list[Ints]](list)
        """The columns of some sets of moves, which the models fill as they like."""

    def place(self, name: Hashable, content: int = 0) -> Ints:
        """The columns for what it holds after each time. `content` counts only when it is first named."""
        if name not in self._places:
            self._grow(count := self.horizon + 1)
            arriving = np.append(content, np.zeros(count - 1))
            balances = self.program.rows(count, arriving, arriving)
            held = self.program.columns(count, most=np.inf, whole=False)
            self.program.put(balances, held)
            self.program.put(balances[1:], held[:-1], -1)
            self._places[name] = balances, held
        return self._places[name][1]

    def move(self, tag: Tag, times: Ints, most: int, arcs: Sequence[Arc]) -> Ints:
        """The columns for how often it is made at each of these times."""
        self._grow(len(times))
        columns = self.program.columns(len(times), most=most)
        for name, when, amount in arcs:
            self.place(name)
            self.program.put(self._places[name][0][when], columns, -amount)
        self._moves.append((tag, times, columns))
        return columns

    def require(self, tally: Hashable, count: int) -> None:
        row = self.program.rows(1, count, count)
        for columns in self.tallies[tally]:
            self.program.put(row, columns)

    def made(self, values: Floats) -> Iterator[tuple[int, Tag]]:
        """Each move of a solution, with its time."""
        for tag, times, columns in self._moves:
            yield from ((time, tag) for time in times.repeat(values[columns].round().astype(int)).tolist())

    def _grow(self, columns: int) -> None:
        self._size += columns
        if self._size > MOST_COLUMNS:
            raise TooLargeError
