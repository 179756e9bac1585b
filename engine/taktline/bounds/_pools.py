"""Where work queues: channels, work centres, rooms of channels that can stand in for each other, tools and people."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taktline.bounds._capacity import Capacity
from taktline.bounds._people import work_of_teams
from taktline.bounds._rates import channel_rates
from taktline.bounds._routes import LeastTimes
from taktline.jit.arrays import Floats, Ints
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop

_MOST_POOLS, _MOST_CHOICES, _MOST_ROOMS = 48, 12, 8


@dataclass(frozen=True)
class Pool:
    """The operations that can go nowhere else. Each channel, copy or worker does its rate of load a second."""

    shop: Shop
    ops: Ints
    loads: Floats
    rates: Floats
    channels: Ints | None = None  # none for a tool, which keeps no hours of its own
    workers: Ints | None = None

    @cached_property
    def runs_in_turn(self) -> bool:
        """Whether each operation has one of them to itself from start to end. Workers hand over, and loads share."""
        takes_loads = self.channels is not None and self.shop.channels["capacity"][self.channels].any()
        return self.workers is None and not takes_loads

    @cached_property
    def capacity(self) -> Capacity:
        if self.workers is not None:
            return Capacity.in_hours_of(self.shop, self.shop.workers[self.workers], self.rates)
        if self.channels is None:
            return Capacity.steady(self.rates.sum())
        return Capacity.in_hours_of(self.shop, self.shop.channels[self.channels], self.rates)

    @cached_property
    def busy_time(self) -> float:
        return float(self.loads.sum() / self.rates.sum())


def busiest_pools(routes: LeastTimes) -> list[Pool]:
    """The busiest first."""
    channels, rooms = routes.shop.channels, _rooms(routes)
    groupings = [np.arange(len(channels)), channels["machine"], channels["center"], rooms, *_choices(routes)]
    plain = {
        pool.channels.tobytes(): pool
        for groups in groupings
        for pool in _of_channels(routes, groups)
        if pool.channels is not None
    }
    pools = [*plain.values(), *_of_tools(routes), *_of_workers(routes)]
    for room in sorted(_of_channels(routes, rooms), key=lambda pool: -pool.busy_time)[:_MOST_ROOMS]:
        assert room.channels is not None
        if ((rates := channel_rates(routes, room.channels, room.ops)) != 1).any():
            loads = routes.by_operation(routes.row_busy * rates[routes.row_channels])[room.ops]
            pools.append(Pool(routes.shop, room.ops, loads, rates[room.channels], room.channels))
    return sorted(pools, key=lambda pool: -pool.busy_time)[:_MOST_POOLS]


def _rooms(routes: LeastTimes) -> Ints:
    """By channel, the lowest that a chain of shared operations leads to."""
    rooms, channels = np.arange(len(routes.shop.channels)), routes.row_channels
    while True:
        lowest = np.minimum.reduceat(rooms[channels], routes.first_rows)[routes.row_kinds]
        if (lowest == rooms[channels]).all():
            return rooms
        np.minimum.at(rooms, channels, lowest)
        rooms = rooms[rooms]


def _choices(routes: LeastTimes) -> Iterator[Ints]:
    """The sets of channels that the most work has to choose among, each as a grouping with only that group."""
    count, sizes = len(routes.shop.channels), np.bincount(routes.row_kinds)
    marks = np.add.reduceat(
        np.random.default_rng(0).integers(2**40, size=count)[routes.row_channels], routes.first_rows
    )
    _, examples, choices = np.unique(marks, return_index=True, return_inverse=True)
    busy = np.bincount(choices[routes.kinds], routes.busy) / sizes[examples] * (sizes[examples] > 1)
    for kind in examples[np.argsort(-busy, kind="stable")[: min(_MOST_CHOICES, np.count_nonzero(busy))]].tolist():
        groups = np.full(count, NONE)
        groups[routes.row_channels[routes.first_rows[kind] :][: sizes[kind]]] = 0
        yield groups


def _of_channels(routes: LeastTimes, groups: Ints) -> Iterator[Pool]:
    """`groups` is by channel."""
    cancellation_point()
    lowest, highest = (f.reduceat(groups[routes.row_channels], routes.first_rows) for f in (np.minimum, np.maximum))
    homes = np.where(lowest == highest, lowest, NONE)[routes.kinds]
    ops, is_used = (
        np.flatnonzero((homes != NONE) & (routes.busy > 0)),
        np.bincount(routes.row_channels, minlength=len(groups)) > 0,
    )
    for group, members in _grouped(ops, homes[ops]):
        channels = np.flatnonzero((groups == group) & is_used)
        yield Pool(routes.shop, members, routes.busy[members], np.ones(len(channels)), channels)


def _of_tools(routes: LeastTimes) -> Iterator[Pool]:
    shop, ops = routes.shop, np.flatnonzero(routes.work > 0)
    steps = shop.ops["step"][ops]
    holds, holders = spread(shop.steps["first_tool"][steps], shop.steps["last_tool"][steps])
    for tool, members in _grouped(ops[holders], shop.step_tools[holds]):
        copies = shop.tools["last_copy"][tool] - shop.tools["first_copy"][tool]
        yield Pool(shop, members, routes.work[members], np.ones(copies))


def _of_workers(routes: LeastTimes) -> Iterator[Pool]:
    for workers, work in work_of_teams(routes) if routes.shop.features.crews else ():
        if len(ops := np.flatnonzero(work)):
            yield Pool(routes.shop, ops, work[ops], np.ones(len(workers)), workers=workers)


def _grouped(ops: Ints, groups: Ints) -> Iterator[tuple[int, Ints]]:
    in_turn = np.argsort(groups, kind="stable")
    names, firsts = np.unique(groups[in_turn], return_index=True)
    return zip(names.tolist(), np.split(ops[in_turn], firsts[1:]), strict=False)
