"""The best plan that a repair has found so far."""

import math
from functools import cached_property

from taktline.replan.repair.stability import stability_cost
from taktline.replan.residual.problem import ResidualProblem
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.plan import Plan
from taktline.timetabler.cost import timed_cost
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing


class Incumbent:
    """`timing` is always that of `plan`, and `trial` that of the last plan that was turned down."""

    def __init__(self, residual: ResidualProblem, plan: Plan, timing: Timing, stability_weight: float) -> None:
        self.residual = residual
        self.stability = stability_cost(residual.shop, timing.times["end"], stability_weight)
        self.shop = self.stability.shop
        self.plan = plan
        self.timing = timing
        self._trial: Timing | None = None
        self._take_as_baseline()

    @property
    def trial(self) -> Timing:
        self._trial = self._trial or new_timing(self.shop)
        return self._trial

    @cached_property
    def spare(self) -> Timing:
        """For trials of a plan that is itself on trial."""
        return new_timing(self.shop)

    def _take_as_baseline(self) -> None:
        self._baseline_objective = timed_cost(self.residual.shop, self.plan, self.timing)
        self.cost = timed_cost(self.shop, self.plan, self.timing) + self._for_moves(self.timing)

    def _for_moves(self, timing: Timing) -> float:
        return self.stability.move * self.residual.moved(timing)

    def try_out(self, plan: Plan) -> float:
        """Times a plan in `trial`. Gives its cost with what it pays for moves, or infinity."""
        cancellation_point()
        return timetable(self.shop, plan, self.trial) + self._for_moves(self.trial)

    def offer(self, plan: Plan) -> bool:
        """Takes a plan that costs less, unless it buys stability at the objective's expense. Says if it is valid."""
        return self.consider(plan, self.try_out(plan))

    def consider(self, plan: Plan, cost: float) -> bool:
        """As `offer`, for the plan that was last tried out."""
        if cost < self.cost and timed_cost(self.residual.shop, plan, self.trial) <= self._baseline_objective:
            self._take(plan)
            self.cost = cost
        return cost < math.inf

    def timing_of(self, plan: Plan) -> Timing:
        """For the plan that was last offered."""
        return self.timing if plan is self.plan else self.trial

    def impose(self, plan: Plan) -> None:
        """Takes the valid plan that was last tried out, for a reason that comes before the objective."""
        self._take(plan)
        self._take_as_baseline()

    def _take(self, plan: Plan) -> None:
        self.plan = plan
        self.timing, self._trial = self.trial, self.timing
