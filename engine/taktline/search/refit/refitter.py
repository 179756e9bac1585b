"""Sweeps from a timed plan."""

from typing import NamedTuple

import numpy as np

from taktline.search.compile.floor import copied
from taktline.search.kernel import Ints, Table
from taktline.search.plan import Plan, new_plan
from taktline.search.refit.board import CARD, COPY, HOLD, QUEUE, Board, Habits
from taktline.search.refit.sweep import sweep
from taktline.search.settled import past_length
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.timing import Timing

_HEAP_ENTRIES_OF_AN_OPERATION = 6
"""Its own, and one each time that it leaves a queue and wakes the next."""


class Wishes(NamedTuple):
    """Where each operation would like to be. One that is not `queued` looks for a slot from its `starts`."""

    starts: Ints
    options: Ints
    queued: Ints  # in order


class Leeways(NamedTuple):
    firm: Table
    due: Table
    harmless: Table


class Refitter:
    """It keeps a copy of the times, so `timing` is free to be used again."""

    def __init__(self, shop: Shop, plan: Plan, timing: Timing, wishes: Wishes, leeways: Leeways) -> None:
        self._shop, self._wishes, self._leeways, self._first = shop, wishes, leeways, past_length(shop)
        self._timing, times = timing._replace(times=copied(timing.times)), timing.times
        waiting = np.flatnonzero(shop.ops["started"] == 0)
        self._unused = waiting[plan.lot_sizes[shop.ops["lot"][waiting]] == 0]
        self._plan = new_plan(shop, np.concatenate([plan.tasks[: self._first], waiting]), plan)
        self._plan.copies[:], choices = timing.held_copies, self._plan.choices
        choices["not_before"][waiting], choices["hold_until"], choices["keeps_tools"][waiting] = (
            wishes.starts[waiting],
            0,
            0,
        )
        choices["keeps_tools"][wishes.queued] = True
        self._cards = cards = np.zeros(len(shop.ops), CARD)
        cards["wish"], cards["option"], cards["ready"] = wishes.starts, wishes.options, shop.ops["earliest"]
        cards["start"], cards["end"] = wishes.starts, wishes.starts + times["end"] - times["start"]
        cards["held_until"] = np.minimum(times["start"], leeways.firm["start"]) + times["end"] - times["start"]
        cards["held_until"] = np.maximum(cards["held_until"], cards["end"])
        self._queues, self._copies = np.zeros(len(shop.channels), QUEUE), np.zeros(len(shop.copies), COPY)
        self._queues[:], self._copies["channel"], self._copies["first_hold"] = (
            (shop.now, NONE, NONE),
            shop.copies["channel"],
            NONE,
        )
        begun = timing.setups[: np.count_nonzero(shop.setups["begun"])]
        np.maximum.at(self._queues["free"], begun["channel"], begun["end"])

    def plan(self, habits: Habits) -> Plan:
        """It need not be valid."""
        shop, plan = self._shop, new_plan(self._shop, self._plan.tasks, self._plan)
        board = Board(
            habits,
            copied(self._cards),
            *self._leeways,
            copied(self._queues),
            copied(self._copies),
            np.empty(len(plan.copies), HOLD),
            np.zeros(1 + _HEAP_ENTRIES_OF_AN_OPERATION * len(shop.ops), np.int64),
            np.zeros(1, np.int64),
        )
        last = sweep(shop, plan, self._timing, board, self._wishes.queued, self._first)
        plan.tasks[last:] = self._unused
        plan.position[plan.tasks] = np.arange(len(plan.tasks))
        return plan
