"""What list annealing keeps between steps."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.search.annealing.list_based.old_turns import old_turns
from taktline.shop.plan import CHOICE, Plan, copy_of
from taktline.shop.setup_kinds import setup_kinds
from taktline.shop.tables import NONE, Shop, record
from taktline.timetabler.prefix import past_length

STATUS = record(
    """
    first_movable fixes_channels keeps_ties sweep steps
    changed first_moved last_moved moved edited resized subject mark
    """,
    "energy cost best_cost",
)
"""first_movable: the tasks before it are past. fixes_channels: every operation's channel is a decision of the plan.
keeps_ties: tied operations that are next to each other stay so.
changed: the first position that the move in hand affects. subject: the operation that it was drawn for.
mark: the last that was used in `marks`.
energy: the cost and the surrogate, of the current plan."""

MOVE_KINDS = 17
MOVE_STATS = record("allowed", "gain work share")

SURROGATE = record("", "late_lots lateness channel_ends softness")


class ListAnnealing(NamedTuple):
    status: Table
    rng: Ints
    surrogate: Table
    stats: Table
    best: Plan
    focus: Ints  # the operations to draw moves for, or empty for all
    critical: Ints  # by operation
    options: Ints  # each operation's, in the current plan
    tabu_until: Ints  # by lot
    mates: Ints  # operations, grouped so that those of a group need no setup between them
    mate_ranges: Ints  # by operation
    old_turns: Table
    # The move in hand, and how to take it back:
    aims: Ints
    moved: Ints
    old_tasks: Ints
    edited: Ints
    is_edited: Ints
    old_choices: Table
    resized: Ints  # rows of lot and old size
    marks: Ints  # by task: what goes along with an operation that passes another
    channel_marks: Ints


def new_annealing(shop: Shop, plan: Plan, rng: Ints, focus: Ints) -> ListAnnealing:
    tasks, status = len(plan.position), np.zeros(1, STATUS)
    status["first_movable"] = past_length(shop)
    mates, mate_ranges = _mates(shop)
    return ListAnnealing(
        status=status,
        rng=rng,
        surrogate=np.zeros(1, SURROGATE),
        stats=np.zeros(MOVE_KINDS, MOVE_STATS),
        best=copy_of(plan),
        focus=focus,
        critical=np.zeros(len(shop.ops), np.int64),
        options=np.zeros(len(shop.ops), np.int64),
        tabu_until=np.zeros(len(shop.lots), np.int64),
        mates=mates,
        mate_ranges=mate_ranges,
        old_turns=old_turns(shop),
        aims=np.full(tasks, NONE, np.int64),
        moved=np.zeros(tasks, np.int64),
        old_tasks=np.zeros(tasks, np.int64),
        edited=np.zeros(tasks, np.int64),
        is_edited=np.zeros(tasks, np.int64),
        old_choices=np.zeros(tasks, CHOICE),
        resized=np.zeros((len(shop.lots), 2), np.int64),
        marks=np.zeros(tasks, np.int64),
        channel_marks=np.zeros(len(shop.channels), np.int64),
    )


def _mates(shop: Shop) -> tuple[Ints, Ints]:
    groups = setup_kinds(shop)
    mates = np.argsort(groups, kind="stable")
    return mates, np.column_stack([np.searchsorted(groups[mates], groups, side) for side in ("left", "right")])
