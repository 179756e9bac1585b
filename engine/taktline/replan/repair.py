"""Local repair: waits the events out, then tries a bounded number of ways to do better."""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from taktline.replan.detours import come_back, go_round, hurried
from taktline.replan.insertion import insertions
from taktline.replan.loosening import loosened, rechosen
from taktline.replan.situation import Situation
from taktline.search.compile.schedule import write_schedule
from taktline.search.construct import StuckError
from taktline.search.kernel import Ints, Table, new_dice
from taktline.search.plan import Plan, copy_of, new_plan
from taktline.search.run import complete, improve, unschedulable
from taktline.search.settings import Search
from taktline.search.settled import past_length
from taktline.search.shop import FOREVER, NONE
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.search.walk.moves import allow_moves
from taktline.search.walk.state import new_walk
from taktline.search.walk.steps import walk_on
from taktline.v1 import Schedule

_MOST_RESCUES, _CALMED_CENTERS = 50, 20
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
        self._as_planned = planned
        self._keep_max_waits()
        self._simplest = self.plan, self._shop.ops["latest"].copy()
        self._plain_cost = timetable(situation.plain_shop, self.plan, self.timing)

    def _wait_it_out(self, planned: Plan) -> tuple[float, Plan]:
        shop = self._shop
        if (cost := timetable(shop, planned, self.timing)) < math.inf:
            self._set_deadlines(planned)
            with contextlib.suppress(StuckError):
                return complete(shop, self.timing, planned) if len(self._new) else (cost, planned)
        # The old order has no room for the events, say for a maximum wait or a new feeder, so ever more is redone.
        *beginnings, last = self._beginnings(planned)
        for beginning in beginnings:
            with contextlib.suppress(StuckError):
                return complete(shop, self.timing, beginning)
        return complete(shop, self.timing, last)

    def _beginnings(self, planned: Plan) -> Iterator[Plan]:
        """The plan up to its last frozen operation, then only its past: in the same work centres, and in any."""
        shop, settled = self._shop, past_length(self._shop)
        promised = planned.position[self._situation.frozen].max(initial=-1) + 1
        for length in (promised, settled) if promised > settled else (settled,):
            plan = new_plan(shop, planned.tasks[:length], planned)
            undone = np.flatnonzero(plan.position[: len(shop.ops)] == FOREVER)
            plan = loosened(shop, plan, undone)
            plan.choices["option"][undone] = NONE
            if len(self._new) == 0 and (shop.rules.lines or shop.rules.feeders):
                yield copy_of(plan)
            plan.choices["center"][undone] = NONE
            yield plan

    def _set_deadlines(self, planned: Plan) -> None:
        """Nothing that waiting it out leaves on time may be made late: frozen work, and waits after started work."""
        shop, situation, past = self._shop, self._situation, self._situation.past
        ops, starts, kept = shop.ops, self.timing.times["start"], situation.before["kept"] != 0
        if not past.rushed:
            on_time = situation.frozen[starts[situation.frozen] <= ops["planned_start"][situation.frozen]]
            ops["latest"][on_time] = ops["planned_start"][on_time]
        self._limit_waits(planned, kept)

    def _limit_waits(self, plan: Plan, timed: Ints) -> list[tuple[int, int]]:
        """Keeps the waits after started work within their limits, or from growing.

        Gives the operations that start too late for that, each with its limit.
        """
        shop, times = self._shop, self.timing.times
        before, after, started = shop.links["before"], shop.links["after"], shop.ops["started"] != 0
        waits = shop.steps["max_wait"][shop.ops["step"][after]]
        limited = (waits < FOREVER) & started[before] & ~started[after] & (shop.links["stocked"] == 0) & timed[after]
        limits, after = (times["end"][before] + waits)[limited], after[limited]
        overdue = times["start"][after] > limits
        self._bound_starts(plan, after, np.maximum(limits, times["start"][after]))
        return list(zip(after[overdue].tolist(), limits[overdue].tolist(), strict=True))

    def _bound_starts(self, plan: Plan, ops: Ints, bounds: Ints) -> None:
        """Sets latest starts that a plan keeps, unless they upset it: a carousel times bounded work more cautiously."""
        if len(ops):
            latest = self._shop.ops["latest"]
            before, cost = latest.copy(), timetable(self._shop, plan, self.timing)
            np.minimum.at(latest, ops, bounds)
            if timetable(self._shop, plan, self.timing) != cost:
                latest[:] = before

    def _keep_max_waits(self) -> None:
        """A lot that would wait too long takes another machine or jumps the queue, whatever that costs."""
        shop, past = self._shop, self._situation.past
        if not shop.rules.max_waits:
            return
        everything = np.ones(len(shop.ops), bool)
        timetable(shop, self.plan, self.timing)
        overdue = self._limit_waits(self.plan, everything)
        for op, limit in overdue[:_MOST_RESCUES] if past.broken or past.back_early or past.dropped else ():
            for plan in hurried(shop, self.plan, op):
                cost = timetable(shop, plan, self.timing)
                if cost < math.inf and self.timing.times["start"][op] <= limit:
                    self.cost, self.plan = cost, plan
                    self._limit_waits(self.plan, everything)
                    break

    def offer(self, plan: Plan) -> float:
        """Gives a plan's cost, and takes it if that is less, unless it only buys calm at the objective's expense."""
        cost = timetable(self._shop, plan, self.timing)
        if cost < self.cost and timetable(self._situation.plain_shop, plan, self.timing) <= self._plain_cost:
            self.cost, self.plan = cost, plan
        return cost

    def mend(self) -> None:
        """Tries only what the events give a reason for, so that one that affects nothing moves nothing."""
        situation, past, touched = self._situation, self._situation.past, [self._new]
        if past.back_early:
            self._bring_frozen_forward()
            touched.append(come_back(situation, self.plan, self._times(), self.offer))
        if past.back_early or past.dropped:
            self._close_up()
        if past.broken:
            touched.append(go_round(situation, self.plan, self._times(), self.offer))
        if len(self._new):
            for plan in insertions(situation, self.plan, self._times()["start"], self._new):
                self.offer(plan)
            self.offer(rechosen(self._shop, self.plan, situation.unfrozen()))
        self._calm_down()
        if len(focus := np.unique(np.concatenate(touched))):
            self._descend(focus)

    def _times(self) -> Table:
        timetable(self._shop, self.plan, self.timing)
        return self.timing.times.copy()

    def _close_up(self) -> None:
        """Uses the time that a cancellation or an early repair has freed."""
        situation, shop, past = self._situation, self._shop, self._situation.past
        for plan in self._loosened_plans():
            self.offer(plan)
        freed = {*past.back_early, *(past.operations[key].machine for key in past.dropped)}
        self.offer(rechosen(shop, loosened(shop, self.plan), situation.unfrozen(freed)))

    def _calm_down(self) -> None:
        """Puts work that chose its channel anew back on the planned one, a work centre's later part at a time."""
        shop, before, planned = self._shop, self._situation.before, self._as_planned.choices["option"]
        chose = np.flatnonzero((before["kept"] != 0) & (self.plan.choices["option"] == NONE)[: len(before)])
        chose = chose[np.argsort(before["start"][chose], kind="stable")]
        centers = shop.channels["center"][before["channel"][chose]]
        for center in np.argsort(-np.bincount(centers), kind="stable")[:_CALMED_CENTERS]:
            ops = chose[centers == center]
            for first in sorted({len(ops) * eighths // 8 for eighths in (0, 1, 2, 4)} - {len(ops)}):
                plan = copy_of(self.plan)
                plan.choices["option"][ops[first:]] = planned[ops[first:]]
                self.offer(plan)
                if self.plan is plan:
                    break

    def _bring_frozen_forward(self) -> None:
        """Frozen work goes back to its promise when it can, whether or not the objective gains by that."""
        situation, shop = self._situation, self._shop
        late = situation.frozen[shop.ops["planned_start"][situation.frozen] > shop.ops["earliest"][situation.frozen]]
        if len(late):
            plan = copy_of(self.plan)
            plan.choices["not_before"][late] = plan.choices["not_before"][len(shop.ops) :] = 0
            plan.choices["hold_until"] = 0
            if (cost := timetable(shop, plan, self.timing)) < math.inf:
                self.cost, self.plan = cost, plan
                self._plain_cost = timetable(situation.plain_shop, plan, self.timing)
                bound = late[shop.ops["latest"][late] < FOREVER]  # a rush order may still put them off
                self._bound_starts(plan, bound, self.timing.times["start"][bound])

    def _descend(self, focus: Ints) -> None:
        plan = copy_of(self.plan)
        walk = new_walk(self._shop, plan, new_dice(0), focus)
        walk.status["pinned"], walk.status["energy"], walk.status["best_cost"] = True, math.nan, math.inf
        allow_moves(self._shop, walk)
        walk_on(self._shop, plan, self.timing, walk, _MOVES, _WORK, 0.0, False)
        self.offer(walk.best)

    def _loosened_plans(self) -> Iterator[Plan]:
        """The best plan with everything as early as can be, the freest first. They need not be valid."""
        yield loosened(self._shop, self.plan, drops_setups=True)
        yield loosened(self._shop, self.plan)

    def reoptimise(self, search: Search, began: float) -> None:
        if self._shop.ops["started"].all():
            return
        self._protect_rush_orders()
        for plan in (*self._loosened_plans(), self.plan):
            if (cost := timetable(self._shop, plan, self.timing)) < math.inf:
                self.offer(improve(self._shop, cost, plan, search, began)[1])
                return

    def _protect_rush_orders(self) -> None:
        """Keeps a search from undoing what a rush order was given."""
        shop, compiled = self._shop, self._situation.compiled
        rushed = {order.id for order in self._situation.past.problem.orders if order.rush}
        timetable(shop, self.plan, self.timing)
        order_of = shop.lots["order"][shop.ops["lot"]]
        last = np.isin(compiled.order_names, list(rushed))[order_of] & (
            shop.ops["first_follower"] == shop.ops["last_follower"]
        )
        last &= self.plan.lot_sizes[shop.ops["lot"]] > 0
        self._bound_starts(self.plan, np.flatnonzero(last), self.timing.times["start"][last])

    def changes_anything(self) -> bool:
        """Whether the best plan differs from the schedule before, as it does if that broke a rule."""
        if self.plan is not self._as_planned:
            return True
        timetable(self._shop, self.plan, self.timing)
        return not self._situation.is_as_before(self.timing)

    def schedules(self) -> Iterator[Schedule]:
        """The best schedule found, and then the simplest."""
        for plan, latest in ((self.plan, self._shop.ops["latest"].copy()), self._simplest):
            self._shop.ops["latest"] = latest
            timetable(self._shop, plan, self.timing)
            yield write_schedule(self._situation.compiled, plan, self.timing, self._situation.promises)
