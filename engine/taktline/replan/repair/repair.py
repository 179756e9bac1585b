"""Local repair: begins with the right shift, then tries a bounded number of ways to do better."""

import math
from functools import cached_property
from itertools import chain

import numpy as np

from taktline.bounds import least_cost
from taktline.columnar import ScheduleColumns
from taktline.jit.arrays import Ints
from taktline.model.bodies import NEWS_OF_PROGRESS
from taktline.model.objective import order_weight
from taktline.replan.execution.freed_time import frees_time
from taktline.replan.repair.carrying_over import carried_over_plans
from taktline.replan.repair.finishing import finish
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.just_in_time import keep_held
from taktline.replan.repair.loosening import hurried, loosened
from taktline.replan.repair.on_the_graph import as_sequences, has_many_new_lots, mend_on_the_graph
from taktline.replan.repair.params import REPAIR
from taktline.replan.repair.pins import keep_pins
from taktline.replan.repair.planned_starts import offer_settled
from taktline.replan.repair.repeating import repeated_plans
from taktline.replan.repair.resuming import resume_what_waits_for_people
from taktline.replan.repair.right_shift import bound_starts, limit_waits, right_shift
from taktline.replan.repair.sequences import starts_of_a_search
from taktline.replan.repair.with_the_timetabler import mend_with_the_timetabler
from taktline.replan.residual.problem import ResidualProblem
from taktline.search.calm import local_search
from taktline.search.holding_back.just_in_time import before_holding_back, can_be_held, held_back
from taktline.search.improving import improve
from taktline.search.settings import Search
from taktline.shop.compiler.shop import without_slack
from taktline.shop.plan import copy_of
from taktline.shop.rows import copied
from taktline.shop.tables import FOREVER
from taktline.timetabler.cost import order_ends
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing
from taktline.v1 import Order


def _is_more_urgent(was: Order, order: Order) -> bool:
    is_sooner = not was.HasField("due_time") or order.due_time.seconds < was.due_time.seconds
    return (order.HasField("due_time") and is_sooner) or order_weight(order) > order_weight(was)


class Repair:
    """Holds the best plan so far, and the simplest valid one.

    Raises StuckError if some work finds no place, and UnschedulableError for a pin that can't be kept.
    """

    def __init__(self, residual: ResidualProblem) -> None:
        self.residual = residual
        timing = new_timing(residual.shop)
        shifted = right_shift(residual, residual.as_planned(), timing)
        self.best = Incumbent(residual, shifted, timing)
        self._shop = self.best.shop
        self._waiting = np.flatnonzero(~residual.started)
        resume_what_waits_for_people(self.best)
        self._keep_max_waits()
        if residual.past.new_pins:
            keep_pins(self.best)
        self._earliest = self._shop.ops["earliest"].copy()
        if self._shop.features.just_in_time and not residual.is_afresh:
            keep_held(self.best)
        self._simplest_plan = self.best.plan
        self._simplest_latest = self._shop.ops["latest"].copy()

    @cached_property
    def bound(self) -> float:
        """On the objective as the timetabler counts it, whatever is moved."""
        residual, problem = self.residual, self.residual.past.problem
        free = {product.id for product in problem.plant.products if product.lot_policy.min_lot_size}
        places = residual.compiled.order_places.tolist()
        shop = without_slack(residual.shop, problem.policy)._replace(ops=copied(residual.shop.ops))
        shop.ops["earliest"] = self._earliest
        return least_cost(shop, np.array([problem.orders[place].product in free for place in places], bool))

    def _keep_max_waits(self) -> None:
        """A lot that would wait too long takes another machine or jumps the queue, whatever that costs."""
        best, kinds = self.best, self.residual.past.kinds
        overdue = limit_waits(self._shop, best.plan, best.timing)
        if overdue and kinds and (self.residual.moved(best.timing) or self._frees_time()):
            for op, limit in overdue[: REPAIR.most_rescues]:
                for plan in hurried(self._shop, best.plan, op):
                    if best.try_out(plan) < math.inf and best.trial.times["start"][op] <= limit:
                        best.impose(plan)
                        limit_waits(self._shop, plan, best.timing)
                        break

    def _frees_time(self) -> bool:
        residual, ends = self.residual, self.residual.past.facts.columns.ops["end"].copy()
        ends[residual.rows[residual.started]] = self.best.timing.times["end"][residual.started]
        return frees_time(residual.past, ends)

    def mend(self) -> None:
        """Tries only what the events give a reason for, so that one that affects nothing moves nothing."""
        if not len(self._waiting):
            return
        past = self.residual.past
        only_progress = past.kinds <= NEWS_OF_PROGRESS
        is_noisy = only_progress and past.problem.policy.reports_progress
        touched = self._touched(noise=REPAIR.noise * self.best.length if is_noisy else 0.0)
        is_freed = self._frees_time()
        if is_freed:
            self._bring_frozen_forward()
            is_freed = not only_progress or bool((past.dropped & ~past.facts.is_new).any())
        urgent = self._newly_urgent()
        is_put_back = (
            self._search_nearby(touched, is_freed, urgent) if len(touched) or is_freed or len(urgent) else False
        )
        finish(self.best, is_put_back=is_put_back)

    def _search_nearby(self, touched: Ints, is_freed: bool, urgent: Ints) -> bool:
        """Says whether it has put back what bought nothing."""
        best = self.best
        has_many = has_many_new_lots(best, urgent)
        if has_many:
            mend_with_the_timetabler(best, touched, is_freed, urgent)
        if mend_on_the_graph(best, is_freed, urgent):
            return True
        if not has_many:
            mend_with_the_timetabler(best, touched, is_freed, urgent)
        return False

    def _touched(self, noise: float) -> Ints:
        """What is new, was just paused, or would end later than planned."""
        residual = self.residual
        may_gain = residual.beside(residual.past.facts.just_paused)
        is_late = self.best.timing.times["end"] > residual.before["end"] + noise
        return np.flatnonzero(
            is_late & (residual.moved(self.best.timing) > 0) | ~residual.kept | may_gain & ~residual.started
        )

    def _newly_urgent(self) -> Ints:
        """The waiting operations of the orders that are late, and have just got an earlier due time or more weight.

        Also those of known orders that have just been rushed.
        """
        past, shop = self.residual.past, self._shop
        urgent = [i for i in past.amended if _is_more_urgent(past.old.problem.orders[i], past.problem.orders[i])]
        if not (urgent or past.rushed):
            return self._waiting[:0]
        is_late = order_ends(shop, self.best.timing.times["end"]) > shop.orders["due"]
        is_late &= np.isin(self.residual.compiled.order_places, urgent)
        is_late |= (shop.orders["urgency"] > 0) & np.isin(self.residual.compiled.order_places, past.amended)
        ops: Ints = self._waiting[is_late[shop.lots["order"][shop.ops["lot"][self._waiting]]]]
        return ops

    def _bring_frozen_forward(self) -> None:
        """Frozen work goes back to its promise when it can, whether or not the objective gains by that."""
        best, ops, frozen = self.best, self._shop.ops, self.residual.frozen
        if len(late := frozen[ops["planned_start"][frozen] > ops["earliest"][frozen]]):
            plan = copy_of(best.plan)
            plan.choices["not_before"][late] = plan.choices["not_before"][len(ops) :] = 0
            plan.choices["hold_until"] = 0
            if best.try_out(plan) < math.inf:
                best.impose(plan)
                bound = late[ops["latest"][late] < FOREVER]  # a rush order may still put them off
                bound_starts(self._shop, plan, best.timing, bound, best.timing.times["start"][bound])

    def reoptimise(self, search: Search, began: float) -> None:
        best, shop = self.best, self._shop
        if not len(self._waiting):
            return
        self._protect_rush_orders()
        self._protect_promises()
        if shop.features.just_in_time and self.residual.is_afresh:
            self._plan_just_in_time(search, began)
            return
        starts = starts_of_a_search(best)
        if not self.residual.is_afresh and local_search.fits(shop, starts[0]):
            starts.insert(0, as_sequences(best))
        for plan in starts:
            if (cost := timetable(shop, plan, best.trial)) < math.inf:
                offer_settled(best, improve(shop, cost, plan, search, began, self.bound)[1])
                break
        finish(best, after_a_search=True)

    def _plan_just_in_time(self, search: Search, began: float) -> None:
        """As a fresh plan is, where nothing was planned before."""
        best, residual = self.best, self.residual
        plain, shorter = before_holding_back(self._shop, search)
        plan = loosened(plain, best.plan, drops_setups=True)
        if (cost := timetable(plain, plan, best.trial)) < math.inf:
            plan = improve(plain, cost, plan, shorter, began, self.bound)[1]
            plan = held_back(self._shop, plan, can_be_held(residual.compiled, residual.past.problem), search, began)
            if best.try_out(plan) < math.inf:
                best.impose(plan)

    def follow(self, searched: Incumbent, found: ScheduleColumns) -> None:
        """Takes what still gains of a search's plan and schedule for an earlier state, which has the same channels."""
        if len(self._waiting):
            self._protect_rush_orders()
            for plan in chain(repeated_plans(self.best, searched, found), carried_over_plans(self.best, found)):
                offer_settled(self.best, plan)
            finish(self.best, after_a_search=True)

    def _protect_rush_orders(self) -> None:
        """Keeps a search from undoing what a rush order was given."""
        best, shop, orders = self.best, self._shop, self.residual.past.problem.orders
        is_rush = np.array([orders[place].rush for place in self.residual.compiled.order_places.tolist()])
        last = is_rush[shop.lots["order"][shop.ops["lot"]]] & (shop.ops["first_follower"] == shop.ops["last_follower"])
        last &= best.plan.lot_sizes[shop.ops["lot"]] > 0
        bound_starts(shop, best.plan, best.timing, np.flatnonzero(last), best.timing.times["start"][last])
        last &= shop.channels["machine"][best.timing.times["channel"]] == shop.ops["planned_machine"]
        shop.ops["frozen_machine"][last] = shop.ops["planned_machine"][last]  # a slower one would end it later

    def _protect_promises(self) -> None:
        """Keeps a search from delaying the frozen work that the repair has got back to its planned start."""
        best, frozen = self.best, self.residual.frozen
        starts, planned = best.timing.times["start"][frozen], self._shop.ops["planned_start"][frozen]
        is_back = (starts <= planned) & (self._shop.ops["latest"][frozen] > planned)
        bound_starts(self._shop, best.plan, best.timing, frozen[is_back], planned[is_back])

    def best_schedule(self) -> tuple[ScheduleColumns, Timing]:
        return self.residual.columns(self.best.plan, self.best.timing), self.best.timing

    def simplest_schedule(self) -> tuple[ScheduleColumns, Timing]:
        """The right shift, with the pins and maximum waits kept. It has latest starts of its own."""
        shop = self._shop._replace(ops=copied(self._shop.ops))
        shop.ops["latest"] = self._simplest_latest
        timing = new_timing(shop)
        timetable(shop, self._simplest_plan, timing)
        return self.residual.columns(self._simplest_plan, timing), timing
