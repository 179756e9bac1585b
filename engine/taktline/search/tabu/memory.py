"""What one run of the tabu search remembers.

A run moves only the operations in a window: a range of places in the graph's order. Ends before the window and
tails after it can't change, so an iteration costs as much as the window is wide, however large the shop.
"""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.search.params import TABU
from taktline.search.tabu.graph import DisjunctiveGraph

PAIRS = 8192

STATE = np.dtype(
    [
        ("low", "i8"),  # the window
        ("high", "i8"),
        ("entries", "i8"),
        ("iteration", "i8"),
        ("last_iteration", "i8"),  # put off by each new best
        ("patience", "i8"),
        ("bound", "i8"),  # a cost that can't be beaten
        ("best_cost", "i8"),
        ("load_penalty", "i8"),  # on the channels, beyond that in the best plan
        ("load_weight", "f8"),  # what a second of work on a full channel counts for, against a second of path
    ]
)
SCALE = 64
"""The load penalty is in seconds of path, times this."""
MOVE = np.dtype(
    [
        ("estimate", "i8"),
        ("op", "i8"),
        ("option", "i8"),
        ("before", "i8"),  # the node that it is to follow
        ("load_penalty", "i8"),  # that it adds
    ]
)
STAFFED_MOVE = np.dtype(
    [
        ("score", "i8"),  # the lower the better
        ("op", "i8"),
        ("option", "i8"),
        ("before", "i8"),  # the node that it is to follow on its channel
        ("ahead", "i8"),  # and on its worker
        ("load_penalty", "i8"),
    ]
)


class TabuMemory(NamedTuple):
    """The state of a run, and room for its work."""

    state: Table
    rng: Ints
    loads: Ints
    """For each channel, the time until it is ready and the length of its operations."""
    entries: Ints
    """The operations through which a lot comes into the window."""
    fences: Ints
    """For each channel, its last node before the window."""
    cursors: Ints
    """For each channel, where a gap was last looked for."""
    path: Ints
    lifted: Ints
    moves: Table
    chosen: Table
    """In a graph with workers, whose moves are too many to list: the best so far."""
    pair_tabu: Ints
    """By the hash of two operations, the iteration from which they may run in that order again."""
    option_tabu: Ints
    best_order: Ints
    best_options: Ints


def new_memory(graph: DisjunctiveGraph, widest: int, rng: Ints) -> TabuMemory:
    """Room for runs in windows of up to `widest` operations."""
    count = len(graph.order)
    choices = np.sort(np.diff(graph.steps["first_option"][: count + 1]))[-widest:]
    slides = widest * (4 + (2 * TABU.reach if len(graph.families) else 0))
    return TabuMemory(
        state=np.zeros(1, STATE),
        rng=rng,
        loads=np.zeros(len(graph.channels), np.int64),
        entries=np.zeros(widest, np.uint32),
        fences=np.zeros(len(graph.channels), np.uint32),
        cursors=np.zeros(len(graph.channels), np.uint32),
        path=np.zeros(widest, np.uint32),
        lifted=np.zeros(widest, np.uint32),
        moves=np.zeros(slides + int(choices.sum()), MOVE),
        chosen=np.zeros(1, STAFFED_MOVE),
        pair_tabu=np.zeros(PAIRS, np.int64),
        option_tabu=np.zeros(len(graph.options), np.int64),
        best_order=np.zeros(count, np.uint32),
        best_options=np.zeros(count, np.uint32),
    )
