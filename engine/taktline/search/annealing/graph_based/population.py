"""A few good plans that are kept unlike each other, and new ones that are bred from them."""

import math
import random
from typing import NamedTuple

import numpy as np

from taktline.construction.dispatcher import dispatch, new_dispatcher
from taktline.jit.arrays import Floats, Ints
from taktline.jit.random_state import new_random_state
from taktline.search import params
from taktline.shop.plan import Plan, choose_only_options, copy_of, new_plan
from taktline.shop.setup_kinds import setup_kinds
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_WORK_OF_AN_OPERATION = 200
"""A dispatch that takes more is given up."""


class Individual(NamedTuple):
    cost: float
    times: Floats  # the middle of each operation, which rises along each route
    options: Ints


class Population:
    """Each member is the best plan that has been found in its own region. `members` has the best first."""

    def __init__(self, shop: Shop, start: Plan, rng: random.Random) -> None:
        self._shop = shop
        self._start = start
        self._rng = np.random.default_rng(rng.getrandbits(63))
        self._timing = new_timing(shop)
        self._settled = start.tasks[: past_length(shop)]
        self._movable = np.flatnonzero(shop.ops["started"] == 0)
        self._lot_of = shop.ops["lot"].copy()
        self._order_of = shop.lots["order"][self._lot_of]
        self._kinds = setup_kinds(shop)
        self.members: list[Individual] = []

    def member(self, plan: Plan) -> Individual:
        cost = timetable(self._shop, plan, self._timing)
        times = self._timing.times
        return Individual(cost, (times["start"] + times["end"]) / 2, times["option"].copy())

    def spread(self) -> float:
        """The mean distance between the members."""
        return float(np.mean([self._distances(member) for member in self.members]))

    def offer(self, new: Individual, spacing: float, size: int) -> None:
        """It replaces the members within `spacing` of it, unless one of them is better. The best `size` stay."""
        is_near = (self._distances(new) <= spacing).tolist() if self.members else []
        if not any(near and member.cost < new.cost for member, near in zip(self.members, is_near, strict=True)):
            others = [member for member, near in zip(self.members, is_near, strict=True) if not near]
            self.members = sorted([new, *others], key=lambda member: member.cost)[:size]

    def _distances(self, one: Individual) -> Floats:
        distances: Floats = np.abs(np.array([member.times for member in self.members]) - one.times).mean(axis=1)
        return distances

    def scattered(self, member: Individual) -> Plan:
        """With each order shifted at random. It need not be valid."""
        shifts = self._rng.normal(0, params.EVOLUTION.scatter * np.ptp(member.times), len(self._shop.orders))
        return self._plan(member.times + shifts[self._order_of], member.options)

    def child(self) -> Plan:
        """Of two members. It need not be valid."""
        rng, tuned = self._rng, params.EVOLUTION
        one, other = (self.members[i] for i in rng.integers(len(self.members), size=2))
        splices = rng.random() < (tuned.splice if self._shop.features.routes else tuned.splice_in_queues)
        times, options = self._spliced(one, other) if splices else self._blended(one, other)
        if one is other or rng.random() < tuned.mutation:
            times = self._with_lots_swapped(times)
        return self._plan(times, options)

    def _blended(self, one: Individual, other: Individual) -> tuple[Floats, Ints]:
        """All lots go the same part of the way, which keeps each sequence that the two agree on, or each its own."""
        shares = self._rng.random(len(self._shop.lots))
        if self._rng.random() < params.EVOLUTION.together:
            takes_other = (shares < 0.5)[self._lot_of]
            shares[:] = self._rng.uniform(0.3, 0.6)
        else:
            takes_other = (shares > 0.5)[self._lot_of]
        times = one.times + shares[self._lot_of] * (other.times - one.times)
        return times, np.where(takes_other, other.options, one.options)

    def _spliced(self, one: Individual, other: Individual) -> tuple[Floats, Ints]:
        """Two-point crossover: the first's beginning, then a stretch in the other's order, then the first's again."""
        first, last = np.sort(self._rng.integers(len(one.times) + 1, size=2))
        own_order = np.argsort(one.times, kind="stable")
        is_left = np.ones(len(own_order), bool)
        is_left[own_order[:first]] = False
        their_order = np.argsort(other.times, kind="stable")
        middle = their_order[is_left[their_order]][: last - first]
        is_left[middle] = False
        times = np.empty_like(one.times)
        times[np.concatenate([own_order[:first], middle, own_order[is_left[own_order]]])] = one.times[own_order]
        options = one.options.copy()
        options[middle] = other.options[middle]
        return times, options

    def _with_lots_swapped(self, times: Floats) -> Floats:
        """A lot takes the time of one in the nearer half, and that mostly takes its time."""
        middles = np.bincount(self._lot_of, times) / np.bincount(self._lot_of)
        lot = self._rng.integers(len(middles))
        nearest = np.argsort(np.abs(middles - middles[lot]), kind="stable")
        other = nearest[self._rng.integers(len(middles) // 2 + 1)]
        shifts = np.zeros(len(middles))
        shifts[lot] = middles[other] - middles[lot]
        shifts[other] = -shifts[lot] * (self._rng.random() < params.EVOLUTION.swap)
        shifted: Floats = times + shifts[self._lot_of]
        return shifted

    def _plan(self, times: Floats, options: Ints) -> Plan:
        """The timetabler chooses the tool copies."""
        ops = self._movable[np.argsort(times[self._movable], kind="stable")]
        plan = new_plan(self._shop, np.concatenate([self._settled, ops]), self._start)
        choose_only_options(plan, ops, options[ops], keeps_tools=False)
        return self._dispatched(plan, times) if self._shop.features.routes else plan

    def _dispatched(self, plan: Plan, times: Floats) -> Plan:
        """Mixed sequences leave machines waiting. A dispatcher, with the times as priorities, keeps them busy."""
        shop, tuned = self._shop, params.EVOLUTION
        patience = tuned.least_patience * (tuned.most_patience / tuned.least_patience) ** self._rng.random()
        lots = np.argsort(times[shop.lots["first_op"]], kind="stable")
        dispatcher = new_dispatcher(
            shop,
            placed=len(self._settled),
            lots=lots,
            handicaps=patience * times,
            kinds=self._kinds,
            most_open_lots=len(lots),
            keeps_ties=False,
            keeps_options=False,
            rng=new_random_state(0),
        )
        result = copy_of(plan)
        result.position[self._movable] = FOREVER
        cost = dispatch(shop, result, self._timing, dispatcher, _WORK_OF_AN_OPERATION * len(shop.ops))
        return result if math.isfinite(cost) else plan
