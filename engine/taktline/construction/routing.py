"""Finds a work centre for each step that lines or feeders restrict, so that all lots have a way through the plant."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.tables import FOREVER, NONE, Shop

_FIRST_EFFORT, FULL_EFFORT = 2_000, 75_000
"""Work centres tried, beyond those that a plant takes with no wrong turn, before starting over and giving up."""
_MARKS = "first_option", "frozen_machine", "started", "strayed"


class NoRouteError(Exception):
    def __init__(self, op: int) -> None:
        self.op = op


class _OutOfEffortError(Exception):
    pass


@dataclass
class _Kind:
    """Lots that have the same choices, as their first lot's operations."""

    ops: range
    places: list[dict[int, frozenset[int]]]  # the channels that each operation can use, by work centre
    first_ops: list[int] = field(default_factory=list)


def restricted_operations(shop: Shop) -> Ints:
    """Whether each operation needs a feeder or can run on a line, so that a plan has to name its work centre."""
    on_lines = np.concatenate(([0], np.cumsum(shop.channels["line"][shop.options["channel"]] != NONE)))
    fed = shop.steps["feeder"][shop.ops["step"]] != NONE
    restricted: Ints = fed | (on_lines[shop.ops["last_option"]] > on_lines[shop.ops["first_option"]])
    return restricted


class Router:
    """A backtracking search that equips work centres with feeders only for lots that have no way yet."""

    def __init__(self, shop: Shop, fixed_centers: Ints, last_effort: int = FULL_EFFORT) -> None:
        self._last_effort = last_effort
        self._shop, self._fixed, self._restricted = shop, fixed_centers, restricted_operations(shop)
        self._feeder: list[int] = shop.steps["feeder"][shop.ops["step"]].tolist()
        self._space, self._count = shop.feeders["space"].tolist(), shop.feeders["count"].tolist()
        self._stage = {
            center: (line, stage) for center, line, stage in shop.channels[["center", "line", "stage"]].tolist()
        }
        self._kinds = self._group_lots()
        self._layout: dict[int, list[int]] = {}
        self._room: list[int] = []
        self._effort, self._furthest = 0, (0, 0)

    def centers(self, rng: random.Random) -> Ints:
        """A work centre for each restricted operation, and NONE for the others."""
        kinds, effort = rng.sample(self._kinds, len(self._kinds)), _FIRST_EFFORT
        while True:
            self._effort = effort + 8 * sum(len(kind.ops) for kind in kinds)
            try:
                routes = self._search(kinds, rng)
                break
            except _OutOfEffortError:
                if effort > self._last_effort:
                    raise NoRouteError(self._furthest[1]) from None
                effort += effort // 4
                kinds.insert(0, kinds.pop(self._furthest[0]))
        centers = np.full(len(self._shop.ops), NONE, np.int64)
        for kind, route in zip(kinds, routes, strict=True):
            centers[np.add.outer(kind.first_ops, np.arange(len(route)))] = route
        return np.where(self._restricted, centers, NONE)

    def _group_lots(self) -> list[_Kind]:
        shop, kinds = self._shop, dict[bytes, _Kind]()
        marks = np.column_stack([*(shop.ops[name] for name in _MARKS), self._fixed])
        for first, last in shop.lots[["first_op", "last_op"]].tolist():
            if (mark := marks[first:last].tobytes()) not in kinds:
                kinds[mark] = _Kind(range(first, last), [self._places(op) for op in range(first, last)])
            kinds[mark].first_ops.append(first)
        return list(kinds.values())

    def _places(self, op: int) -> dict[int, frozenset[int]]:
        shop, operation, places = self._shop, self._shop.ops[op], defaultdict(set)
        channels = shop.options["channel"][operation["first_option"] : operation["last_option"]].tolist()
        if operation["started"]:  # a change of master data may have taken its option
            channels = range(*shop.channels[["first_channel", "last_channel"]][operation["channel"]].tolist())
        for channel in channels:
            machine, center = shop.channels[["machine", "center"]][channel].tolist()
            if operation["frozen_machine"] in (NONE, machine) and self._fixed[op] in (NONE, center):
                places[center].add(channel)
        matters = self._restricted[op] or (shop.features.transports and shop.features.max_waits)
        return {center: frozenset(channels) for center, channels in list(places.items())[: None if matters else 1]}

    def _search(self, kinds: list[_Kind], rng: random.Random) -> list[list[int]]:
        self._layout, self._room = defaultdict(list), self._shop.centers["feeder_space"].tolist()
        self._furthest, ops = (0, 0), self._shop.ops
        forced = [(op, min(p)) for kind in kinds for op, p in zip(kind.ops, kind.places, strict=True) if len(p) == 1]
        newcomers_last = sorted(
            forced, key=lambda pair: (not ops["started"][pair[0]], ops["frozen_machine"][pair[0]] == NONE)
        )
        for op, center in newcomers_last:  # so that a refusal names them, and not work that was promised
            if self._equip(op, center) is None:
                raise NoRouteError(op)
        ways: list[Iterator[list[int]]] = []
        routes: list[list[int]] = []
        while len(routes) < len(kinds):
            if len(ways) == len(routes):
                ways.append(self._ways(len(ways), kinds[len(ways)], rng))
            if (route := next(ways[-1], None)) is not None:
                routes.append(route)
            elif routes:
                del ways[-1], routes[-1]
            else:
                raise NoRouteError(self._furthest[1])
        return routes

    def _ways(self, depth: int, kind: _Kind, rng: random.Random) -> Iterator[list[int]]:
        """The one route that needs no more feeders, or else one for each way to place them, with them in place."""
        equipped = [
            [center for center in places if self._feeder[op] == NONE or center in self._layout[self._feeder[op]]]
            for op, places in zip(kind.ops, kind.places, strict=True)
        ]
        if all(equipped) and (route := next(self._routes(depth, kind, equipped, rng), None)) is not None:
            yield route
            return
        tried = set()
        for route in self._routes(depth, kind, [list(places) for places in kind.places], rng):
            feeders = frozenset(
                (self._feeder[op], center)
                for op, center in zip(kind.ops, route, strict=True)
                if self._feeder[op] != NONE
            )
            if feeders not in tried:
                tried.add(feeders)
                yield route

    def _routes(self, depth: int, kind: _Kind, centers: list[list[int]], rng: random.Random) -> Iterator[list[int]]:
        route: list[int] = []
        taken: list[tuple[bool, frozenset[int], int]] = []  # feeder added, channels left, operation stayed with
        untried = [rng.sample(centers[0], len(centers[0]))]
        while untried:
            k = len(untried) - 1
            if len(route) > k:
                self._unequip(kind.ops[k], route.pop(), taken.pop()[0])
            if not untried[-1]:
                untried.pop()
                self._furthest = max(self._furthest, (depth, kind.ops[k]))
                continue
            center, self._effort = untried[-1].pop(), self._effort - 1
            if self._effort < 0:
                raise _OutOfEffortError
            flow = self._flow(kind, route, taken, center)
            if flow is None or (added := self._equip(kind.ops[k], center)) is None:
                continue
            route.append(center)
            taken.append((added, *flow))
            if len(route) == len(kind.ops):
                yield list(route)
            else:
                untried.append(rng.sample(centers[k + 1], len(centers[k + 1])))

    def _flow(
        self, kind: _Kind, route: list[int], taken: list[tuple[bool, frozenset[int], int]], center: int
    ) -> tuple[frozenset[int], int] | None:
        """If the route can go on to this work centre: the channels left there, and the operation that it stays with."""
        shop, op = self._shop, kind.ops[len(route)]
        channels, stays_with, (line, stage) = kind.places[len(route)][center], NONE, self._stage[center]
        max_wait = shop.steps["max_wait"][shop.ops["step"][op]]
        for before, _, stocked, *_ in shop.links[shop.ops["first_link"][op] : shop.ops["last_link"][op]].tolist():
            k = before - kind.ops.start
            if stocked or shop.ops["started"][op]:
                continue
            far = max_wait < FOREVER and shop.features.transports and shop.transports[route[k], center] > max_wait
            if far and route[k] != center and not shop.ops["started"][before]:
                return None
            if line != NONE and self._stage[route[k]][0] == line and self._stage[route[k]][1] >= stage:
                if shop.ops["strayed"][before]:
                    continue
                channels &= taken[k][1]
                if not channels or stays_with != NONE or any(other == k for *_, other in taken):
                    return None
                stays_with = k
        return channels, stays_with

    def _equip(self, op: int, center: int) -> bool | None:
        """Whether the operation's feeder had to be put in this work centre, or None if it can't be."""
        feeder = self._feeder[op]
        if feeder == NONE or center in self._layout[feeder]:
            return False
        fits = len(self._layout[feeder]) < self._count[feeder] and self._room[center] >= self._space[feeder]
        if not (fits or self._shop.ops["started"][op]):
            return None
        self._layout[feeder].append(center)
        self._room[center] -= self._space[feeder]
        return True

    def _unequip(self, op: int, center: int, added: bool) -> None:
        if added:
            self._layout[self._feeder[op]].remove(center)
            self._room[center] += self._space[self._feeder[op]]
