"""The pans paper's model: like work is counted and not told apart, and parts flow through stocks."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from taktline.bounds import LeastTimes
from taktline.jit.arrays import Floats, Ints
from taktline.methods.exact.network import Arc, Network
from taktline.methods.like_operations import OperationClass, changes_over, like_operations
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.tables import NONE, Shop

State = tuple[int, int]
"""What a channel is set up for: the family, and its row of changeovers."""


class _Batch(NamedTuple):
    """Its time is when the setup begins."""

    task: OperationClass
    channels: tuple[int, ...]
    before: State
    after: State
    setup: int


class StockModel:
    def __init__(self, shop: Shop, period: int, horizon: int) -> None:
        self._shop, self._period, self.network = shop, period, Network[_Batch](horizon)
        self._tasks, routes = like_operations(shop), LeastTimes(shop)
        self._starts, self._tails = routes.starts, routes.tails_beyond(np.zeros(len(shop.orders), np.int64))
        has_changeovers = changes_over(shop)
        for channels, options in self._like_channels().items():
            first = tuple(shop.channels[["initial_family", "initial_row"]][channels[0]].tolist())
            states = {
                task: (task.family, row) if has_changeovers[channels[0]] else first
                for task, (_, _, row, _) in options.items()
            }
            self.network.place((channels, first), len(channels))
            for task, (length, column, _, repeat) in options.items():
                cancellation_point()
                for before in dict.fromkeys([first, *states.values()]):
                    setup = repeat if before[0] == task.family else int(shop.changeovers[before[1] + column])
                    self._add(_Batch(task, channels, before, states[task], setup // period), length // period)
        for task, ops in self._tasks.items():
            self.network.require(task, len(ops))

    def _like_channels(self) -> dict[tuple[int, ...], dict[OperationClass, tuple[int, ...]]]:
        options, groups = (
            defaultdict[int, dict[OperationClass, tuple[int, ...]]](dict),
            defaultdict[object, list[int]](list),
        )
        for task in self._tasks:
            for channel, *option in task.options:
                options[channel][task] = tuple(option)
        for channel, own in options.items():
            groups[self._shop.channels[["initial_family", "initial_row"]][channel].tolist(), *own.items()].append(
                channel
            )
        return {tuple(channels): options[channels[0]] for channels in groups.values()}

    def _add(self, work: _Batch, length: int) -> None:
        shop, task, ops = self._shop, work.task, self._tasks[work.task]
        head, tail = (-(-int(times[ops].min()) // self._period) for times in (self._starts, self._tails))
        starts = np.arange(max(head, work.setup), self.network.horizon - length - tail + 1)
        arcs: list[Arc] = [
            ((work.channels, work.before), starts - work.setup, -1),
            ((work.channels, work.after), starts + length, 1),
        ]
        arcs += [(("part", part), starts, -task.quantity) for part in task.takes]
        if task.makes != NONE:
            arcs.append((("part", task.makes), starts + length, task.quantity))
        for link in np.flatnonzero((shop.links["stocked"] == 0) & (shop.links["after"] == task.op)).tolist():
            arcs.append((("link", link), starts, -1))
        for link in np.flatnonzero((shop.links["stocked"] == 0) & (shop.links["before"] == task.op)).tolist():
            wait = shop.steps["min_wait"][shop.ops["step"][shop.links["after"][link]]] // self._period
            arcs.append((("link", link), starts + length + wait, 1))
        self.network.tallies[task].append(self.network.move(work, starts - work.setup, len(work.channels), arcs))

    def schedule(self, values: Floats) -> tuple[Ints, Ints, Ints]:
        """Starts, options and leaving times, by operation."""
        shop, waiting = self._shop, {task: ops.tolist() for task, ops in self._tasks.items()}
        starts, options, leaves = np.zeros((3, len(shop.ops)), np.int64)
        free, states = np.zeros(len(shop.channels)), shop.channels[["initial_family", "initial_row"]].tolist()
        for time, work in sorted(self.network.made(values), key=lambda made: made[0]):
            channel = next(c for c in work.channels if free[c] <= time * self._period and states[c] == work.before)
            op, lengths = waiting[work.task].pop(0), work.task.lengths
            starts[op], options[op] = (
                (time + work.setup) * self._period,
                shop.ops["first_option"][op] + list(lengths).index(channel),
            )
            free[channel] = leaves[op] = starts[op] + lengths[channel]
            states[channel] = work.after
        return starts, options, leaves
