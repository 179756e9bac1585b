"""Stints in columns. All those of one operation or setup are kept as one string of bytes, its staffing."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from taktline.jit.arrays import Ints, Table
from taktline.model.calendars import Span, merged
from taktline.shop.compiler.people import People
from taktline.shop.tables import FOREVER, record

STINT_ENTRY = record("worker skill start end")
NO_STAFFINGS = np.full(1, b"", object)


def as_stints(rows: Table) -> Table:
    """From any table that has their fields."""
    stints = np.zeros(len(rows), STINT_ENTRY)
    for name in STINT_ENTRY.names or ():
        stints[name] = rows[name]
    return stints


def packed(people: People, owners: Ints, stints: Table, count: int) -> tuple[Ints, NDArray[np.object_]]:
    """For each of so many owners the number of its staffing, and the staffings. Number 0 has no stints."""
    ranks = np.argsort(sorted(range(len(people.worker_names)), key=people.worker_names.__getitem__))
    in_order = np.lexsort((stints["end"], ranks[stints["worker"]], stints["start"], owners))
    staffed, firsts = np.unique(owners[in_order], return_index=True)
    data, edges = stints[in_order].tobytes(), np.append(firsts, len(stints)) * STINT_ENTRY.itemsize
    numbers = np.zeros(count, np.int64)
    numbers[staffed] = np.arange(1, len(staffed) + 1)
    return numbers, np.array([b"", *(data[first:last] for first, last in pairwise(edges.tolist()))], object)


def unpacked(staffings: NDArray[np.object_]) -> tuple[Ints, Table]:
    """All their stints, and which staffing each is from."""
    counts = np.fromiter(map(len, staffings), np.int64, len(staffings)) // STINT_ENTRY.itemsize
    return np.repeat(np.arange(len(staffings)), counts), np.frombuffer(bytearray().join(staffings), STINT_ENTRY)


def fully_staffed(staffing: bytes, since: int) -> list[Span]:
    """The time in which work has as many stints as it ever has from a time on. With none, it needs nobody.

    Earlier stints may be of another crew, as a report or a change of master data can give running work a new one.
    """
    stints = np.frombuffer(staffing, STINT_ENTRY)
    stints = stints[stints["end"] > since]
    if not len(stints):
        return [(since, FOREVER)]
    starts, ends = np.maximum(stints["start"], since), stints["end"]
    edges = np.union1d(starts, ends)
    counts = np.searchsorted(np.sort(starts), edges, "right") - np.searchsorted(np.sort(ends), edges, "right")
    full = np.flatnonzero(counts == counts.max())
    return merged(zip(edges[full].tolist(), edges[full + 1].tolist(), strict=True))
