"""The variables that all rules share. Each is hinted at its value in the schedule that the search starts from."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar

from taktline.jit.arrays import Table
from taktline.shop.tables import Shop


class Number(NamedTuple):
    var: IntVar
    hint: int


class Frame:
    def __init__(self, shop: Shop, times: Table, horizon: int) -> None:
        self.model, self.shop, self.times, self.horizon = CpModel(), shop, times, horizon
        self.is_whole = True
        """Whether the model holds a best schedule, so that its bounds are the plant's."""
        self.starts = [
            self.number(first, horizon, hint) for first, hint in zip(shop.ops["earliest"], times["start"], strict=True)
        ]
        self.ends = [self.number(0, horizon, hint) for hint in times["end"]]
        self.leaves = list(self.ends)
        for op in np.unique(shop.links["before"][shop.links["stocked"] == 0]).tolist() if shop.features.buffers else ():
            self.leaves[op] = self.number(0, horizon, times["leave"][op])
            self.model.add(self.leaves[op].var >= self.ends[op].var)
        self.options = [self._options(op) for op in range(len(shop.ops))]
        """By operation and channel: the option, and whether it is taken."""
        spans = list(zip(self.starts, self.leaves, strict=True))
        self.held = [self.number(0, horizon, leave.hint - start.hint) for start, leave in spans]
        self.holding = [
            self.model.new_interval_var(a.var, size.var, b.var, "")
            for (a, b), size in zip(spans, self.held, strict=True)
        ]
        self.on_channel = defaultdict[int, list[IntervalVar]](list)
        self._unions: dict[tuple[int, ...], Number] = {}

    def number(self, least: int, most: int, hint: int) -> Number:
        variable = self.model.new_int_var(int(least), int(most), "")
        self.model.add_hint(variable, int(hint))
        return Number(variable, int(hint))

    def flag(self, hint: bool) -> Number:
        return self.number(0, 1, hint)

    def interval(self, start: Number, end: Number, present: Number | None = None) -> IntervalVar:
        size = self.number(0, self.horizon, max(end.hint - start.hint, 0)).var
        if present is None:
            return self.model.new_interval_var(start.var, size, end.var, "")
        return self.model.new_optional_interval_var(start.var, size, end.var, present.var, "")

    def either(self, flags: Sequence[Number]) -> Number:
        """Of flags that exclude each other."""
        if len(flags) == 1:
            return flags[0]
        if (key := tuple(flag.var.index for flag in flags)) not in self._unions:
            self._unions[key] = self.flag(any(flag.hint for flag in flags))
            self.model.add_exactly_one([~self._unions[key].var, *(flag.var for flag in flags)])
        return self._unions[key]

    def places(self, op: int, groups: Sequence[int]) -> dict[int, Number]:
        """Whether the operation runs in each group of channels that it can. `groups` is by channel."""
        flags = defaultdict[int, list[Number]](list)
        for channel, (_, taken) in self.options[op].items():
            flags[groups[channel]].append(taken)
        return {group: self.either(own) for group, own in flags.items()}

    def _options(self, op: int) -> dict[int, tuple[int, Number]]:
        rows = range(self.shop.ops["first_option"][op], self.shop.ops["last_option"][op])
        options = {
            int(self.shop.options["channel"][row]): (row, self.flag(row == self.times["option"][op])) for row in rows
        }
        self.model.add_exactly_one([taken.var for _, taken in options.values()])
        return options
