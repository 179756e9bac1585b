"""Searches for the best brief to give the dispatcher.

A dispatcher keeps machines busy whatever it is told, so large changes, such as putting one order before
another, can be tried without spoiling the rest of the plan.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from taktline.search.balancing import balanced
from taktline.search.construct import MOST_OPEN_LOTS, Brief, Constructor, StuckError
from taktline.search.kernel import Floats, new_dice
from taktline.search.plan import Plan
from taktline.search.scale import cost_of_a_second, sums_over_orders, typical_length
from taktline.search.sequencing import model_ends, order_loads, resequence
from taktline.search.settled import up_to_the_promises
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.timing import new_timing

_MOST_MODEL_MOVES = 25_000
_SCHOOLS: list[dict[str, Any]] = [
    {"backlog": 1.0, "tail": 1.0, "patience": 0.1, "setup_aversion": 0.5},
    {"backlog": 0.0, "tail": 0.5, "patience": 0.02, "setup_aversion": 0.05},
    {"backlog": 0.0, "tail": 0.1, "patience": 0.001, "setup_aversion": 4.0},
    {"mix": 1.0, "patience": 0.01},
]
"""Habits that only work together, so that changing one at a time would not find them."""


def other_habits(brief: Brief, dice: random.Random, chance: float) -> Brief:
    """The brief with each of its numbers drawn anew by this chance, and otherwise perhaps nudged."""

    def draw(value: float, low: float, high: float) -> float:
        if dice.random() < chance:
            return math.exp(dice.uniform(math.log(low), math.log(high)))
        return min(float(high), value * math.exp(dice.gauss(0, 0.4))) if dice.random() < 0.3 else value

    return replace(
        brief,
        tail=draw(brief.tail, 0.03, 10),
        backlog=float(not brief.backlog)
        if dice.random() < chance / 2
        else brief.backlog and draw(brief.backlog, 0.5, 1.5),
        mix=dice.choice([0.0, 0.0, dice.random(), 1.0]) if dice.random() < chance else brief.mix,
        patience=draw(brief.patience, 1e-4, 1),
        setup_aversion=draw(brief.setup_aversion, 0.03, 30),
        length_aversion=draw(brief.length_aversion, 0.01, 10),
        open_lots=round(draw(brief.open_lots, 4, 2 * MOST_OPEN_LOTS)) + 1,
        keeps_ties=brief.keeps_ties != (dice.random() < chance / 2),
        lot_share=draw(brief.lot_share, 0.03, 1),
    )


class Foreman:
    """Changes the best brief so far in one way at a time, mostly in the ways that have paid."""

    def __init__(self, shop: Shop, start: Plan, dice: random.Random) -> None:
        self._shop, self._dice, self._timing = shop, dice, new_timing(shop)
        self._constructor = Constructor(shop, self._timing, up_to_the_promises(shop, start, self._timing))
        self._brief = Brief(
            self._constructor.due, np.zeros(len(shop.steps)), start.choices["center"][: len(shop.ops)].copy()
        )
        self._loads, self._ends = order_loads(shop), np.zeros(len(shop.orders))
        self._first_ops = shop.lots["first_op"][shop.orders["first_lot"]]
        self.cost, self.plan = math.inf, start
        self.trials = self.last_gain = 0
        # Not bound methods, as the cycle would keep its tables until the collector came by.
        self._ways: list[Callable[[Foreman], Brief]] = [
            Foreman._change_habits,
            Foreman._move_orders,
            Foreman._move_steps,
            Foreman._follow_rule,
        ]
        if sums_over_orders(shop):
            self._ways += [Foreman._rescue, Foreman._resequence]
        if (self._brief.centers != NONE).any():
            self._ways.append(Foreman._reroute)
        self._gains, self._tries = [1.0] * len(self._ways), [1.0] * len(self._ways)

    def trial(self) -> Iterator[None]:
        """Tries one more brief, and yields every few milliseconds."""
        way, brief = self._next_brief()
        self.trials += 1
        self._tries[way] = 0.97 * self._tries[way] + 1
        self._gains[way] = 0.97 * self._gains[way] + 0.02
        try:
            for cost, plan in self._constructor.planning(brief, self.trials):
                if math.isnan(cost):
                    yield
                else:
                    self._judge(brief, way, cost, plan)
        except StuckError:
            return

    def _next_brief(self) -> tuple[int, Brief]:
        ways, choices = len(self._ways), len(self._ways) + len(_SCHOOLS)
        if self.trials == 0:  # the ways need the ends of a plan to go by
            return 0, self._brief
        if self.trials < 3 * choices:  # at first all have their turn
            way = (ways - self.trials) % choices
        else:
            (way,) = self._dice.choices(range(ways), [g / t for g, t in zip(self._gains, self._tries, strict=True)])
        return (way, self._ways[way](self)) if way < ways else (0, replace(self._brief, **_SCHOOLS[way - ways]))

    def _judge(self, brief: Brief, way: int, cost: float, plan: Plan) -> None:
        if cost < self.cost:
            self._gains[way] += 1
            self.last_gain = self.trials
        if cost <= self.cost:
            self.cost, self.plan, self._brief = cost, plan, brief
            used = plan.lot_sizes[self._shop.ops["lot"]] > 0
            self._ends = np.maximum.reduceat(self._timing.times["end"] * used, self._first_ops).astype(float)

    def _change_habits(self) -> Brief:
        return other_habits(self._brief, self._dice, self._dice.choice([0.0, 0.15, 0.4]))

    def _follow_rule(self) -> Brief:
        """Orders go by a blend of their due times and their work for their weight."""
        dice, due = self._dice, self._constructor.due
        size = self._loads[:, : dice.randint(1, self._loads.shape[1])].sum(axis=1) / np.maximum(
            self._shop.orders["weight"], 0.01
        )
        size *= self._ends.max() / (size.mean() + 1) * 10 ** dice.uniform(-2, 0)
        return replace(
            self._brief, order_times=dice.choice([1, dice.random()]) * due + size, step_times=0 * self._brief.step_times
        )

    def _shift(self) -> float:
        return float(self._dice.gauss(0, 0.5) * self._ends.max() * min(len(self._ends), 100) ** -self._dice.random())

    def _move_orders(self) -> Brief:
        """Late orders tend to move forward, and early ones back."""
        times, dice, orders = self._brief.order_times.copy(), self._dice, self._shop.orders
        for _ in range(dice.randint(1, 2 + len(times) // 100)):
            order, shift = dice.randrange(len(times)), self._shift()
            late = self._ends[order] > orders["due"][order] or self._ends[order] == self._ends.max()
            times[order] += -abs(shift) if late and dice.random() < 0.8 else shift
        return replace(self._brief, order_times=times)

    def _rescue(self) -> Brief:
        """Brings a late order forward by about its lateness, and mostly puts back as far one that was in its way."""
        times, dice, orders = self._brief.order_times.copy(), self._dice, self._shop.orders
        lateness = self._ends - np.minimum(orders["due"], self._ends)
        late = dice.choices(range(len(times)), (np.sqrt(lateness) * orders["weight"] + 1e-9).tolist())[0]
        was = times[late]
        times[late] -= lateness[late] * dice.uniform(0.5, 1.5)
        passed = np.flatnonzero((times[late] <= times) & (times <= was))
        if dice.random() < 0.7:
            burdens = self._loads[passed].sum(axis=1) / (orders["weight"][passed] + 0.01)
            other = dice.choices(passed.tolist(), (burdens**2 + 1e-9).tolist())[0]
            times[other] = was + abs(self._shift()) * (dice.random() < 0.5)
        return replace(self._brief, order_times=times)

    def _move_steps(self) -> Brief:
        """Moves the start or the end of a product's route."""
        shop, times = self._shop, self._brief.step_times.copy()
        first, last = shop.lots[["first_op", "last_op"]][self._dice.randrange(len(shop.lots))].tolist()
        cut = self._dice.randrange(first, last)
        times[shop.ops["step"][cut:last] if self._dice.random() < 0.5 else shop.ops["step"][first : cut + 1]] += (
            self._shift()
        )
        return replace(self._brief, step_times=times)

    def _resequence(self) -> Brief:
        """Has the model correct the sequence, allowing for how far it was out in the best plan."""
        shop, loads, dice = self._shop, self._loads, self._dice
        sequence = np.argsort(self._brief.order_times, kind="stable")
        lags: Floats = np.maximum(self._ends - model_ends(loads, sequence), 0)
        least = np.maximum.reduceat(shop.ops["tail"], self._first_ops)
        trust = dice.choice([0.0, dice.random(), 1.0])
        lags = trust * lags + (1 - trust) * least * dice.uniform(0.3, 1.5)
        sweeps = max(1, round(min(300, _MOST_MODEL_MOVES / len(sequence)) * dice.random() ** 2))
        temperature = typical_length(shop) * cost_of_a_second(shop) * 10 ** dice.uniform(-2, 1)
        resequence(
            shop, loads, lags, sequence, np.zeros(loads.shape[1]), new_dice(dice.getrandbits(63)), sweeps, temperature
        )
        times = np.zeros(len(sequence))
        times[sequence] = np.cumsum(loads[sequence], axis=0).max(axis=1) + np.arange(len(sequence))
        return replace(self._brief, order_times=times)

    def _reroute(self) -> Brief:
        return replace(
            self._brief, centers=balanced(self._shop, self._brief.centers, new_dice(self._dice.getrandbits(63)))
        )
