"""Sweeps from a timed plan."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.replan.repair.reinsertion.state import COPY, HOLD, NODE, QUEUE, Sweep, SweepParameters
from taktline.replan.repair.reinsertion.sweep import run_sweep
from taktline.shop.plan import Plan, new_plan
from taktline.shop.rows import copied
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timing import Timing

_HEAP_ENTRIES_OF_AN_OPERATION = 6
"""Its own, and one each time that it leaves a queue and wakes the next."""


class Targets(NamedTuple):
    """Where each operation would like to be. One that is not `queued` looks for a slot from its `starts`."""

    starts: Ints
    options: Ints
    queued: Ints  # in order


class LatestTimes(NamedTuple):
    firm: Table
    due: Table
    harmless: Table


class Reinserter:
    """It keeps a copy of the times, so `timing` is free to be used again."""

    def __init__(self, shop: Shop, plan: Plan, timing: Timing, targets: Targets, latest: LatestTimes) -> None:
        self._shop, self._targets, self._latest, self._first = shop, targets, latest, past_length(shop)
        self._timing, times = timing._replace(times=copied(timing.times)), timing.times
        waiting = np.flatnonzero(shop.ops["started"] == 0)
        self._unused = waiting[plan.lot_sizes[shop.ops["lot"][waiting]] == 0]
        self._plan = new_plan(shop, np.concatenate([plan.tasks[: self._first], waiting]), plan)
        self._plan.copies[:], choices = timing.held_copies, self._plan.choices
        choices["not_before"][waiting], choices["hold_until"], choices["keeps_tools"][waiting] = (
            targets.starts[waiting],
            0,
            0,
        )
        choices["keeps_tools"][targets.queued] = True
        self._nodes = nodes = np.zeros(len(shop.ops), NODE)
        nodes["target"], nodes["option"], nodes["ready"] = targets.starts, targets.options, shop.ops["earliest"]
        nodes["start"], nodes["end"] = targets.starts, targets.starts + times["end"] - times["start"]
        nodes["held_until"] = np.minimum(times["start"], latest.firm["start"]) + times["end"] - times["start"]
        nodes["held_until"] = np.maximum(nodes["held_until"], nodes["end"])
        self._queues, self._copies = np.zeros(len(shop.channels), QUEUE), np.zeros(len(shop.copies), COPY)
        self._queues[:], self._copies["channel"], self._copies["first_hold"] = (
            (shop.now, NONE, NONE),
            shop.copies["channel"],
            NONE,
        )
        begun = timing.setups[: np.count_nonzero(shop.setups["begun"])]
        np.maximum.at(self._queues["free"], begun["channel"], begun["end"])

    def plan(self, parameters: SweepParameters) -> Plan:
        """It need not be valid."""
        shop, plan = self._shop, new_plan(self._shop, self._plan.tasks, self._plan)
        sweep = Sweep(
            parameters,
            copied(self._nodes),
            *self._latest,
            copied(self._queues),
            copied(self._copies),
            np.empty(len(plan.copies), HOLD),
            np.zeros(1 + _HEAP_ENTRIES_OF_AN_OPERATION * len(shop.ops), np.int64),
            np.zeros(1, np.int64),
        )
        last = run_sweep(shop, plan, self._timing, sweep, self._targets.queued, self._first)
        plan.tasks[last:] = self._unused
        plan.position[plan.tasks] = np.arange(len(plan.tasks))
        return plan
