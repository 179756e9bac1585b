"""Searches for the dispatch parameters that give the best plan.

A dispatcher keeps machines busy whatever it is told, so large changes, such as putting one order before
another, can be tried without spoiling the rest of the plan.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from taktline.construction.constructor import Constructor, StuckError
from taktline.construction.parameters import DispatchParameters, perturbed, usual_parameters
from taktline.jit.arrays import Floats
from taktline.jit.random_state import new_random_state
from taktline.search.params import PRIORITIES
from taktline.search.priority.balancing import balanced
from taktline.search.priority.sequencing import model_ends, order_loads, resequence
from taktline.shop.plan import Plan
from taktline.shop.scale import cost_of_a_second, sums_over_orders, typical_length
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.prefix import promised_prefix
from taktline.timetabler.timing import new_timing

_PRESETS: list[dict[str, Any]] = [
    {"mix": 0.0, "backlog": 1.0, "tail": 1.0, "patience": 0.1, "setup_aversion": 0.5},
    {"mix": 0.0, "backlog": 0.0, "tail": 0.5, "patience": 0.02, "setup_aversion": 0.05},
    {"mix": 0.0, "backlog": 0.0, "tail": 0.1, "patience": 0.001, "setup_aversion": 4.0},
    {"mix": 1.0, "patience": 0.01},
]
"""Values that only work together, so that changing one at a time would not find them."""


class PrioritySearch:
    """Mutates the best parameters so far in one way at a time, mostly in the ways that have paid."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random) -> None:
        self._shop = shop
        self._rng = rng
        self._timing = new_timing(shop)
        self._constructor = Constructor(shop, self._timing, promised_prefix(shop, start, self._timing))
        self._parameters = usual_parameters(
            shop, self._constructor.due, start.choices["center"][: len(shop.ops)].copy()
        )
        self._loads = order_loads(shop)
        self._ends = np.zeros(len(shop.orders))
        self._first_ops = shop.lots["first_op"][shop.orders["first_lot"]]
        self.cost, self.plan = math.inf, start
        self.trials = self.last_gain = 0
        # Not bound methods, as the cycle would keep its tables until the collector came by.
        self._mutations: list[Callable[[PrioritySearch], DispatchParameters]] = [
            PrioritySearch._perturb,
            PrioritySearch._move_orders,
            PrioritySearch._move_steps,
            PrioritySearch._follow_rule,
        ]
        if sums_over_orders(shop):
            self._mutations += [PrioritySearch._rescue, PrioritySearch._resequence]
        if (self._parameters.centers != NONE).any():
            self._mutations.append(PrioritySearch._reroute)
        self._gains, self._tries = [1.0] * len(self._mutations), [1.0] * len(self._mutations)

    def trial(self) -> Iterator[None]:
        """Dispatches once more, and yields every few milliseconds."""
        mutation, parameters = self._next_parameters()
        self.trials += 1
        self._tries[mutation] = PRIORITIES.memory * self._tries[mutation] + 1
        self._gains[mutation] = PRIORITIES.memory * self._gains[mutation] + PRIORITIES.exploration
        try:
            for cost, plan in self._constructor.planning(parameters, self.trials):
                if math.isnan(cost):
                    yield
                else:
                    self._judge(parameters, mutation, cost, plan)
        except StuckError:
            return

    def _next_parameters(self) -> tuple[int, DispatchParameters]:
        mutations, choices = len(self._mutations), len(self._mutations) + len(_PRESETS)
        if self.trials == 0:  # the mutations need the ends of a plan to go by
            return 0, self._parameters
        if self.trials < PRIORITIES.opening_rounds * choices:  # at first all have their turn
            mutation = (mutations - self.trials) % choices
        else:
            (mutation,) = self._rng.choices(
                range(mutations), [g / t for g, t in zip(self._gains, self._tries, strict=True)]
            )
        if mutation < mutations:
            return mutation, self._mutations[mutation](self)
        return 0, replace(self._parameters, **_PRESETS[mutation - mutations])

    def _judge(self, parameters: DispatchParameters, mutation: int, cost: float, plan: Plan) -> None:
        if cost < self.cost:
            self._gains[mutation] += 1
            self.last_gain = self.trials
        if cost <= self.cost:
            self.cost, self.plan, self._parameters = cost, plan, parameters
            self._ends = order_ends(self._shop, operation_ends(self._shop, plan, self._timing)).astype(float)

    def _perturb(self) -> DispatchParameters:
        return perturbed(self._parameters, self._rng, self._rng.choice([0.0, 0.15, 0.4]))

    def _follow_rule(self) -> DispatchParameters:
        """Orders go by a blend of their due times and their work for their weight."""
        rng, due = self._rng, self._constructor.due
        resources = rng.randint(1, self._loads.shape[1])
        size = self._loads[:, :resources].sum(axis=1) / np.maximum(self._shop.orders["weight"], 0.01)
        size *= self._ends.max() / (size.mean() + 1) * 10 ** rng.uniform(-2, 0)
        return replace(
            self._parameters,
            order_times=rng.choice([1, rng.random()]) * due + size,
            step_times=0 * self._parameters.step_times,
        )

    def _shift(self) -> float:
        return float(self._rng.gauss(0, 0.5) * self._ends.max() * min(len(self._ends), 100) ** -self._rng.random())

    def _move_orders(self) -> DispatchParameters:
        """Late orders tend to move forward, and early ones back."""
        times, rng, orders = self._parameters.order_times.copy(), self._rng, self._shop.orders
        for _ in range(rng.randint(1, 2 + len(times) // 100)):
            order, shift = rng.randrange(len(times)), self._shift()
            late = self._ends[order] > orders["due"][order] or self._ends[order] == self._ends.max()
            times[order] += -abs(shift) if late and rng.random() < PRIORITIES.late_goes_forward else shift
        return replace(self._parameters, order_times=times)

    def _rescue(self) -> DispatchParameters:
        """Brings a late order forward by about its lateness, and mostly puts back as far one that was in its way."""
        times, rng, orders = self._parameters.order_times.copy(), self._rng, self._shop.orders
        lateness = self._ends - np.minimum(orders["due"], self._ends)
        late = rng.choices(range(len(times)), (np.sqrt(lateness) * orders["weight"] + 1e-9).tolist())[0]
        was = times[late]
        times[late] -= lateness[late] * rng.uniform(0.5, 1.5)
        passed = np.flatnonzero((times[late] <= times) & (times <= was))
        if rng.random() < PRIORITIES.rescue_puts_back:
            burdens = self._loads[passed].sum(axis=1) / (orders["weight"][passed] + 0.01)
            other = rng.choices(passed.tolist(), (burdens**2 + 1e-9).tolist())[0]
            times[other] = was + abs(self._shift()) * (rng.random() < 0.5)
        return replace(self._parameters, order_times=times)

    def _move_steps(self) -> DispatchParameters:
        """Moves the start or the end of a product's route."""
        shop, times = self._shop, self._parameters.step_times.copy()
        first, last = shop.lots[["first_op", "last_op"]][self._rng.randrange(len(shop.lots))].tolist()
        cut = self._rng.randrange(first, last)
        moved = slice(cut, last) if self._rng.random() < 0.5 else slice(first, cut + 1)
        times[shop.ops["step"][moved]] += self._shift()
        return replace(self._parameters, step_times=times)

    def _resequence(self) -> DispatchParameters:
        """Has the model correct the sequence, allowing for how far it was out in the best plan."""
        shop, loads, rng = self._shop, self._loads, self._rng
        sequence = np.argsort(self._parameters.order_times, kind="stable")
        lags: Floats = np.maximum(self._ends - model_ends(loads, sequence), 0)
        least = np.maximum.reduceat(shop.ops["tail"], self._first_ops)
        trust = rng.choice([0.0, rng.random(), 1.0])
        lags = trust * lags + (1 - trust) * least * rng.uniform(0.3, 1.5)
        sweeps = max(1, round(min(PRIORITIES.model_sweeps, PRIORITIES.model_moves / len(sequence)) * rng.random() ** 2))
        temperature = typical_length(shop) * cost_of_a_second(shop) * 10 ** rng.uniform(-2, 1)
        done = np.zeros(loads.shape[1])
        resequence(shop, loads, lags, sequence, done, new_random_state(rng.getrandbits(63)), sweeps, temperature)
        times = np.zeros(len(sequence))
        times[sequence] = np.cumsum(loads[sequence], axis=0).max(axis=1) + np.arange(len(sequence))
        return replace(self._parameters, order_times=times)

    def _reroute(self) -> DispatchParameters:
        centers = balanced(self._shop, self._parameters.centers, new_random_state(self._rng.getrandbits(63)))
        return replace(self._parameters, centers=centers)
