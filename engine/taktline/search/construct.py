"""Whole plans from the dispatcher."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from taktline.search.backlog import latest_starts
from taktline.search.dispatch import STUCK, dispatch, new_dispatcher
from taktline.search.kernel import Floats, Ints, new_dice
from taktline.search.plan import Plan, new_plan
from taktline.search.routing import FULL_EFFORT, NoRouteError, Router
from taktline.search.setup_kinds import setup_kinds
from taktline.search.shop import FOREVER, Shop
from taktline.search.timetabler.timing import Timing

MOST_OPEN_LOTS = 600
_SLICE = 20_000


class StuckError(Exception):
    """No way was found to place this task."""

    def __init__(self, task: int, unroutable: bool = False) -> None:
        self.task, self.unroutable = task, unroutable


@dataclass(frozen=True)
class Brief:
    """What a dispatcher is told. An operation's priority is a time: the earlier, the more urgent."""

    order_times: Floats  # each order's share of that
    step_times: Floats  # each step's
    centers: Ints  # for the operations that lines and feeders restrict
    tail: float = 0.5  # the share of a lot's remaining work that is taken off its priority
    backlog: float = 0.0  # the share of the work queued behind it that is taken off too
    mix: float = 0.0  # the share of the whole span over which an order's lots are spread
    patience: float = 1e-3  # how long a channel idles for an operation that is more urgent by a second
    setup_aversion: float = 1.0
    length_aversion: float = 0.0
    open_lots: int = MOST_OPEN_LOTS
    keeps_ties: bool = True
    lot_share: float = 1.0  # of the most lots that free orders can have


class Constructor:
    """Completes `start`, a plan that may lack any operations that nothing in it waits for."""

    def __init__(self, shop: Shop, timing: Timing, start: Plan, routing_effort: int = FULL_EFFORT) -> None:
        self._shop, self._timing, self._start = shop, timing, start
        ops, orders = shop.ops, shop.orders
        self._centers = start.choices["center"][: len(ops)]
        self._router = Router(shop, self._centers, routing_effort) if shop.rules.lines or shop.rules.feeders else None
        self._missing = np.flatnonzero(start.position[: len(ops)] == FOREVER)
        self._order_of, self._step_of = shop.lots["order"][ops["lot"]], ops["step"].copy()
        self._kinds = setup_kinds(shop)
        lengths = shop.options["length"][ops["first_option"]]
        self._remaining, self._in_turn = ops["tail"] + lengths, ops["lot"] * 1e-3
        first, last = orders["first_lot"][self._order_of], orders["last_lot"][self._order_of]
        self._lot_ranks = (ops["lot"] + 0.5 - last) / (last - first)
        shares = lengths / (ops["last_option"] - ops["first_option"])
        self.span = float(np.bincount(shop.options["channel"][ops["first_option"]], shares).max(initial=0) + 1)
        """About how long the busiest machines have work for."""
        dated = orders["due"] < FOREVER
        due = np.where(dated, orders["due"], orders["due"][dated].max(initial=0) + self.span)
        self.is_urgent = is_urgent = orders["urgency"] > 0
        is_urgent[self._order_of[self._missing[ops["latest"][self._missing] < FOREVER]]] = True
        self.due: Floats = np.where(is_urgent, due.min(initial=0) - self.span, due)

    def plain_brief(self, dice: random.Random) -> Brief:
        """Earliest due first, on routes drawn at random. Raises StuckError."""
        try:
            centers = self._router.centers(dice) if self._router else self._centers
        except NoRouteError as error:
            raise StuckError(error.op, unroutable=True) from None
        return Brief(self.due, np.zeros(len(self._shop.steps)), centers)

    def planning(self, brief: Brief, seed: int) -> Iterator[tuple[float, Plan]]:
        """Yields a plan after each few milliseconds. Its cost is NaN until the last, when it is whole and timed.

        Raises StuckError.
        """
        shop, start = self._shop, self._start
        plan = new_plan(shop, np.concatenate([start.tasks, self._missing]), start)
        plan.position[self._missing] = FOREVER
        plan.choices["center"][: len(shop.ops)] = brief.centers
        plan.aversions[:] = brief.setup_aversion, brief.length_aversion
        self._split(plan, brief.lot_share)
        priorities = brief.order_times[self._order_of] - brief.tail * self._remaining
        if brief.backlog:
            priorities = latest_starts(shop, brief.order_times, priorities, brief.tail, brief.backlog)
        priorities += brief.step_times[self._step_of] + brief.mix * self.span * self._lot_ranks + self._in_turn
        first_ops = shop.lots["first_op"]
        entry = np.maximum(priorities[first_ops], priorities.min() + shop.ops["earliest"][first_ops])
        lots, handicaps = np.argsort(entry, kind="stable"), brief.patience * priorities
        dispatcher = new_dispatcher(
            shop, len(start.tasks), lots, handicaps, self._kinds, brief.open_lots, brief.keeps_ties, new_dice(seed)
        )
        while math.isnan(cost := dispatch(shop, plan, self._timing, dispatcher, _SLICE)):
            yield cost, plan
        if cost == math.inf:
            stuck = int(dispatcher.counts[STUCK])
            if not 0 <= stuck < len(shop.ops):  # all were placed, and a channel still waits for one
                stuck = int(self._timing.cursor["culprit"][0])
            raise StuckError(stuck if 0 <= stuck < len(shop.ops) else int(np.argmin(shop.ops["started"])))
        yield cost, plan

    def _split(self, plan: Plan, share: float) -> None:
        shop = self._shop
        if not shop.rules.free_lots or share == 1:
            return
        free = (shop.lots["max_size"] > 0) & (plan.position[shop.lots["first_op"]] == FOREVER)
        for order in np.unique(shop.lots["order"][free]):
            lots = np.arange(shop.orders["first_lot"][order], shop.orders["last_lot"][order])
            lots = lots[free[lots]]
            quantity, slots = int(plan.lot_sizes[lots].sum()), np.arange(len(lots))
            count = max(math.ceil(share * len(lots)), -(-quantity // int(shop.lots["max_size"][lots[0]])))
            if count * shop.lots["min_size"][lots[0]] <= quantity:
                plan.lot_sizes[lots] = np.where(slots < count, (quantity + slots) // count, 0)
