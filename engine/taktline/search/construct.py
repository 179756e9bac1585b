"""First plans, from the dispatcher under different priorities."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from taktline.search.dispatch import STUCK, dispatch, new_dispatcher
from taktline.search.kernel import Floats, Ints, new_dice
from taktline.search.plan import Plan, new_plan
from taktline.search.routing import NoRouteError, Router
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import Timing

_SLICE = 50_000
_MOST_OPEN_LOTS = 600


class StuckError(Exception):
    """No way was found to place this task."""

    def __init__(self, task: int, unroutable: bool = False) -> None:
        self.task, self.unroutable = task, unroutable


@dataclass(frozen=True)
class Habits:
    """How a dispatcher decides. An operation's priority is a time: the earlier, the more urgent."""

    due: float = 1.0  # the share of its order's due time in that
    tail: float = 0.0  # less this share of the work that its lot has left
    size: float = 0.0  # plus this share of its order's work for its weight
    noise: float = 0.0
    patience: float = 1e-4  # how long a channel idles for an operation that is more urgent by a second
    setup_aversion: float = 1.0
    length_aversion: float = 0.0
    open_lots: int = _MOST_OPEN_LOTS
    keeps_ties: bool = True
    lot_share: float = 1.0  # of the most lots that free orders can have

    def varied(self, dice: random.Random, chance: float) -> "Habits":
        """Each habit drawn anew with this chance."""

        def scale(low: float, high: float) -> float:
            return math.exp(dice.uniform(math.log(low), math.log(high)))

        drawn = Habits(
            due=dice.choice([1.0, 1.0, 1.0, dice.random()]),
            tail=dice.choice([0.0, 1.0, scale(0.3, 10), -1.0]),
            size=dice.choice([0.0, scale(0.1, 30)]),
            noise=dice.choice([0.0, scale(0.01, 1)]),
            patience=scale(1e-4, 1),
            setup_aversion=dice.choice([scale(0.1, 10), scale(1, 100)]),
            length_aversion=dice.choice([0.0, scale(0.1, 10)]),
            open_lots=dice.choice([_MOST_OPEN_LOTS, round(scale(10, _MOST_OPEN_LOTS))]),
            keeps_ties=dice.random() < 0.5,
            lot_share=dice.random(),
        )
        return replace(self, **{name: value for name, value in vars(drawn).items() if dice.random() < chance})


class Constructor:
    """Completes `start`, a plan that may lack any operations that nothing in it waits for."""

    def __init__(self, shop: Shop, timing: Timing, start: Plan) -> None:
        self._shop, self._timing, self._start = shop, timing, start
        restricted = shop.rules.lines or shop.rules.feeders
        self._router = Router(shop, start.choices["center"][: len(shop.ops)]) if restricted else None
        self._missing = np.flatnonzero(start.position[: len(shop.ops)] == FOREVER)
        ops, lots, orders = shop.ops, shop.lots, shop.orders
        self._order_of: Ints = lots["order"][ops["lot"]]
        lengths = shop.options["length"][ops["first_option"]]
        self._remaining = (ops["tail"] + lengths).astype(float)
        share = lengths / (ops["last_option"] - ops["first_option"])
        order_work = np.bincount(self._order_of, share, len(orders))
        self._size: Floats = order_work / np.maximum(orders["weight"], 0.01)
        self._span = float(np.bincount(shop.options["channel"][ops["first_option"]], share).max() + 1)
        dated = orders["due"] < FOREVER
        due = np.where(dated, orders["due"], orders["due"][dated].max(initial=0) + self._span)
        self._due: Floats = np.where(orders["urgency"] > 0, due.min() - self._span, due)

    def plan(self, habits: Habits, dice: random.Random) -> tuple[float, Plan]:
        """A whole plan and its cost. Raises StuckError."""
        shop, start = self._shop, self._start
        plan = new_plan(shop, np.concatenate([start.tasks, self._missing]), start)
        plan.position[self._missing] = FOREVER
        plan.aversions[:] = habits.setup_aversion, habits.length_aversion
        self._split(plan, habits.lot_share)
        if self._router:
            try:
                plan.choices["center"][: len(shop.ops)] = self._router.centers(dice)
            except NoRouteError as error:
                raise StuckError(error.op, unroutable=True) from None
        priorities = self._priorities(habits, dice)
        first_ops = shop.lots["first_op"]
        lots = np.argsort(
            np.maximum(priorities[first_ops], priorities.min() + shop.ops["earliest"][first_ops]), kind="stable"
        )
        handicaps = habits.patience * priorities
        dispatcher = new_dispatcher(
            shop, len(start.tasks), lots, handicaps, habits.open_lots, habits.keeps_ties, new_dice(dice.getrandbits(63))
        )
        while dispatch(shop, plan, self._timing, dispatcher, _SLICE):
            if dispatcher.counts[0] == len(plan.tasks):
                if (cost := timetable(shop, plan, self._timing)) < math.inf:
                    return cost, plan
                raise StuckError(int(self._timing.cursor["culprit"][0]))
        raise StuckError(int(dispatcher.counts[STUCK]) if dispatcher.counts[STUCK] != NONE else int(self._missing[0]))

    def _priorities(self, habits: Habits, dice: random.Random) -> Floats:
        shop = self._shop
        noise = np.random.default_rng(dice.getrandbits(63)).random(len(shop.orders))
        by_order = habits.due * self._due + habits.size * self._size + habits.noise * self._span * noise
        in_turn = shop.ops["lot"] * 1e-3
        priorities: Floats = by_order[self._order_of] - habits.tail * self._remaining + in_turn
        return priorities

    def _split(self, plan: Plan, share: float) -> None:
        shop = self._shop
        if not shop.rules.free_lots or share == 1:
            return
        free = (shop.lots["max_size"] > 0) & (plan.position[shop.lots["first_op"]] == FOREVER)
        for order in np.unique(shop.lots["order"][free]):
            lots = np.arange(shop.orders["first_lot"][order], shop.orders["last_lot"][order])
            lots = lots[free[lots]]
            quantity = int(plan.lot_sizes[lots].sum())
            count = max(math.ceil(share * len(lots)), -(-quantity // int(shop.lots["max_size"][lots[0]])))
            if count * shop.lots["min_size"][lots[0]] <= quantity:
                plan.lot_sizes[lots] = np.where(
                    np.arange(len(lots)) < count, (quantity + np.arange(len(lots))) // count, 0
                )
