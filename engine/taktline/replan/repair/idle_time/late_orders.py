"""Has the timetabler try the gaps that late orders have on their channels."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.idle_time.gaps import Bookings, first_to_fit, new_bookings
from taktline.replan.repair.idle_time.supplies import wait_for_supplies
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import FINISHING
from taktline.replan.repair.sequences import in_order_of_time, starts_in_the_list
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import NONE
from taktline.timetabler.cost import operation_ends, order_ends, timed_cost
from taktline.timetabler.prefix import past_length


class LateOrders:
    """It times about `work` operations in all."""

    def __init__(self, best: Incumbent, work: int) -> None:
        self._best, self._trials = best, min(max(work // len(best.shop.ops), 1), FINISHING.most_trials)
        self.saved = np.zeros(len(best.shop.orders), bool)
        self._others: Plan | None = None

    def have_a_chance(self) -> bool:
        late = self._late()
        return len(late) > 0 and self._first_to_fit(self._bookings(), late) != NONE

    def save(self) -> bool:
        """Whether any that was late is on time."""
        late, saves_any, self._others = self._late(), False, None
        bookings = self._bookings() if len(late) and self._trials else None
        while bookings and self._trials and (place := self._first_to_fit(bookings, late)) != NONE:
            if self._save(bookings, late[place : place + 1]):
                bookings = self._bookings()
                self.saved[late[place]] = saves_any = True
            late = late[place + 1 :]
        return saves_any

    def _bookings(self) -> Bookings:
        best = self._best
        bookings = new_bookings(best.shop, best.plan, best.timing)
        wait_for_supplies(best.shop, best.plan, best.timing, bookings.floors)
        return bookings

    def _first_to_fit(self, bookings: Bookings, orders: Ints) -> int:
        return first_to_fit(self._best.as_due, self._best.plan, self._best.timing, bookings, orders)

    def _late(self) -> Ints:
        """Those that are due from now on, the least late first."""
        shop = self._best.as_due
        lateness = self._best.order_ends - shop.orders["due"]
        late = np.flatnonzero((lateness > 0) & (shop.orders["due"] >= shop.now))
        return late[np.argsort(lateness[late], kind="stable")]

    def _save(self, bookings: Bookings, just_it: Ints) -> bool:
        best, shop, order = self._best, self._best.as_due, just_it[0]
        ops = bookings.movable[bookings.first_movable[order] : bookings.first_movable[order + 1]]
        ops, bounds = ops[ops != NONE], np.maximum(best.order_ends, shop.orders["due"])
        bounds[order], self._others = shop.orders["due"][order], self._others or in_order_of_time(best)
        for _ in range(min(self._trials, FINISHING.trials_of_an_order)):
            self._trials -= 1
            plan = self._in_gaps(self._others, bookings, ops)
            cost = best.try_out(plan)
            is_in_time = cost < math.inf and (order_ends(shop, operation_ends(shop, plan, best.trial)) <= bounds).all()
            if is_in_time and timed_cost(best.residual.shop, plan, best.trial) <= best.objective:
                best.take(plan, cost)
                self._others = None
                return True
            if not self._rule_out_a_gap(plan, bookings, ops) or self._first_to_fit(bookings, just_it) == NONE:
                break
        return False

    def _in_gaps(self, others: Plan, bookings: Bookings, ops: Ints) -> Plan:
        """Each goes into the list at its time, but after the past and what it follows in its queue and its lot."""
        shop, found, past = self._best.shop, bookings.found, past_length(self._best.shop)
        stays = ~np.isin(others.tasks, ops)
        tasks, starts = others.tasks[stays], starts_in_the_list(shop, others, self._best.timing)[stays]
        places = np.zeros(len(bookings.rows) + len(shop.setups), np.int64)
        places[tasks[tasks < len(shop.ops)]] = np.flatnonzero(tasks < len(shop.ops)) + 1
        ops = ops[np.argsort(found["start"][ops], kind="stable")]
        at_its_time = np.searchsorted(np.minimum.accumulate(starts[::-1])[::-1], found["start"][ops])
        for op, place in zip(ops.tolist(), at_its_time.tolist(), strict=True):
            earlier = shop.links["before"][shop.ops["first_link"][op] : shop.ops["last_link"][op]]
            place = min(place, (places[found["next"][op]] or place + 1) - 1)
            places[op] = max(place, past, places[found["previous"][op]], places[earlier].max(initial=0))
        plan = new_plan(shop, np.insert(tasks, places[ops], ops), others)
        for name in ("hold_until", "keeps_tools", "keeps_crew", "setups_from", "starts_load"):
            plan.choices[name][ops] = 0
        plan.choices["option"][ops], plan.choices["not_before"][ops] = found["option"][ops], found["start"][ops]
        return plan

    def _rule_out_a_gap(self, plan: Plan, bookings: Bookings, ops: Ints) -> bool:
        """The first in which an operation had to wait for more than its channel, or made other work wait."""
        best, found = self._best, bookings.found
        times, was, timed = best.trial.times, best.timing.times, best.trial.cursor["timed"][0]
        is_late = times["end"] > was["end"]
        is_late[ops] = times["start"][ops] > found["start"][ops]
        is_late &= plan.lot_sizes[best.shop.ops["lot"]] > 0
        position = plan.position[: len(was)][is_late].min(initial=timed)
        earlier = ops[plan.position[ops] <= position]
        if position == len(plan.tasks) or plan.tasks[position] >= len(was) or not len(earlier):
            return False
        op, sufferer = earlier[plan.position[earlier].argmax()], plan.tasks[position]
        if op == sufferer:
            floor = times["start"][op] if position < timed else found["end"][op]
        else:
            floor = was["start"][sufferer] + 1
        bookings.floors[op] = max(floor, found["start"][op] + 1)
        return True
