"""Builds a sequence from its start, a lot at a time, and keeps only the most promising beginnings."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.search.beam.expansion import Level, Line, expand
from taktline.search.beam.flow import flow_order
from taktline.search.params import BEAM
from taktline.shop.center_loads import channels_by_center, lengths_by_center
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_SLICE = 20_000


class Guide(NamedTuple):
    """How a beam chooses among partial sequences."""

    width: int
    """How many it keeps."""
    softness: float
    """Within so many seconds of the busiest work centre, another's idle time counts too."""
    ending: int
    """The lots that are saved for the end, as they are soon done after the busiest. The estimate would use them up."""


class Beam:
    """`like` has the decisions other than the sequence. `centers` is where each operation is expected to run, and
    `closed` is each work centre's closed time.

    `cost` and `plan` are the best that it has found. The cost stays infinite if no sequence is valid.
    """

    def __init__(self, shop: Shop, like: Plan, centers: Ints, closed: Floats, guide: Guide, rng: random.Random) -> None:
        self._shop = shop
        self._closed = closed
        self._guide = guide
        self._rng = np.random.default_rng(rng.getrandbits(63))
        self._line = self._line_with(centers)
        self._kind_salts = self._rng.random(len(self._line.last))
        self.cost = math.inf
        self.plan = like
        self.share_done = 0.0

    def run(self) -> Iterator[int]:
        """Yields how many sequences it has extended, every few milliseconds."""
        width, softness, ending = self._guide
        shop, line = self._shop, self._line
        timing = new_timing(shop)
        plan = copy_of(self.plan)
        plan.position[:] = FOREVER
        left = np.diff(line.last, prepend=0)[None]
        entries = np.zeros((1, len(shop.centers)), np.int64)
        level = _level(np.zeros((1, 0), np.int64), left, left @ line.loads + self._closed, entries)
        saved = self._quick_lots(level, ending)
        for lots_left in range(len(shop.lots), 0, -1):
            row = 0
            while row < len(level.sequences):
                began, row = row, expand(shop, plan, timing, line, level, row, softness, _SLICE)
                yield row - began
            self.share_done = 1 - ((lots_left - 1) / len(shop.lots)) ** 2  # early levels have more children
            if lots_left > BEAM.ending_stretch * ending:
                level.estimates[level.left <= saved] = math.inf
            level = self._next_level(level, width if lots_left > 1 else min(width, BEAM.finalists))
        for sequence in level.sequences:
            whole = new_plan(shop, spread(shop.lots["first_op"][sequence], shop.lots["last_op"][sequence])[0], plan)
            if (cost := timetable(shop, whole, timing)) < self.cost:
                self.cost, self.plan = cost, whole
            yield 1

    def _line_with(self, centers: Ints) -> Line:
        shop = self._shop
        lengths = lengths_by_center(shop)[np.arange(len(centers)), centers]
        routes = [slice(first, last) for first, last in shop.lots[["first_op", "last_op"]].tolist()]
        traits = np.column_stack([shop.ops["step"], shop.ops["earliest"], centers, lengths])
        kinds: dict[bytes, list[int]] = defaultdict(list)
        for lot, route in enumerate(routes):
            kinds[traits[route].tobytes()].append(lot)
        loads = np.zeros((len(kinds), len(shop.centers)))
        tails = np.full(loads.shape, math.inf)
        for kind, lots in enumerate(kinds.values()):
            route = routes[lots[0]]
            np.add.at(loads[kind], centers[route], lengths[route])
            np.minimum.at(tails[kind], centers[route], shop.ops["tail"][route])
        flow = flow_order(shop, centers)
        if flow is None:  # work that has been spread anew may go back and forth, and any order serves an estimate
            flow = np.arange(len(shop.centers))
        return Line(
            lots=np.concatenate(list(kinds.values())),
            last=np.cumsum([len(lots) for lots in kinds.values()]),
            loads=loads,
            tails=tails,
            flow=flow,
            stages=np.argsort(flow),
            channels=channels_by_center(shop),
            salts=self._rng.random(len(shop.channels)),
            ends=np.zeros(len(shop.centers)),
        )

    def _quick_lots(self, first: Level, count: int) -> Ints:
        """By kind: so many of the lots that have least work after the busiest work centre."""
        line = self._line
        busiest = np.argmax(first.loads[0] / line.channels)
        kinds = np.repeat(np.arange(len(line.last)), first.left[0])
        tails = (line.tails[kinds, busiest] + 1) * self._rng.lognormal(0, BEAM.blur, len(kinds))
        return np.bincount(kinds[np.argsort(tails, kind="stable")[:count]], minlength=len(line.last))

    def _next_level(self, level: Level, width: int) -> Level:
        """The best children, but only one of those that leave the same lots and free the channels at the same times."""
        line = self._line
        estimates = level.estimates.ravel()
        candidates = np.argsort(estimates, kind="stable")[: BEAM.candidates * width]
        candidates = candidates[estimates[candidates] < math.inf]
        rows, kinds = np.divmod(candidates, len(line.last))
        left = level.left[rows]
        left[np.arange(len(rows)), kinds] -= 1
        marks = level.marks[rows, kinds] + (left * self._kind_salts).sum(axis=1)
        chosen = np.sort(np.unique(marks, return_index=True)[1])[:width]
        chosen = chosen[np.argsort(candidates[chosen])]
        rows, kinds = rows[chosen], kinds[chosen]
        lots = line.lots[line.last[kinds] - level.left[rows, kinds]]
        sequences = np.column_stack([level.sequences[rows], lots])
        return _level(sequences, left[chosen], level.loads[rows] - line.loads[kinds], level.entries[rows, kinds])


def _level(sequences: Ints, left: Ints, loads: Floats, entries: Ints) -> Level:
    entries = np.repeat(entries[:, None], left.shape[1], axis=1)
    return Level(
        np.ascontiguousarray(sequences), left, loads, entries, np.full(left.shape, math.inf), np.zeros(left.shape)
    )
