"""Starts work as late as some bounds allow.

The backward pass only estimates, and knows nothing of buffers, maximum waits or outages. So the timetabler times its
starts, the work that made any other overrun is given time to spare, and the pass is made again.
"""

import math
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.runtime.cancellation import cancellation_point
from taktline.search.holding_back.backward import HOLD, work_backward
from taktline.shop.plan import Plan, copy_of
from taktline.shop.scale import typical_length
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing

_TIME_BITS = 43
_FIRST_PAD = 0.125
"""Of a typical operation. It doubles each time that it proves too little."""


class Limits(NamedTuple):
    """By operation. One that `stays` must keep its start, and one that is `fixed` is only not held back."""

    ends: Ints
    fixed: Ints
    stays: Ints
    target_starts: Ints | int = FOREVER
    target_ends: Ints | int = FOREVER


class Holding:
    """For a plan that `timing` has timed, and keeps. Its trials are timed in `trial`."""

    def __init__(self, shop: Shop, plan: Plan, timing: Timing, trial: Timing, limits: Limits) -> None:
        self._shop, self._plan, self._timing, self._trial, self._limits = shop, plan, timing, trial, limits
        times = timing.times
        self._waiting = (shop.ops["started"] == 0) & (plan.lot_sizes[shop.ops["lot"]] > 0)
        waiting = np.flatnonzero(self._waiting)
        self._in_time = waiting[np.lexsort((plan.position[waiting], times["start"][waiting]))]
        self._holds = holds = np.zeros(len(shop.ops), HOLD)
        holds["bound"], holds["is_fixed"] = limits.ends, limits.fixed | limits.stays
        holds["target_start"], holds["target_end"] = limits.target_starts, limits.target_ends
        self._previous = np.full(len(shop.ops), NONE)
        self._note_queues()
        self._first_pad = math.ceil(_FIRST_PAD * typical_length(shop))

    def _note_queues(self) -> None:
        """Each operation's setups, and the operation before it on its channel."""
        times, setups = self._timing.times, self._timing.setups[: self._timing.tally["setups"][0]]
        queued = self._in_time[np.argsort(times["channel"][self._in_time], kind="stable")]
        channels = np.append(times["channel"][queued], NONE)
        starts = (channels[:-1] << _TIME_BITS) + times["start"][queued]
        places = np.searchsorted(starts, (setups["channel"] << _TIME_BITS) + setups["end"])
        serves = channels[places] == setups["channel"]
        np.add.at(self._holds["setup"], queued[places[serves]], setups["length"][serves])
        follows = (np.diff(channels[:-1]) == 0) & (self._shop.channels["outside"][channels[1:-1]] == 0)
        self._previous[queued[1:][follows]] = queued[:-1][follows]

    def plan(self, most_passes: int) -> Plan | None:
        """One that keeps the limits and needs no more setup time, timed in `trial`. None if none was found."""
        for _ in range(most_passes if len(self._in_time) else 0):
            cancellation_point()
            plan = self._held()
            is_valid = timetable(self._shop, plan, self._trial) < math.inf
            if is_valid and self._keeps_limits():
                return plan
            if not self._pad(plan, is_valid):
                break
        return None

    def _held(self) -> Plan:
        shop, timing, holds = self._shop, self._timing, self._holds
        work_backward(shop, self._plan, timing, self._in_time, holds)
        plan, ops = copy_of(self._plan), self._in_time
        plan.copies[:], choices = timing.held_copies, plan.choices
        choices["option"][ops], choices["keeps_tools"][ops] = timing.times["option"][ops], True
        choices["not_before"][ops] = holds["start"][ops]
        if shop.features.loads:
            choices["starts_load"][ops] = timing.members["previous"][ops] == NONE
        held = ops[holds["start"][ops] > timing.times["start"][ops]]
        choices["setups_from"][held] = holds["setups_from"][held].clip(min=0)
        choices["keeps_crew"][held] = len(shop.planned_stints) > 0
        for op in held[holds["next_member"][held] != NONE].tolist():  # any of them may be the first in the plan
            choices["setups_from"][holds["next_member"][op]] = choices["setups_from"][op]
        return plan

    def _breaks_limits(self) -> Ints:
        times, was, limits = self._trial.times, self._timing.times, self._limits
        is_late = times["end"] > np.maximum(limits.ends, was["end"])
        breaks: Ints = self._waiting & (is_late | limits.stays & (times["start"] != was["start"]))
        return breaks

    def _keeps_limits(self) -> bool:
        is_leaner = self._trial.tally["setup_time"][0] <= self._timing.tally["setup_time"][0]
        return bool(is_leaner and not self._breaks_limits().any())

    def _pad(self, plan: Plan, is_valid: bool) -> bool:
        """Gives whether any operation got more time to spare."""
        shop, holds, times, was = self._shop, self._holds, self._trial.times, self._timing.times
        is_timed = self._waiting & (plan.position[: len(shop.ops)] < self._trial.cursor["timed"][0])
        overruns = is_timed & ((times["leave"] > np.maximum(holds["end"], was["leave"])) | self._breaks_limits())
        if shop.features.loads:  # it has fallen out of its load
            overruns |= is_timed & (self._trial.members["previous"] != self._timing.members["previous"])
        if not is_valid and (culprit := self._trial.cursor["culprit"][0]) < len(shop.ops):
            overruns[culprit] = True
        is_pushed = np.append(overruns, False)[self._previous]
        is_pushed[shop.links["after"][overruns[shop.links["before"]]]] = True
        first = overruns & ~is_pushed if (overruns & ~is_pushed).any() else overruns
        is_held = self._waiting & (holds["start"] > was["start"])
        padded = is_held & (first | self._in_the_way(np.flatnonzero(first & ~is_held)))
        if not padded.any():
            padded = is_held & (was["start"] <= times["end"][first].min(initial=FOREVER))
        holds["pad"][padded] = np.minimum(2 * holds["pad"][padded] + self._first_pad, FOREVER)
        return bool(padded.any())

    def _in_the_way(self, ops: Ints) -> Ints:
        """A mask of what runs or is set up while any of these operations, which are not held back, ought to run."""
        was, holds = self._timing.times, self._holds
        ops = ops[np.argsort(was["start"][ops])]
        starts = was["start"][ops] - holds["setup"][ops]
        ends = np.append(-FOREVER, np.maximum.accumulate(was["leave"][ops] + 1))
        begun = np.searchsorted(np.minimum.accumulate(starts[::-1])[::-1], self._trial.times["leave"])
        overlaps: Ints = ends[begun] > np.minimum(holds["setups_from"], holds["start"])
        return overlaps
