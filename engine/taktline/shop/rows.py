"""Making, joining and indexing tables of records."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from taktline.jit.arrays import Ints, Table


def table(rows: Iterable[tuple[Any, ...]], kind: np.dtype[Any]) -> Table:
    return np.array(list(rows), kind)


def as_words(rows: Table) -> Ints:
    """A table of whole numbers as a matrix over the same memory, which NumPy handles many times faster."""
    return rows.view(np.int64).reshape(len(rows), rows.dtype.itemsize // 8)


def joined(tables: Sequence[Table]) -> Table:
    return np.concatenate([rows.view(np.int64) for rows in tables]).view(tables[0].dtype)


def copied(rows: Table) -> Table:
    return joined([rows])


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: i for i, name in enumerate(names)}


def range_edges(counts: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def set_ranges(rows: Table, name: str, counts: Ints) -> None:
    edges = range_edges(counts)
    rows[f"first_{name}"], rows[f"last_{name}"] = edges[:-1], edges[1:]


def spread(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """All the rows in these ranges, and which range each is from."""
    owners = np.repeat(np.arange(len(first)), last - first)
    return np.arange(len(owners)) + (first - range_edges(last - first)[:-1])[owners], owners
