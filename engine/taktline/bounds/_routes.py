"""What each operation needs at least, whichever option it takes and however its order is split."""

import numpy as np

from taktline.bounds._paths import PATH, time_backwards, time_forwards
from taktline.bounds._setups import least_changeovers, mounting_times
from taktline.jit.arrays import Floats, Ints
from taktline.model.times import NANOS
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop

_STOCK_ROUNDS = 4
"""Each follows the parts one level further. Stopping early only leaves the bound lower."""


class LeastTimes:
    """Like operations are of one *kind*, and share their options. `rows` are those, kind after kind.

    An order that the search splits has the lengths of its smallest lot, and work that leaves out the fixed times.
    `unsettled` marks the orders whose lots may yet change in other ways, and so count for nothing until they start.
    """

    def __init__(self, shop: Shop, unsettled: Ints | None = None) -> None:
        self.shop, ops = shop, shop.ops
        lots = shop.lots.take(ops["lot"])
        self.orders, self.waiting = lots["order"], ops["started"] == 0
        self.fresh_lots = np.bincount(ops["lot"], ops["started"]) == 0
        self.is_free = lots["max_size"] > 0
        _, examples, self.kinds = np.unique(ops["first_option"], return_index=True, return_inverse=True)
        self.rows, self.row_kinds = spread(ops["first_option"][examples], ops["last_option"][examples])
        self.first_rows = np.flatnonzero(np.diff(self.row_kinds, prepend=NONE))
        self.row_channels, self.row_steps = shop.options["channel"][self.rows], ops["step"][examples][self.row_kinds]
        lengths, self.row_work = self._lengths(lots.take(examples[self.row_kinds]))
        self.row_changeovers = least_changeovers(shop, self.rows)

        self.paths, self._waits = np.zeros(len(ops), PATH), np.zeros(len(shop.links), np.int64)
        self.paths["counts"] = 1
        if unsettled is not None:
            self.paths["counts"] = ~(unsettled[self.orders] & self.fresh_lots[ops["lot"]] & ~self.is_free)
        self.has_work = self.waiting & (self.paths["counts"] > 0) & (lots["size"] > 0)
        self.work = self.by_operation(self.row_work)
        self.row_busy = self.row_work * self._shares(lots.take(examples[self.row_kinds]))
        self.busy = self.by_operation(self.row_busy)
        """The share of its work for which it takes up a channel."""
        is_shared = (shop.channels["capacity"] > 0) | (shop.channels["outside"] != 0)
        self.can_share = np.logical_or.reduceat(is_shared[self.row_channels], self.first_rows)[self.kinds]
        self._parts = shop.steps["part"][ops["step"]]
        self._time(lengths)
        self.starts, self.ends = self.paths["start"], self.paths["end"]
        self.tails = np.zeros(len(ops), np.int64)
        """Until the end of the operation's own lot."""
        time_backwards(shop, self.paths, self._waits, np.full(len(shop.stock), -FOREVER), self.tails)

    def by_operation(self, row_values: Floats) -> Floats:
        """The least among each operation's options, or 0 if it has no work left."""
        return np.where(self.has_work, np.minimum.reduceat(row_values, self.first_rows)[self.kinds], 0.0)

    def tails_beyond(self, offsets: Ints) -> Ints:
        """The least that the largest of all the orders' ends plus offsets exceeds each operation's end by."""
        shop = self.shop
        tails: Ints = self.tails + offsets[self.orders]
        taking = shop.links[shop.links["stocked"] != 0]
        parts, takers = self._parts[taking["before"]], taking["after"]
        made = np.bincount(self._parts[self._parts != NONE], minlength=len(shop.stock))
        # Where all of a part is used up, the last unit made has one of its takers after it.
        is_used_up = (np.bincount(parts, minlength=len(made)) == made) & (made > 0) & (not shop.features.past)
        for _ in range(_STOCK_ROUNDS * bool(is_used_up.any())):
            part_tails = np.full(len(made), FOREVER)
            np.minimum.at(part_tails, parts, self.paths["length"][takers] + tails[takers])
            time_backwards(shop, self.paths, self._waits, np.where(is_used_up, part_tails, -2 * FOREVER), tails)
        return tails

    def order_ends(self) -> Ints:
        """An order's lots queue at each step for as many channels as have a copy of its tools."""
        shop, ends = self.shop, np.zeros(len(self.shop.orders), np.int64)
        np.maximum.at(ends, self.orders, self.ends)
        if not len(ops := np.flatnonzero(self.has_work)):
            return ends
        steps = shop.ops["step"][ops]
        ops = ops[by_step := np.lexsort((steps, self.orders[ops]))]
        firsts = np.flatnonzero(np.diff(self.orders[ops], prepend=NONE) | np.diff(steps[by_step], prepend=NONE))
        lots, examples = np.diff(firsts, append=len(ops)), shop.ops.take(ops[firsts])
        options = np.where(self.can_share[ops[firsts]], FOREVER, examples["last_option"] - examples["first_option"])
        places = np.minimum(options, _fewest_copies(shop)[examples["step"]])
        start, length, tail = (
            np.minimum.reduceat(x[ops], firsts) for x in (self.starts, self.paths["length"], self.tails)
        )
        in_turn = np.where(self.is_free[ops[firsts]], 0, -(-lots // places) * length)
        shared = whole_seconds(np.add.reduceat(self.work[ops], firsts) / places)
        np.maximum.at(ends, self.orders[ops[firsts]], start + np.maximum(in_turn, shared) + tail)
        return ends

    def _lengths(self, lots: Ints) -> tuple[Ints, Floats]:
        lengths = self.shop.options["length"][self.rows]
        if not self.shop.features.free_lots:
            return lengths, lengths.astype(float)
        rates, is_free = self.shop.rates.take(self.rows), lots["max_size"] > 0
        slowness = 100 / self.shop.channels["percent"][self.row_channels] / NANOS
        smallest = whole_seconds((rates["fixed_nanos"] + lots["min_size"] * rates["unit_nanos"]) * slowness)
        work = np.maximum(lots["size"], lots["min_size"]) * (rates["unit_nanos"] * slowness)
        return np.where(is_free, smallest, lengths), np.where(is_free, work, lengths)

    def _shares(self, lots: Ints) -> Floats:
        """Of its channel, that each row takes. In a live plant scrap may yet shrink a lot, so loads count for 0."""
        shop = self.shop
        shares: Floats = (shop.channels["outside"][self.row_channels] == 0).astype(float)
        if shop.features.loads:
            capacities = shop.channels["capacity"][self.row_channels]
            sizes = np.where(lots["max_size"] > 0, lots["min_size"], lots["size"]) * (not shop.features.past)
            np.divide(shop.step_loads[self.row_steps] * sizes.astype(float), capacities, shares, where=capacities > 0)
        return shares

    def _time(self, row_lengths: Ints) -> None:
        shop, makers = self.shop, np.flatnonzero(self._parts != NONE)
        lengths, setups = np.zeros((2, len(shop.options)), np.int64)
        lengths[self.rows] = row_lengths
        if not shop.features.past:
            is_set_up = shop.channels["initial_family"][self.row_channels] == shop.steps["family"][self.row_steps]
            setups[self.rows] = np.where(is_set_up, 0, self.row_changeovers) + mounting_times(shop)[self.row_steps]
        parts_ready = np.zeros(len(shop.stock), np.int64)
        for _ in range(_STOCK_ROUNDS if len(makers) else 1):
            time_forwards(shop, lengths, setups, parts_ready, self.paths, self._waits)
            parts_ready = np.where(shop.stock > 0, 0, FOREVER)
            np.minimum.at(parts_ready, self._parts[makers], self.paths["end"][makers])


def whole_seconds(times: Floats) -> Ints:
    """Rounds up, but not for an error of rounding."""
    return np.ceil(times - 1e-6 - 1e-12 * np.abs(times)).astype(np.int64)


def _fewest_copies(shop: Shop) -> Ints:
    """By step, of any of its tools."""
    holds, steps = spread(shop.steps["first_tool"], shop.steps["last_tool"])
    fewest = np.full(len(shop.steps), FOREVER)
    np.minimum.at(fewest, steps, (shop.tools["last_copy"] - shop.tools["first_copy"])[shop.step_tools[holds]])
    return fewest
