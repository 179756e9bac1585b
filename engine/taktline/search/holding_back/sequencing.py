"""Puts orders that are due much later behind the others in their queues, so that they can be held back.

That parts them from their like, and so takes setups. Annealing first saves those elsewhere.
"""

import math
import random
from collections.abc import Callable

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.runtime.cancellation import cancellation_point
from taktline.search.annealing.list_based.moves import allow_moves
from taktline.search.annealing.list_based.state import new_annealing
from taktline.search.annealing.list_based.steps import take_steps
from taktline.search.holding_back.backward import HOLD, work_backward
from taktline.search.holding_back.holding import Limits
from taktline.shop.plan import Plan, copy_of, new_plan
from taktline.shop.rows import copied
from taktline.shop.scale import typical_length
from taktline.shop.tables import FOREVER, NONE, Shop, Weights
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_ROUNDS, _ROUNDS_SHARE = 3, 0.7
"""So many times, in this share of the time, whole orders are postponed and setups saved."""
_EARLY = 0.2
"""An order is postponed if it ends early by this share of the time until it is to end."""
_SPARES = (4.0, 10.0, 0.0)
"""In typical operations: the working time that a postponed order leaves before its limit, tried in turn."""
_WORK_OF_A_ROUND = 100_000
"""In operations timed for each of those. A larger shop postpones several orders at once."""
_SLICE, _TEMPERATURE, _LATE = 50_000, 0.02, 1e6
"""The temperature is in typical operations of setup time, and a second beyond a limit costs that many of setup."""
_HASTY = 16


class Sequencing:
    """`plan` is always one that keeps the limits, with no more setup or processing time than the first.

    Its only setups that are tasks are those that have begun.
    """

    def __init__(self, shop: Shop, plan: Plan, limits: Limits, aims: Ints) -> None:
        self._shop, self._limits, self._aims = shop, limits, aims
        self._timing, self._trial = new_timing(shop), new_timing(shop)
        timetable(shop, plan, self._timing)
        self._first_times, self._first_tally = copied(self._timing.times), self._timing.tally.copy()[0]
        self._first_sizes = plan.lot_sizes.copy()
        self._orders = shop.lots["order"][shop.ops["lot"]]
        self._length = typical_length(shop)
        self._postponed = np.zeros(len(shop.ops), bool)
        self._processing_price = 1.0
        self.plan = plan

    def run(self, seed: int, steps: int, share_used: Callable[[], float]) -> None:
        """Within so many steps of annealing, and until all of its time is used."""
        rng = random.Random(seed)
        for done in range(1, _ROUNDS + 1):
            if not self._postpone_orders(lambda: share_used() < _ROUNDS_SHARE, in_part=False):
                break
            self._save_setups(rng, steps // _ROUNDS, share_used, until=_ROUNDS_SHARE * done / _ROUNDS)
        self._postpone_orders(lambda: share_used() < 1, in_part=True)

    def _postpone_orders(self, has_time: Callable[[], bool], in_part: bool) -> bool:
        """The last due first. Gives whether any had to stay for the setups that it would take.

        `in_part`, such an order's first steps stay, and as many of its last as can be are postponed.
        """
        shop = self._shop
        self._sort_by_start()
        ends = order_ends(shop, operation_ends(shop, self.plan, self._timing))
        is_early = (1 - _EARLY) * self._aims > ends
        is_early &= np.bincount(self._orders, ~self._limits.stays) > 0
        is_early[self._orders[self._postponed]] = False
        early = np.flatnonzero(is_early)[np.argsort(-self._aims[is_early], kind="stable")]
        stages = np.arange(len(shop.ops)) - shop.lots["first_op"][shop.ops["lot"]]
        at_once, is_short_of_setups = math.ceil(len(early) * len(shop.ops) / _WORK_OF_A_ROUND), False
        for first in range(0, len(early), max(at_once, 1)):
            ops = np.flatnonzero(np.isin(self._orders, early[first : first + at_once]))
            ops = ops[(self.plan.lot_sizes[shop.ops["lot"][ops]] > 0) & ~self._limits.stays[ops]]
            for stage in np.unique(stages[ops])[: None if in_part else 1].tolist():
                if not has_time():
                    return is_short_of_setups
                if self._postpone(ops[stages[ops] >= stage]):
                    break
                is_short_of_setups |= self._takes_more_setups()
        return is_short_of_setups

    def _sort_by_start(self) -> None:
        """So that an operation which is put in by its start comes before all that starts later."""
        shop, plan, times = self._shop, self.plan, self._timing.times
        is_used = plan.lot_sizes[shop.ops["lot"]] > 0
        starts, used = np.where(is_used, times["start"], NONE), np.flatnonzero(is_used)
        past, tasks = np.split(plan.tasks, [past_length(shop)])
        in_time = new_plan(shop, np.concatenate([past, tasks[np.argsort(starts[tasks], kind="stable")]]), plan)
        in_time.choices["option"][used] = times["option"][used]
        if not self._offer(in_time):
            in_time.choices["not_before"][used] = times["start"][used]
            self._offer(in_time)

    def _postpone(self, ops: Ints) -> bool:
        for spare in _SPARES:
            cancellation_point()
            if self._offer(self._with_postponed(ops, round(spare * self._length))):
                self._postponed[ops] = True
                return True
            if self._takes_more_setups():
                break
        return False

    def _takes_more_setups(self) -> bool:
        """Of the plan that was last turned down."""
        return bool(self._trial.tally["setup_time"][0] > self._first_tally["setup_time"])

    def _with_postponed(self, moved: Ints, spare: int) -> Plan:
        """These operations run just before those that are postponed already, and take their turns by time."""
        shop, times, plan = self._shop, self._timing.times, self.plan
        ops = np.concatenate([moved, np.flatnonzero(self._postponed)])
        holds = np.zeros(len(shop.ops), HOLD)
        holds["bound"], holds["spare"] = self._limits.ends, spare
        holds["is_fixed"] = self._postponed
        holds["target_start"] = holds["target_end"] = FOREVER
        options = shop.options.take(times["option"][ops])
        holds["setup"][ops] = shop.changeovers[shop.channels["initial_row"][options["channel"]] + options["column"]]
        in_turn = np.lexsort(
            (plan.position[ops], times["start"][ops], self._postponed[ops], self._aims[self._orders[ops]])
        )
        work_backward(shop, plan, self._timing, ops[in_turn], holds)
        moved = moved[np.lexsort((plan.position[moved], holds["start"][moved]))]
        past, others = np.split(plan.tasks[~np.isin(plan.tasks, moved)], [past_length(shop)])
        starts = np.where(plan.lot_sizes[shop.ops["lot"]] > 0, times["start"], FOREVER)
        places = np.searchsorted(np.minimum.accumulate(starts[others][::-1])[::-1], holds["start"][moved])
        result = new_plan(shop, np.concatenate([past, np.insert(others, places, moved)]), plan)
        used = np.flatnonzero(starts < FOREVER)
        result.choices["option"][used] = times["option"][used]
        result.choices["not_before"][used] = times["start"][used]  # work that came forward could take another's people
        result.choices["not_before"][moved] = holds["start"][moved]
        result.choices["keeps_tools"][moved] = result.choices["starts_load"][moved] = False
        return result

    def _offer(self, plan: Plan) -> bool:
        if timetable(self._shop, plan, self._trial) == math.inf or (plan.lot_sizes != self._first_sizes).any():
            return False
        times, first, tally = self._trial.times, self._first_times, self._trial.tally[0]
        has_moved = (times["start"] != first["start"]) | (times["channel"] != first["channel"])
        breaks_limits = (times["end"] > self._limits.ends) | self._limits.stays & has_moved
        if breaks_limits[plan.lot_sizes[self._shop.ops["lot"]] > 0].any():
            return False
        if any(tally[name] > self._first_tally[name] for name in ("setup_time", "processing_time")):
            return False
        self.plan, self._timing, self._trial = plan, self._trial, self._timing
        return True

    def _save_setups(self, rng: random.Random, steps: int, share_used: Callable[[], float], until: float) -> None:
        shop, plan = self._shop_for_setups(), copy_of(self.plan)
        plan.choices["not_before"] = 0
        annealing = new_annealing(
            shop, plan, new_random_state(rng.getrandbits(63)), np.flatnonzero(~self._limits.stays)
        )
        annealing.status[["fixes_channels", "energy", "best_cost"]] = True, math.nan, math.inf
        allow_moves(shop, annealing)
        timing = new_timing(shop)
        timing.cursor["patience"] = _HASTY + self._timing.times["raises"].max()
        while steps > 0 and share_used() < until:
            cancellation_point()
            steps -= take_steps(shop, plan, timing, annealing, steps, _SLICE, _TEMPERATURE * self._length, False)
        annealing.best.choices["not_before"][: len(shop.ops)] = shop.ops["earliest"]
        if not self._offer(annealing.best):
            self._processing_price *= 4

    def _shop_for_setups(self) -> Shop:
        """In which each order is due at its limit, and only that, setups and processing count."""
        shop, stays = self._shop, self._limits.stays
        ops, orders = copied(shop.ops), shop.orders.copy()
        ops["earliest"][stays] = ops["latest"][stays] = self._first_times["start"][stays]
        ops["earliest"][self._postponed] = self.plan.choices["not_before"][np.flatnonzero(self._postponed)]
        orders["due"], orders["weight"] = order_ends(shop, self._limits.ends), 1.0
        weights = Weights(*[0.0] * len(Weights._fields))
        weights = weights._replace(tardiness=_LATE, setup_time=1.0, processing_time=self._processing_price)
        return shop._replace(ops=ops, orders=orders, weights=weights)
