"""What the like lots of a product share: their steps, links and options, worked out once."""

import threading
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from taktline.model.routes import Places, steps_before, steps_in_order
from taktline.model.times import nanos, processing_time, seconds_up, unit_nanos
from taktline.search.compile.floor import Floor, joined, table
from taktline.search.compile.lots import Lot
from taktline.search.kernel import Table
from taktline.search.shop import FOREVER, NONE, OPTION, STEP, record
from taktline.v1 import Machine, Option, Product, Step

STAGE = record("step first_option last_option tail tied")
"""A recipe's operation."""

WAIT = record("before after stocked")
"""A recipe's link, between operations counted from its first."""

RECIPE = record("first_stage last_stage first_wait last_wait first_final")


class _Rows(list[tuple[int, ...]]):
    """A table that only grows."""

    def __init__(self, kind: np.dtype[Any]) -> None:
        self._table = np.zeros(0, kind)

    def table(self) -> Table:
        if len(self) > len(self._table):
            self._table = joined([self._table, table(self[len(self._table) :], self._table.dtype)])
        return self._table


@dataclass
class Route:
    """Its steps are the rows from `first_step`, each after those that it waits for."""

    steps: list[Step]
    first_step: int
    before: dict[str, list[str]]
    places: list[list[tuple[Machine, Option]]]


class Recipes:
    """Collects rows for the shop's tables as lots ask for their recipes, at each machine's full pace.

    A live plant's states share one, so whoever asks for recipes or tables holds `lock`.
    """

    def __init__(self, floor: Floor) -> None:
        self._floor, self._places = floor, Places(floor.plant)
        self._products = {product.id: product for product in floor.plant.products}
        self._machines = {
            machine.id: (range(*floor.first_channels[i : i + 2]), floor.changeovers.tables[machine.changeover_table])
            for i, machine in enumerate(floor.plant.machines)
        }
        self.routes: dict[str, Route] = {}
        self._known: dict[tuple[str, int, int, frozenset[str] | None], int] = {}
        self.parts: dict[str, int] = defaultdict(count().__next__)
        self.step_names: list[str] = []
        self.step_tools: list[int] = []
        self.steps, self.options = _Rows(STEP), _Rows(OPTION)
        self.rates: dict[int, tuple[int, int, int, int]] = {}
        self.stages, self.waits, self.rows = _Rows(STAGE), _Rows(WAIT), _Rows(RECIPE)
        self.lock = threading.RLock()

    def route(self, product: str) -> Route:
        with self.lock:
            if product not in self.routes:
                self.routes[product] = self._add_route(self._products[product])
            return self.routes[product]

    def step_table(self) -> Table:
        with self.lock:
            return self.steps.table()

    def of(self, product: str, lot: Lot) -> int:
        key = product, lot.size or lot.min_size, lot.max_size, lot.steps
        if key not in self._known:
            self._known[key] = len(self.rows)
            self._add_recipe(product, *key[1:])
        return self._known[key]

    def _add_route(self, product: Product) -> Route:
        floor, steps = self._floor, steps_in_order(product)
        route = Route(steps, len(self.steps), steps_before(product), [self._places.of(step) for step in steps])
        for step in steps:
            first_tool, fitted = len(self.step_tools), 0
            if step.tools:
                self.step_tools += [
                    floor.tools[name] for name in sorted(step.tools, key=lambda t: t not in floor.fitted)
                ]
                fitted = len(floor.fitted.intersection(step.tools))
            self.step_names.append(step.id)
            self.steps.append(
                (
                    floor.changeovers.families[step.family or product.id],
                    step.max_run or FOREVER,
                    seconds_up(step.min_wait) if step.HasField("min_wait") else 0,
                    step.max_wait.seconds if step.HasField("max_wait") else FOREVER,
                    step.uninterruptible,
                    floor.feeders.get(step.feeder, NONE),
                    self.parts[step.part] if step.part else NONE,
                    *(first_tool, len(self.step_tools), fitted),
                )
            )
        return route

    def _add_recipe(self, product: str, size: int, max_size: int, only: frozenset[str] | None) -> None:
        route = self.route(product)
        chosen = [i for i, step in enumerate(route.steps) if only is None or step.id in only]
        local = {route.steps[i].id: k for k, i in enumerate(chosen)}
        edges, shortest, waits = [len(self.options)], [], []
        tied, tails, finals = [False] * len(chosen), [0] * len(chosen), set(range(len(chosen)))
        for k, i in enumerate(chosen):
            step = route.steps[i]
            shortest.append(self._add_options(step.family or product, route.places[i], size, max_size))
            edges.append(len(self.options))
            for before in (local[name] for name in route.before[step.id] if name in local):
                stocked = bool(route.steps[chosen[before]].part)
                waits.append((before, k, stocked))
                if not stocked:
                    finals.discard(before)
                    if self._is_tied(step, route.places[i]):
                        tied[before + 1 : k + 1] = [True] * (k - before)
        for before, after, _ in reversed(waits):
            min_wait = self.steps[route.first_step + chosen[after]][2]
            tails[before] = max(tails[before], min_wait + shortest[after] + tails[after])
        stages, first_wait = len(self.stages), len(self.waits)
        self.rows.append((stages, stages + len(chosen), first_wait, first_wait + len(waits), min(finals)))
        self.stages += [(route.first_step + i, edges[k], edges[k + 1], tails[k], tied[k]) for k, i in enumerate(chosen)]
        self.waits += waits

    def _is_tied(self, step: Step, places: list[tuple[Machine, Option]]) -> bool:
        buffers, stages = self._floor.bounded_buffers, self._floor.stages
        return step.HasField("max_wait") or bool(
            (buffers or stages) and any(m.work_center in buffers or m.work_center in stages for m, _ in places)
        )

    def _add_options(self, family: str, places: list[tuple[Machine, Option]], size: int, max_size: int) -> int:
        """Adds a row for each channel, and returns the shortest length."""
        lengths, options = [FOREVER], self.options
        for machine, option in places:
            length, (channels, matrix) = processing_time(option, machine, size), self._machines[machine.id]
            lengths.append(length)
            for channel in channels:
                if max_size:
                    self.rates[len(options)] = _rate(option, machine, max_size)
                options.append((channel, length if length < FOREVER else FOREVER, *matrix.entry(family)))
        return min(lengths)


def _rate(option: Option, machine: Machine, max_size: int) -> tuple[int, int, int, int]:
    """Rounds the unit time up to a fraction small enough for a kernel, yet exact for every size up to `max_size`."""
    whole, rest = divmod(unit_nanos(option, machine), 1)
    near = rest.limit_denominator(max_size)
    if near < rest:  # take its neighbour above among the fractions with such denominators
        below = near.denominator
        denominator = max_size - (max_size + pow(near.numerator, -1, below)) % below
        near = Fraction((1 + near.numerator * denominator) // below, denominator)
    return nanos(option.fixed_duration), whole, near.numerator, near.denominator
