"""The flow-line paper's two models as one, so that the feeders are placed with the schedule in view."""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.methods.exact.network import Arc, Network
from taktline.methods.external.periods import open_shares, spans
from taktline.methods.line_stages import open_stages, stages_of
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.tables import FOREVER, NONE, Shop

Channels = tuple[int, ...]
"""Of one stage, with the same hours."""


class _Move(NamedTuple):
    """A lot either does some steps on a machine, or leaves the machine for the next buffer."""

    source: Hashable
    target: Hashable
    channels: Channels
    steps: range  # the last, for a lot that leaves
    times: list[tuple[Ints, Ints]]  # the start and end of each step by when the move is made; none for one that leaves
    travel: int = 0


class LineModel:
    """Like lots are counted and not told apart. A kind of lot is known by the operations of its first."""

    def __init__(self, shop: Shop, period: int, horizon: int) -> None:
        self._shop, self._period, self.network = shop, period, Network[_Move](horizon)
        self._stages, self._buffers = stages_of(shop), defaultdict[int, set[Hashable]](set)
        self._machines = [self._like_channels(channels) for channels in self._stages.channels]
        lots = defaultdict[object, list[range]](list)
        for first, last in shop.lots[["first_op", "last_op"]].tolist():
            lots[shop.ops[["first_option", "earliest"]][first].tolist()].append(range(first, last))
        self._kinds = {like[0]: like for like in lots.values()}
        self._fed = self.network.program.columns((len(shop.feeders), len(self._machines)))
        for kind, like in self._kinds.items():
            self._add_kind(kind, len(like))
        self._add_limits()

    def _like_channels(self, channels: Ints) -> dict[Channels, Ints]:
        """With the periods in which they work."""
        groups = defaultdict[bytes, list[int]](list)
        for channel in channels.tolist():
            groups[(open_shares(self._shop, channel, self._period, self.network.horizon) > 0.5).tobytes()].append(
                channel
            )
        for group in groups.values():
            self.network.place(tuple(group), len(group))
        return {tuple(group): np.frombuffer(hours, bool) for hours, group in groups.items()}

    def _add_kind(self, kind: range, count: int) -> None:
        network, ways = self.network, open_stages(self._stages.lengths[kind] > 0)
        network.place((kind, "store"), count)
        for first, stage in np.argwhere(ways).tolist():
            if first and not ways[first - 1, :stage].any():
                continue
            for channels, is_open in self._machines[stage].items():
                cancellation_point()
                self._add_visits(kind, ways, first, stage, channels, is_open)
        network.require((kind, "done"), count)
        for step, stage in np.argwhere(ways).tolist():
            if (feeder := self._shop.steps["feeder"][self._shop.ops["step"][kind[step]]]) != NONE:
                network.program.put(row := network.program.rows(1, most=0), self._fed[feeder, stage], -count)
                for columns in network.tallies[kind[step], stage]:
                    network.program.put(row, columns)
        for step, stage in np.argwhere(ways[:-1]).tolist():
            for target in (np.flatnonzero(ways[step + 1, stage + 1 :]) + stage + 1).tolist():
                for channels in self._machines[stage]:
                    self._add_leaving(kind, step, stage, target, channels)

    def _add_visits(self, kind: range, ways: Ints, first: int, stage: int, channels: Channels, is_open: Ints) -> None:
        """One for each step at which it can end."""
        shop, network, period = self._shop, self.network, self._period
        shortest = np.where(ways, self._stages.lengths[kind], FOREVER).min(axis=1) // period
        ready = moments = np.arange(network.horizon + 1)
        source, times = (kind, first, stage) if first else (kind, "store"), list[tuple[Ints, Ints]]()
        for last in range(first, len(kind)):
            if not ways[last, stage]:
                return
            unbroken = shop.steps["uninterruptible"][shop.ops["step"][kind[last]]]
            starts, ends = spans(is_open, self._stages.lengths[kind[last], stage] // period, unbroken)
            times, ready = [*times, (starts[ready], ends[ready])], ends[ready]
            is_done = last == len(kind) - 1
            if is_done or ways[last + 1, stage + 1 :].any():
                in_time = (moments >= shop.ops["earliest"][kind[0]] // period + shortest[:first].sum()) & (
                    times[0][0] == moments
                )
                chances = moments[in_time & (ready + shortest[last + 1 :].sum() <= network.horizon)]
                target = channels if is_done else (kind, last, channels)
                arcs: list[Arc] = [(source, chances, -1), (channels, chances, -1), (target, ready[chances], 1)]
                columns = network.move(
                    _Move(source, target, channels, range(first, last + 1), times), chances, len(channels), arcs
                )
                for tally in [*((op, stage) for op in kind[first : last + 1]), *[(kind, "done")] * is_done]:
                    network.tallies[tally].append(columns)

    def _add_leaving(self, kind: range, step: int, stage: int, to: int, channels: Channels) -> None:
        source, target, travel = (
            (kind, step, channels),
            (kind, step + 1, to),
            self._stages.travel(self._shop, stage, to) // self._period,
        )
        chances = np.arange(self.network.horizon - travel)
        arcs: list[Arc] = [(source, chances, -1), (channels, chances, 1), (target, chances + travel, 1)]
        self.network.move(
            _Move(source, target, channels, range(step, step + 1), [], travel), chances, len(channels), arcs
        )
        self._buffers[to].add(target)

    def _add_limits(self) -> None:
        shop, program, centers = self._shop, self.network.program, self._shop.centers[self._stages.centers]
        program.put(program.rows(len(shop.feeders), most=shop.feeders["count"])[:, None], self._fed)
        program.put(program.rows(len(centers), most=centers["feeder_space"]), self._fed, shop.feeders["space"][:, None])
        for stage, places in self._buffers.items():
            if centers["capacity"][stage] < FOREVER:
                rows = program.rows(self.network.horizon + 1, most=centers["capacity"][stage])
                program.put(rows, [self.network.place(place) for place in sorted(places, key=repr)])

    def schedule(self, values: Floats) -> tuple[Ints, Ints, Ints]:
        """Starts, options and leaving times, by operation."""
        shop, free = self._shop, np.zeros(len(self._shop.channels))
        starts, options, leaves = np.zeros((3, len(shop.ops)), np.int64)
        waiting = defaultdict[Hashable, list[tuple[int, range]]](list)
        waiting.update({(kind, "store"): [(0, lot) for lot in like] for kind, like in self._kinds.items()})
        for time, move in sorted(self.network.made(values), key=lambda made: (made[0], bool(made[1].times))):
            waiting[move.source].remove(first := min(waiting[move.source], key=lambda lot: lot[0]))
            ops = [first[1][step] for step in move.steps]
            if move.times:
                channel = next(channel for channel in move.channels if free[channel] <= time)
                for op, (start, end) in zip(ops, move.times, strict=True):
                    own = shop.options["channel"][shop.ops["first_option"][op] : shop.ops["last_option"][op]]
                    starts[op], leaves[op], options[op] = (
                        start[time],
                        end[time],
                        shop.ops["first_option"][op] + (own == channel).argmax(),
                    )
                free[channel] = leaves[ops[-1]] if move.target == move.channels else np.inf
            else:
                free[shop.options["channel"][options[ops[0]]]] = leaves[ops[0]] = time
            waiting[move.target].append((leaves[ops[-1]] + move.travel, first[1]))
        return starts * self._period, options, leaves * self._period
