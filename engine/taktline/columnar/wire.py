"""Tables in protobuf's binary form. Parsing that is ten times faster than setting each message's fields."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from google.protobuf.message import Message

from taktline.jit.arrays import Ints
from taktline.jit.kernel import entry, inlined

_PIECE, _NUMBER, _INSTANT = 0, 1, 2
_LONGEST_CELL, _LENGTH_BYTES = 13, 5
_FEW_ROWS = 8
"""Making their pieces is quicker than finding those that are alike."""


class WireField(NamedTuple):
    kind: int
    field: int
    cells: Ints
    pieces: Sequence[bytes] = ()


def number(field: int, values: Ints) -> WireField:
    return WireField(_NUMBER, field, values)


def instant(field: int, seconds: Ints) -> WireField:
    return WireField(_INSTANT, field, seconds)


def piece(ids: Ints, fields: Callable[[int], Message]) -> WireField:
    """Any fields at all, made once for each id. Messages that follow each other on the wire are merged."""
    used, cells = (ids, np.arange(len(ids))) if len(ids) <= _FEW_ROWS else np.unique(ids, return_inverse=True)
    return WireField(_PIECE, 0, cells, [fields(each).SerializeToString() for each in used.tolist()])


def nested(field: int, columns: Sequence[WireField], counts: Ints) -> WireField:
    """A repeated field within each row. The rows of `columns` go to them in turn, so many to each."""
    wire, ends = _encoded(field, columns)
    edges = np.append(0, ends)[np.append(0, np.cumsum(counts))].tolist()
    return WireField(_PIECE, 0, np.arange(len(counts)), [wire[first:last] for first, last in pairwise(edges)])


def encoded(field: int, columns: Sequence[WireField]) -> bytes:
    """A repeated field with a message for each row. The columns' field numbers are below 16."""
    return _encoded(field, columns)[0]


def _encoded(field: int, columns: Sequence[WireField]) -> tuple[bytes, Ints]:
    """Also gives where each row ends."""
    pieces = [each for column in columns for each in column.pieces]
    lengths = np.array([0, *map(len, pieces)], np.int64)
    cells, size, first = np.stack([column.cells for column in columns]), 0, 0
    for i, column in enumerate(columns):
        if column.kind == _PIECE:
            cells[i] += first
            size, first = size + lengths[cells[i] + 1].sum(), first + len(column.pieces)
    wire = np.empty(size + (cells.size + cells.shape[1]) * _LONGEST_CELL, np.uint8)
    layout = np.array([(column.kind, column.field) for column in columns], np.int64)
    text = np.frombuffer(bytearray().join(pieces), np.uint8)
    ends = np.zeros(cells.shape[1], np.int64)
    return wire[: _encode(field, layout, cells, text, np.cumsum(lengths), wire, ends)].tobytes(), ends


@inlined
def _varint(wire: Ints, at: int, value: int) -> int:
    bits = np.uint64(value)
    while bits > np.uint64(127):
        wire[at], at, bits = bits | np.uint64(128), at + 1, bits >> np.uint64(7)
    wire[at] = bits
    return at + 1


@entry
def _encode(field: int, layout: Ints, cells: Ints, text: Ints, edges: Ints, wire: Ints, ends: Ints) -> int:
    at = 0
    for row in range(cells.shape[1]):
        head = _varint(wire, at, field << 3 | 2)
        at = head + _LENGTH_BYTES
        for column in range(len(layout)):
            kind, tag, cell = layout[column, 0], layout[column, 1] << 3, cells[column, row]
            if kind == _PIECE:
                for i in range(edges[cell], edges[cell + 1]):
                    wire[at], at = text[i], at + 1
            elif kind == _NUMBER:
                wire[at] = tag
                at = _varint(wire, at + 1, cell)
            else:
                end = _varint(wire, at + 3, cell)
                wire[at], wire[at + 1], wire[at + 2], at = tag | 2, end - at - 2, 8, end
        for i in range(_LENGTH_BYTES):  # padded, as it is only known now
            wire[head + i] = (at - head - _LENGTH_BYTES) >> 7 * i & 127 | 128 * (i < _LENGTH_BYTES - 1)
        ends[row] = at
    return at
