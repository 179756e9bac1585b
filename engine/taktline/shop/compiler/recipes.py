"""What the like lots of a product share: their steps, links and options, worked out once."""

import threading
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from taktline.jit.arrays import Table
from taktline.model.quantities import exact, load_of, most_in_a_load, units
from taktline.model.routes import Places, as_ordered, crew_of, overlapping_steps, steps_before, steps_in_order
from taktline.model.times import nanos, processing_time, seconds_up, unit_nanos
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.lots import Leg, Lot, part_of
from taktline.shop.rows import joined, numbered, table
from taktline.shop.tables import FOREVER, NO_CREW, NONE, OPTION, OPTION_RULES, STEP, record
from taktline.v1 import Machine, Option, Order, Product, Step

STAGE = record("step first_option last_option tail tied")
"""A recipe's operation."""

WAIT = record("before after stocked")
"""A recipe's link, between operations counted from its first."""

RECIPE = record("first_stage last_stage first_wait last_wait first_final")


class _GrowingTable(list[tuple[int, ...]]):
    """A table that only grows."""

    def __init__(self, kind: np.dtype[Any]) -> None:
        self._table = np.zeros(0, kind)
        self._columns = numbered(kind.names or ())

    def field(self, row: int, name: str) -> int:
        return self[row][self._columns[name]]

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
    rows: dict[str, int]
    legs: tuple[Leg, ...]
    has_machines: bool
    """Each of its steps has one."""

    @property
    def final_steps(self) -> set[str]:
        return self.rows.keys() - {name for before in self.before.values() for name in before}


class Recipes:
    """Collects rows for the shop's tables as lots ask for their recipes, at each machine's full pace.

    A live plant's states share one, so whoever asks for recipes or tables holds `lock`.
    """

    def __init__(self, floor: Floor) -> None:
        self._floor, self._places = floor, Places(floor.plant)
        self._products = {product.id: product for product in floor.plant.products}
        self._machines = {
            machine.id: (range(*floor.first_channels[i : i + 2]), floor.changeovers.table_of(machine))
            for i, machine in enumerate(floor.plant.machines)
        }
        self._routes: dict[str | bytes, Route] = {}
        self._former_steps: dict[tuple[str, bytes], int] = {}
        self._known: dict[tuple[int, int, int, tuple[Leg, ...] | None], int] = {}
        self.parts: dict[str, int] = defaultdict(count().__next__)
        self.step_names: list[str] = []
        self.definitions: list[Step] = []
        self.places: list[list[tuple[Machine, Option]]] = []
        self.parts_taken: dict[int, list[str]] = {}
        """By each step that takes any."""
        self.decimals: list[int] = []
        self.uses: list[tuple[int, Fraction]] = []
        """A material and what a quantity of 1 takes of it, as the steps' rows name them."""
        self.loads: dict[int, Fraction] = {}
        """Of a quantity of 1, by each step that can join a load."""
        self.option_rules = _GrowingTable(OPTION_RULES)
        """Beside the options, in a plant with workers or loads."""
        self._has_option_rules = bool(floor.plant.workers) or any(m.batch_capacity for m in floor.plant.machines)
        self._materials = numbered(material.id for material in floor.plant.materials)
        self._families: list[str] = []
        self.step_tools: list[int] = []
        self.steps, self.options = _GrowingTable(STEP), _GrowingTable(OPTION)
        self.rates: dict[int, tuple[int, int, int, int]] = {}
        self.stages, self.waits, self.rows = _GrowingTable(STAGE), _GrowingTable(WAIT), _GrowingTable(RECIPE)
        self.lock = threading.RLock()

    def route(self, order: Order) -> Route:
        """Orders of one product with the same steps of their own share one."""
        own = Product(id=order.product, steps=order.steps) if order.steps else None
        key = order.product if own is None else own.SerializeToString()
        with self.lock:
            if key not in self._routes:
                self._routes[key] = self._add_route(as_ordered(self._products[order.product], order))
            return self._routes[key]

    def former_step(self, product: str, step: Step) -> int:
        """The row of a step that is in no route any more."""
        key = product, step.SerializeToString()
        with self.lock:
            if key not in self._former_steps:
                self._former_steps[key] = self._add_step(self._products[product], Step.FromString(key[1]))
            return self._former_steps[key]

    def step_table(self) -> Table:
        with self.lock:
            return self.steps.table()

    def tools_of(self, step: int) -> list[int]:
        """The fitted ones first."""
        return self.step_tools[self.steps.field(step, "first_tool") : self.steps.field(step, "last_tool")]

    def of(self, route: Route, lot: Lot) -> int:
        key = route.first_step, lot.size or lot.min_size, lot.max_size, lot.legs
        if key not in self._known:
            self._known[key] = len(self.rows)
            self._add_recipe(lot.legs or route.legs, lot.size or lot.min_size, lot.max_size)
        return self._known[key]

    def _add_route(self, product: Product) -> Route:
        steps, first, before = steps_in_order(product), len(self.steps), steps_before(product)
        overlapping = overlapping_steps(product)
        rows = {step.id: self._add_step(product, step, step.id in overlapping) for step in steps}
        legs = tuple(Leg(row, tuple(rows[other] - first for other in before[name])) for name, row in rows.items())
        for leg in legs:
            if taken := [steps[k].part for k in leg.after if steps[k].part]:
                self.parts_taken[leg.step] = taken
        return Route(steps, first, before, rows, legs, all(self.places[first:]))

    def _add_step(self, product: Product, step: Step, overlaps: bool = False) -> int:
        floor, first_tool, fitted = self._floor, len(self.step_tools), 0
        if step.tools:
            self.step_tools += [floor.tools[name] for name in sorted(step.tools, key=lambda t: t not in floor.fitted)]
            fitted = len(floor.fitted.intersection(step.tools))
        self.step_names.append(step.id)
        self.definitions.append(step)
        self.places.append(self._places.of(step, overlaps))
        self._families.append(step.family or product.id)
        self.decimals.append(product.decimals)
        first_use = len(self.uses)
        if step.uses:
            self._add_uses(step, product.decimals)
        if self._has_option_rules and any(machine.batch_capacity for machine, _ in self.places[-1]):
            self.loads[len(self.steps)] = load_of(step, 1, product.decimals)
        self.steps.append(
            (
                floor.changeovers.families[step.family or product.id],
                step.max_run or FOREVER,
                seconds_up(step.min_wait) if step.HasField("min_wait") else 0,
                step.max_wait.seconds if step.HasField("max_wait") else FOREVER,
                step.uninterruptible,
                floor.feeders.get(step.feeder, NONE),
                self.parts[step.part] if step.part else NONE,
                *(step.transfer_quantity * overlaps, overlaps, first_use, len(self.uses)),
                *(first_tool, len(self.step_tools), fitted),
            )
        )
        return len(self.steps) - 1

    def _add_uses(self, step: Step, decimals: int) -> None:
        """One for each material. A former step may name one that is gone."""
        amounts = defaultdict[int, Fraction](Fraction)
        for use in step.uses:
            if use.per_unit and use.material in self._materials:
                amounts[self._materials[use.material]] += units(1, decimals) * exact(use.per_unit)
        self.uses += amounts.items()

    def _add_recipe(self, legs: tuple[Leg, ...], size: int, max_size: int) -> None:
        edges, shortest, waits = [len(self.options)], [], []
        tied, tails, finals = [False] * len(legs), [0] * len(legs), set(range(len(legs)))
        for k, leg in enumerate(legs):
            shortest.append(self._add_options(leg, size, max_size))
            edges.append(len(self.options))
            for before in leg.after:
                stocked = bool(self.definitions[legs[before].step].part)
                waits.append((before, k, stocked))
                if not stocked:
                    if not legs[before].is_overtaken:
                        finals.discard(before)
                    if self._is_tied(self.definitions[leg.step], self.places[leg.step]):
                        tied[before + 1 : k + 1] = [True] * (k - before)
        for before, after, _ in reversed(waits):
            min_wait = self.steps.field(legs[after].step, "min_wait")
            length = 0 if self.steps.field(legs[after].step, "transfer") else shortest[after]
            tails[before] = max(tails[before], min_wait + length + tails[after])
        stages, first_wait = len(self.stages), len(self.waits)
        self.rows.append((stages, stages + len(legs), first_wait, first_wait + len(waits), min(finals)))
        self.stages += [(leg.step, edges[k], edges[k + 1], tails[k], tied[k]) for k, leg in enumerate(legs)]
        self.waits += waits

    def _is_tied(self, step: Step, places: list[tuple[Machine, Option]]) -> bool:
        buffers, stages = self._floor.bounded_buffers, self._floor.stages
        return step.HasField("max_wait") or bool(
            (buffers or stages) and any(m.work_center in buffers or m.work_center in stages for m, _ in places)
        )

    def _add_options(self, leg: Leg, size: int, max_size: int) -> int:
        """Adds a row for each channel and crew, and returns the shortest length."""
        lengths, options, family = [FOREVER], self.options, self._families[leg.step]
        if leg.channel != NONE:
            _, matrix = self._machines[self._floor.machine_of(leg.channel).id]
            options.append((leg.channel, 0, *matrix.entry(family)))
            self.option_rules += [(NO_CREW, FOREVER)] * self._has_option_rules
            return 0
        step, decimals, instant = self.definitions[leg.step], self.decimals[leg.step], set[str]()
        rated_size = max_size or max(leg.quantity, size) * self.steps.field(leg.step, "overlaps")
        for machine, option in self.places[leg.step]:
            channels, matrix = self._machines[machine.id]
            length = part_of(processing_time(option, machine, leg.quantity or size, decimals), leg.share)
            if length == 0:
                if machine.id in instant:  # no stints could tell it from the first
                    continue
                instant.add(machine.id)
            lengths.append(length)
            column, row, repeat = matrix.entry(family)
            if option.HasField("setup_duration") and not machine.outside:
                column = self._floor.changeovers.own_column(machine, family, seconds_up(option.setup_duration))
            if self._has_option_rules:
                most = min(most_in_a_load(step, machine, decimals), FOREVER) if machine.batch_capacity else FOREVER
                self.option_rules += [(self._floor.people.crew(crew_of(step, option)), most)] * len(channels)
            for channel in channels:
                if rated_size:
                    self.rates[len(options)] = _rate(option, machine, decimals, rated_size)
                options.append((channel, length if length < FOREVER else FOREVER, column, row, repeat))
        return min(lengths)


def _rate(option: Option, machine: Machine, decimals: int, max_size: int) -> tuple[int, int, int, int]:
    """Rounds the unit time up to a fraction small enough for a kernel, yet exact for every size up to `max_size`."""
    whole, rest = divmod(unit_nanos(option, machine, decimals), 1)
    near = rest.limit_denominator(max_size)
    if near < rest:  # take its neighbour above among the fractions with such denominators
        below = near.denominator
        denominator = max_size - (max_size + pow(near.numerator, -1, below)) % below
        near = Fraction((1 + near.numerator * denominator) // below, denominator)
    return nanos(option.fixed_duration), whole, near.numerator, near.denominator
