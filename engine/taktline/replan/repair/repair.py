"""Local repair: waits the events out, then tries a bounded number of ways to do better."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from taktline.bounds import least_cost
from taktline.columnar import ScheduleColumns
from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.model.objective import order_weight
from taktline.replan.execution.freed_time import frees_time
from taktline.replan.repair.carrying_over import carried_over_targets
from taktline.replan.repair.dispatching import dispatched
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.insertion import insertions
from taktline.replan.repair.loosening import hurried, loosened, rechosen
from taktline.replan.repair.pins import keep_pins
from taktline.replan.repair.reinserting import REINSERTION_PRESETS, Reinsertions, as_timed
from taktline.replan.repair.right_shift import bound_starts, limit_waits, right_shift
from taktline.replan.repair.slack import offer_settled
from taktline.replan.repair.stability import order_ends
from taktline.replan.residual.problem import ResidualProblem
from taktline.search.annealing.list_based.moves import allow_moves
from taktline.search.annealing.list_based.state import new_annealing
from taktline.search.annealing.list_based.steps import take_steps
from taktline.search.improving import improve
from taktline.search.settings import Search
from taktline.shop.plan import copy_of
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing
from taktline.v1 import Order

# Effort is counted and not timed, so that the same events always give the same schedule.
_MOST_RESCUES = 50
_SWEPT_OPERATIONS, _LARGE_PLANT = 4_500, 10_000
_SMALL_PLANT, _MOVES, _TASKS_TIMED = 400, 1_000, 50_000
_NOISE = 0.25
"""Of a typical operation. Reports that shift nothing by more are only waited out."""
_NEWS_OF_PROGRESS = {"operation_started", "operation_progressed", "operation_finished", "operation_paused", "tick"}


def _is_more_urgent(was: Order, order: Order) -> bool:
    is_sooner = not was.HasField("due_time") or order.due_time.seconds < was.due_time.seconds
    return (order.HasField("due_time") and is_sooner) or order_weight(order) > order_weight(was)


class Repair:
    """Holds the best plan so far, and the simplest valid one.

    Raises StuckError if some work finds no place, and UnschedulableError for a pin that can't be kept.
    """

    def __init__(self, residual: ResidualProblem, stability_weight: float) -> None:
        self.residual, self._planned, timing = residual, residual.as_planned(), new_timing(residual.shop)
        self.best = Incumbent(residual, right_shift(residual, self._planned, timing), timing, stability_weight)
        self._shop, self._waiting = self.best.shop, np.flatnonzero(~residual.started)
        self._sweeps = max(
            _SWEPT_OPERATIONS // max(len(self._waiting), 1), 1 if len(self._waiting) > _LARGE_PLANT else 2
        )
        self._keep_max_waits()
        if residual.past.new_pins:
            keep_pins(self.best)
        self._simplest = self.best.plan, self._shop.ops["latest"].copy()

    @cached_property
    def bound(self) -> float:
        """On the objective as the timetabler counts it, whatever is moved."""
        residual, problem = self.residual, self.residual.past.problem
        free = {product.id for product in problem.plant.products if product.lot_policy.min_lot_size}
        places = residual.compiled.order_places.tolist()
        return least_cost(residual.shop, np.array([problem.orders[place].product in free for place in places], bool))

    def _keep_max_waits(self) -> None:
        """A lot that would wait too long takes another machine or jumps the queue, whatever that costs."""
        best, kinds = self.best, self.residual.past.kinds
        overdue = limit_waits(self._shop, best.plan, best.timing)
        if overdue and kinds and (self.residual.moved(best.timing) or self._frees_time()):
            for op, limit in overdue[:_MOST_RESCUES]:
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
        best, past = self.best, self.residual.past
        if not len(self._waiting):
            return
        only_progress = past.kinds <= _NEWS_OF_PROGRESS
        touched = self._touched(
            _NOISE * best.stability.length * (only_progress and past.problem.policy.reports_progress)
        )
        if is_freed := self._frees_time():
            self._bring_frozen_forward()
            is_freed = not only_progress or bool((past.dropped & ~past.facts.is_new).any())
        if len(urgent := self._newly_urgent()):
            self._thread_through(urgent)
        sweeps = max(self._sweeps // (1 + (is_freed and len(touched) > 0)), 1)
        if len(touched):
            self._go_round(touched, sweeps)
        if is_freed:
            self._close_up(sweeps)
        if len(self._waiting) <= _SMALL_PLANT and (is_freed or len(touched)):
            self._descend(self._waiting if is_freed else self._rest_of_lots(touched))

    def _touched(self, noise: float) -> Ints:
        """What is new, was just paused, or would end later than planned."""
        residual = self.residual
        may_gain = residual.beside(residual.past.facts.just_paused)
        is_late = self.best.timing.times["end"] > residual.before["end"] + noise
        return np.flatnonzero(
            is_late & (residual.moved(self.best.timing) > 0) | ~residual.kept | may_gain & ~residual.started
        )

    def _newly_urgent(self) -> Ints:
        """The waiting operations of the orders that are late, and have just got an earlier due time or more weight."""
        past, shop = self.residual.past, self._shop
        urgent = [i for i in past.amended if _is_more_urgent(past.old.problem.orders[i], past.problem.orders[i])]
        if not urgent:
            return self._waiting[:0]
        is_late = order_ends(shop, self.best.timing.times["end"]) > shop.orders["due"]
        is_late &= np.isin(self.residual.compiled.order_places, urgent)
        ops: Ints = self._waiting[is_late[shop.lots["order"][shop.ops["lot"][self._waiting]]]]
        return ops

    def _thread_through(self, ops: Ints) -> None:
        """Lets them in again like new work, if that pays."""
        best = self.best
        plan, starts = loosened(self._shop, best.plan, ops, drops_setups=True), best.timing.times["start"].copy()
        for each in islice(insertions(self.residual, plan, starts, ops), 4 * self._sweeps):
            best.offer(each)

    def _rest_of_lots(self, ops: Ints) -> Ints:
        lots = self._shop.ops["lot"]
        return self._waiting[np.isin(lots[self._waiting], lots[ops])]

    def _go_round(self, touched: Ints, sweeps: int) -> None:
        residual, best, shop = self.residual, self.best, self._shop
        waited, starts = best.plan, best.timing.times["start"].copy()
        dispatches = min(2, max(sweeps - 1, 1)) if residual.past.rushed else 0
        valid = [best.offer(plan) for plan in Reinsertions(best, as_timed(best)).plans(max(sweeps - dispatches, 1))]
        for plan in dispatched(best, dispatches) if dispatches else ():
            offer_settled(best, plan)
        rules = shop.rules
        if any(valid) and not (rules.buffers or rules.max_waits or rules.lines or rules.carousels):
            return
        # A sweep doesn't know the rules that tie work together, so the timetabler gets to choose too.
        if len(new := np.flatnonzero(~residual.kept)):
            for _, plan in zip(range(4 * sweeps), insertions(residual, waited, starts, new), strict=False):
                best.offer(plan)
        free = shop.ops["frozen_machine"] == NONE
        is_down = np.isin(shop.ops["planned_machine"], list(residual.past.down))
        for ops in (touched[(free & is_down)[touched]], touched[free[touched]]):
            if len(ops):
                offer_settled(best, rechosen(shop, waited, ops))

    def _close_up(self, sweeps: int) -> None:
        """Uses the time that a cancellation or an early repair has freed."""
        best, shop = self.best, self._shop
        ends = best.timing.times["end"].copy()
        if not offer_settled(best, loosened(shop, best.plan, drops_setups=True)):
            offer_settled(best, loosened(shop, best.plan))
        gain = max(int((ends - best.timing.times["end"]).max()), round(4 * best.stability.length))
        for plan in Reinsertions(best, as_timed(best), gain).plans(max(sweeps // 2, 1)):
            offer_settled(best, plan)
        if sweeps >= len(REINSERTION_PRESETS):
            offer_settled(
                best, rechosen(shop, loosened(shop, best.plan), np.flatnonzero(shop.ops["frozen_machine"] == NONE))
            )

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

    def _descend(self, focus: Ints) -> None:
        if len(focus):
            plan = copy_of(self.best.plan)
            annealing = new_annealing(self._shop, plan, new_random_state(0), focus)
            annealing.status["pinned"], annealing.status["energy"], annealing.status["best_cost"] = (
                True,
                math.nan,
                math.inf,
            )
            allow_moves(self._shop, annealing)
            take_steps(self._shop, plan, self.best.trial, annealing, _MOVES, _TASKS_TIMED, 0.0, False)
            others = np.setdiff1d(self._waiting, focus)  # the events give them no reason to come forward
            annealing.best.choices["not_before"][others] = self.best.plan.choices["not_before"][others]
            offer_settled(self.best, annealing.best)

    def reoptimise(self, search: Search, began: float) -> None:
        best, shop = self.best, self._shop
        if not len(self._waiting):
            return
        self._protect_rush_orders()
        for plan in (loosened(shop, best.plan, drops_setups=True), loosened(shop, best.plan), best.plan):
            if (cost := timetable(shop, plan, best.trial)) < math.inf:
                offer_settled(best, improve(shop, cost, plan, search, began, self.bound)[1])
                return

    def follow(self, found: ScheduleColumns) -> None:
        """Takes what still gains of a schedule that was made for an earlier state. It has the same channels."""
        if len(self._waiting):
            self._protect_rush_orders()
            for plan in Reinsertions(self.best, carried_over_targets(self.best, found), in_turn=False).plans(
                len(REINSERTION_PRESETS) // 2
            ):
                offer_settled(self.best, plan)
                offer_settled(self.best, loosened(self._shop, plan))

    def _protect_rush_orders(self) -> None:
        """Keeps a search from undoing what a rush order was given."""
        best, shop, orders = self.best, self._shop, self.residual.past.problem.orders
        is_rush = np.array([orders[place].rush for place in self.residual.compiled.order_places.tolist()])
        last = is_rush[shop.lots["order"][shop.ops["lot"]]] & (shop.ops["first_follower"] == shop.ops["last_follower"])
        last &= best.plan.lot_sizes[shop.ops["lot"]] > 0
        bound_starts(shop, best.plan, best.timing, np.flatnonzero(last), best.timing.times["start"][last])

    def candidates(self) -> Iterator[tuple[ScheduleColumns, Timing]]:
        """The best schedule found, and then the simplest."""
        best = self.best
        yield self.residual.columns(best.plan, best.timing), best.timing
        plan, self._shop.ops["latest"] = self._simplest
        timetable(self._shop, plan, best.trial)
        yield self.residual.columns(plan, best.trial), best.trial
