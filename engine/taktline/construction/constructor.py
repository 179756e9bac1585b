"""Whole plans from the dispatcher."""

import math
import random
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from taktline.construction.backlog import Capacities, capacities_of, latest_starts
from taktline.construction.dispatcher import STUCK, dispatch, new_dispatcher
from taktline.construction.needs import needed_times
from taktline.construction.parameters import DispatchParameters, usual_parameters
from taktline.construction.routing import FULL_EFFORT, NoRouteError, Router
from taktline.jit.arrays import Floats
from taktline.jit.random_state import new_random_state
from taktline.shop.plan import Plan, new_plan
from taktline.shop.setup_kinds import setup_kinds
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing

_SLICE = 20_000


class StuckError(Exception):
    """No way was found to place this task."""

    def __init__(self, task: int, unroutable: bool = False) -> None:
        self.task, self.unroutable = task, unroutable


class Constructor:
    """Completes `start`, a plan that may lack any operations that nothing in it waits for."""

    def __init__(self, shop: Shop, timing: Timing, start: Plan, routing_effort: int = FULL_EFFORT) -> None:
        self._shop, self._timing, self._start = shop, timing, start
        ops, orders = shop.ops, shop.orders
        self._centers = start.choices["center"][: len(ops)]
        self._router = (
            Router(shop, self._centers, routing_effort) if shop.features.lines or shop.features.feeders else None
        )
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

    @cached_property
    def _capacities(self) -> Capacities:
        return capacities_of(self._shop)

    def default_parameters(self, rng: random.Random) -> DispatchParameters:
        """Earliest due first, on routes drawn at random. Raises StuckError."""
        try:
            centers = self._router.centers(rng) if self._router else self._centers
        except NoRouteError as error:
            raise StuckError(error.op, unroutable=True) from None
        return usual_parameters(self._shop, self.due, centers)

    def planning(
        self, parameters: DispatchParameters, seed: int, op_times: Floats | float = 0.0
    ) -> Iterator[tuple[float, Plan]]:
        """Yields a plan after each few milliseconds. Its cost is NaN until the last, when it is whole and timed.

        `op_times` are added to the operations' priorities. Raises StuckError.
        """
        shop, start = self._shop, self._start
        plan = new_plan(shop, np.concatenate([start.tasks, self._missing]), start)
        plan.position[self._missing] = FOREVER
        plan.choices["center"][: len(shop.ops)] = parameters.centers
        plan.aversions[:] = parameters.setup_aversion, parameters.length_aversion
        self._split(plan, parameters.lot_share)
        order_times, leads = parameters.order_times, parameters.tail * self._remaining
        if shop.features.sequels or (shop.lots["makes"] != NONE).any():
            order_times = needed_times(shop, order_times, leads)
        priorities = order_times[self._order_of] - leads + op_times
        if parameters.backlog:
            priorities = latest_starts(
                shop, self._capacities, order_times, priorities, parameters.tail, parameters.backlog
            )
        priorities += (
            parameters.step_times[self._step_of] + parameters.mix * self.span * self._lot_ranks + self._in_turn
        )
        first_ops = shop.lots["first_op"]
        entry = np.maximum(priorities[first_ops], priorities.min() + shop.ops["earliest"][first_ops])
        lots, handicaps = np.argsort(entry, kind="stable"), parameters.patience * priorities
        dispatcher = new_dispatcher(
            shop,
            len(start.tasks),
            lots,
            handicaps,
            self._kinds,
            parameters.open_lots,
            parameters.keeps_ties,
            parameters.keeps_options,
            new_random_state(seed),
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
        if not shop.features.free_lots or share == 1:
            return
        free = (shop.lots["max_size"] > 0) & (plan.position[shop.lots["first_op"]] == FOREVER)
        for order in np.unique(shop.lots["order"][free]):
            lots = np.arange(shop.orders["first_lot"][order], shop.orders["last_lot"][order])
            lots = lots[free[lots]]
            quantity, slots = int(plan.lot_sizes[lots].sum()), np.arange(len(lots))
            count = max(math.ceil(share * len(lots)), -(-quantity // int(shop.lots["max_size"][lots[0]])))
            if count * shop.lots["min_size"][lots[0]] <= quantity:
                plan.lot_sizes[lots] = np.where(slots < count, (quantity + slots) // count, 0)
