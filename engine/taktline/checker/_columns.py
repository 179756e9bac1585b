"""Columns with a row for each operation or setup. The rules use them to find the few rows that need a closer look."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = Ints | Bools
Value = TypeVar("Value", covariant=True)
Other = TypeVar("Other")
Name = TypeVar("Name", bound=Hashable)

MISSING = -1


@dataclass(frozen=True, slots=True)
class Labels(Generic[Value]):
    """A column of few different values. A function of them is called once for each."""

    ids: Ints
    values: Sequence[Value]

    def __getitem__(self, rows: Rows) -> "Labels[Value]":
        return Labels(self.ids[rows], self.values)

    def listed(self) -> list[Value]:
        return list(map(self.values.__getitem__, self.ids.tolist()))

    def used(self) -> list[Value]:
        return [self.values[i] for i in np.flatnonzero(np.bincount(self.ids)).tolist()]

    def mapped(self, function: Callable[[Value], Other]) -> "Labels[Other]":
        return Labels(self.ids, list(map(function, self.values)))

    def ints(self, function: Callable[[Value], int]) -> Ints:
        return np.fromiter(map(function, self.values), np.int64, len(self.values))[self.ids]

    def where(self, function: Callable[[Value], object]) -> Bools:
        return np.fromiter(map(bool, map(function, self.values)), bool, len(self.values))[self.ids]

    def regrouped(self, function: Callable[[Value], Name]) -> "Labels[Name]":
        """Rows with equal results get one id."""
        return labelled(list(map(function, self.values)))[self.ids]

    def places_in(self, names: Sequence[object]) -> Ints:
        """MISSING for a value that is not among them."""
        places = dict(zip(names, count()))
        return self.ints(lambda value: places.get(value, MISSING))

    def differs_from(self, other: "Labels[object]") -> Bools:
        differs: Bools = self.places_in(other.values) != other.ids
        return differs


def labelled(values: Sequence[Name]) -> Labels[Name]:
    ids = defaultdict[Name, int](count().__next__)
    return Labels(np.fromiter(map(ids.__getitem__, values), np.int64, len(values)), list(ids))


def numbers(column: Ints) -> Labels[int]:
    values, ids = np.unique(column, return_inverse=True)
    return Labels(ids, values.tolist())


def combined(*columns: Labels[Any]) -> Labels[tuple[Any, ...]]:
    """Its values are the combinations that occur."""
    sizes = [max(len(column.values), 1) for column in columns]
    found, ids = np.unique(np.ravel_multi_index([column.ids for column in columns], sizes), return_inverse=True)
    parts = (Labels(own, c.values).listed() for c, own in zip(columns, np.unravel_index(found, sizes), strict=True))
    return Labels(ids, list(zip(*parts, strict=True)))


def each_of(column: Labels[Sequence[Name]]) -> tuple[Ints, Labels[Name]]:
    """For a column of lists: the row that each entry is from, and the entries."""
    lengths = np.fromiter(map(len, column.values), np.int64, len(column.values))
    counts = lengths[column.ids]
    rows = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(rows)) + (np.cumsum(lengths)[column.ids] - np.cumsum(counts))[rows]
    return rows, labelled([entry for entries in column.values for entry in entries])[places]


def looked_up(rising: Ints, wanted: Ints) -> Ints:
    """The place of each wanted number, which is not negative, or MISSING."""
    places = np.searchsorted(rising, wanted)
    return np.where(np.append(rising, MISSING)[places] == wanted, places, MISSING)


def beside(column: NDArray[Any], rows: Ints, otherwise: int = 0) -> NDArray[Any]:
    """`otherwise` stands in for a row that is MISSING."""
    return np.append(column, column.dtype.type(otherwise))[rows]


def crowded(groups: Ints, starts: Ints, ends: Ints, leaves: Ints) -> list[int]:
    """The groups in which something begins before what is ahead of it has left."""
    in_turn = np.lexsort((leaves, ends, starts, groups))
    ahead, behind = in_turn[:-1], in_turn[1:]
    return sorted(set(groups[behind[(groups[ahead] == groups[behind]) & (starts[behind] < leaves[ahead])]].tolist()))
