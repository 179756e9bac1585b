"""Local repair: waits the events out, then tries a bounded number of ways to do better."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from taktline.replan.insertion import insertions
from taktline.replan.situation import Situation
from taktline.search.construct import StuckError
from taktline.search.kernel import Ints, new_dice
from taktline.search.plan import Plan, copy_of, new_plan
from taktline.search.run import complete, unschedulable
from taktline.search.shop import FOREVER, NONE, Shop
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.search.walk.moves import allow_moves
from taktline.search.walk.state import new_walk
from taktline.search.walk.steps import walk_on

_MOVES, _WORK = 1_000, 200_000
"""Counts and not a time, so that the same events always give the same schedule."""


class Repair:
    """Holds the best plan so far, and the simplest valid one, which it never lets the objective fall behind."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._shop = situation, situation.shop
        self.timing = new_timing(self._shop)
        planned = situation.as_planned()
        self._new = np.flatnonzero(situation.before["kept"] == 0)
        try:
            self.cost, self.plan = self._wait_it_out(planned)
        except StuckError as error:
            raise unschedulable(situation.compiled, error) from None
        self.simplest = self.plan
        self._plain_cost = timetable(situation.plain_shop, self.plan, self.timing)

    def _wait_it_out(self, planned: Plan) -> tuple[float, Plan]:
        shop = self._shop
        if (cost := timetable(shop, planned, self.timing)) < math.inf:
            self._set_deadlines()
            with contextlib.suppress(StuckError):
                return complete(shop, self.timing, planned) if len(self._new) else (cost, planned)
        # The old order has no room for the events, say for a maximum wait or a new feeder: all but the past is redone.
        past = loosened(shop, planned, drops_setups=True)
        past = new_plan(shop, past.tasks[: shop.ops["started"].sum() + shop.setups["begun"].sum()], past)
        undone = np.flatnonzero(shop.ops["started"] == 0)
        past.choices["option"][undone] = NONE
        if len(self._new) == 0:
            with contextlib.suppress(StuckError):
                return complete(shop, self.timing, past)
        past.choices["center"][undone] = NONE
        return complete(shop, self.timing, past)

    def _set_deadlines(self) -> None:
        """Nothing that waiting it out leaves on time may be made late: frozen work, and waits after started work."""
        shop, situation, past = self._shop, self._situation, self._situation.past
        ops, starts, kept = shop.ops, self.timing.times["start"], situation.before["kept"] != 0
        if not past.rushed:
            on_time = situation.frozen[starts[situation.frozen] <= ops["planned_start"][situation.frozen]]
            ops["latest"][on_time] = ops["planned_start"][on_time]
        before, after = shop.links["before"], shop.links["after"]
        waits = shop.steps["max_wait"][ops["step"][after]]
        limited = (waits < FOREVER) & (ops["started"][before] != 0) & (shop.links["stocked"] == 0) & kept[after]
        latest = np.maximum(self.timing.times["end"][before] + waits, starts[after])
        np.minimum.at(ops["latest"], after[limited], latest[limited])

    def offer(self, plan: Plan) -> bool:
        """Takes a plan that costs less, unless it only buys calm at the objective's expense."""
        cost = timetable(self._shop, plan, self.timing)
        if cost < self.cost and timetable(self._situation.plain_shop, plan, self.timing) <= self._plain_cost:
            self.cost, self.plan = cost, plan
            return True
        return False

    def mend(self) -> None:
        situation, shop = self._situation, self._shop
        self._bring_frozen_forward()
        if any(not event.HasField("machine_down") for event in situation.past.batch) and (
            situation.past.dropped or any(event.HasField("machine_up") for event in situation.past.batch)
        ):
            for plan in self.loosened_plans():
                self.offer(plan)
        if len(self._new):
            timetable(shop, self.plan, self.timing)
            for plan in insertions(situation, self.plan, self.timing.times["start"].copy(), self._new):
                self.offer(plan)
        stranded = self._stranded()
        if len(stranded):
            rerouted = loosened(shop, self.plan, stranded)
            rerouted.choices["option"][stranded] = NONE
            self.offer(rerouted)
        if len(touched := np.union1d(self._new, stranded)):
            self._descend(touched)

    def _bring_frozen_forward(self) -> None:
        """Frozen work goes back to its promise when it can, whether or not the objective gains by that."""
        situation, shop = self._situation, self._shop
        late = situation.frozen[shop.ops["planned_start"][situation.frozen] > shop.ops["earliest"][situation.frozen]]
        if len(late) and any(event.HasField("machine_up") for event in situation.past.batch):
            plan = copy_of(self.plan)
            plan.choices["not_before"][late] = plan.choices["not_before"][len(shop.ops) :] = 0
            plan.choices["hold_until"] = 0
            if (cost := timetable(shop, plan, self.timing)) < math.inf:
                self.cost, self.plan = cost, plan
                self._plain_cost = timetable(situation.plain_shop, plan, self.timing)

    def _stranded(self) -> Ints:
        """The operations that were to start on a machine while it is now down."""
        past, ops, floor = self._situation.past, self._shop.ops, self._situation.compiled.floor
        stranded = np.zeros(len(ops), bool)
        for machine in past.broken:
            there = ops["planned_machine"] == floor.machines[machine]
            stranded |= there & (ops["planned_start"] < past.down_until[machine] - floor.origin)
        return np.flatnonzero(stranded & (ops["started"] == 0))

    def _descend(self, focus: Ints) -> None:
        plan = copy_of(self.plan)
        walk = new_walk(self._shop, plan, new_dice(0), focus)
        walk.status["pinned"], walk.status["energy"], walk.status["best_cost"] = True, math.nan, math.inf
        allow_moves(self._shop, walk)
        walk_on(self._shop, plan, self.timing, walk, _MOVES, _WORK, 0.0, False)
        self.offer(walk.best)

    def loosened_plans(self) -> Iterator[Plan]:
        """The best plan with everything as early as can be, the freest first. They need not be valid."""
        yield loosened(self._shop, self.plan, drops_setups=True)
        yield loosened(self._shop, self.plan)

    def protect_rush_orders(self) -> None:
        """Keeps a search from undoing what a rush order was given."""
        shop, compiled = self._shop, self._situation.compiled
        rushed = {order.id for order in self._situation.past.problem.orders if order.rush}
        timetable(shop, self.plan, self.timing)
        order_of = shop.lots["order"][shop.ops["lot"]]
        last = np.isin(compiled.order_names, list(rushed))[order_of] & (
            shop.ops["first_follower"] == shop.ops["last_follower"]
        )
        last &= self.plan.lot_sizes[shop.ops["lot"]] > 0
        shop.ops["latest"][last] = np.minimum(shop.ops["latest"], self.timing.times["start"])[last]


def loosened(shop: Shop, plan: Plan, ops: Ints | None = None, drops_setups: bool = False) -> Plan:
    """A copy in which these operations, or all tasks, are no longer held to the times and tools that they had."""
    tasks = plan.tasks
    if drops_setups:
        tasks = tasks[np.concatenate([np.ones(len(shop.ops), bool), shop.setups["begun"] != 0])[tasks]]
    result = new_plan(shop, tasks, plan)
    freed = np.arange(len(plan.choices)) if ops is None else ops
    for name in ("not_before", "hold_until", "keeps_tools"):
        result.choices[name][freed] = 0
    result.choices["keeps_tools"][: len(shop.ops)] |= shop.ops["started"]
    return result
