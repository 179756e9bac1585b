"""The best plan that a repair has found so far."""

import math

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
        self.residual, self.stability = residual, stability_cost(residual.shop, timing.times["end"], stability_weight)
        self.shop, self.plan, self.timing = self.stability.shop, plan, timing
        self._trial: Timing | None = None
        self._as_the_measure()

    @property
    def trial(self) -> Timing:
        self._trial = self._trial or new_timing(self.shop)
        return self._trial

    def _as_the_measure(self) -> None:
        self._most = timed_cost(self.residual.shop, self.plan, self.timing)
        self.cost = timed_cost(self.shop, self.plan, self.timing) + self._for_moves(self.timing)

    def _for_moves(self, timing: Timing) -> float:
        return self.stability.move * self.residual.moved(timing)

    def try_out(self, plan: Plan) -> float:
        """Times a plan in `trial`. Gives its cost with what it pays for moves, or infinity."""
        cancellation_point()
        return timetable(self.shop, plan, self.trial) + self._for_moves(self.trial)

    def offer(self, plan: Plan) -> bool:
        """Takes a plan if it costs less, unless it only buys calm at the objective's expense. Says if it is valid."""
        return self.consider(plan, self.try_out(plan))

    def consider(self, plan: Plan, cost: float) -> bool:
        """As `offer`, for the plan that was last tried out."""
        if cost < self.cost and timed_cost(self.residual.shop, plan, self.trial) <= self._most:
            self.plan, self.cost, self.timing, self._trial = plan, cost, self.trial, self.timing
        return cost < math.inf

    def timing_of(self, plan: Plan) -> Timing:
        """For the plan that was last offered."""
        return self.timing if plan is self.plan else self.trial

    def impose(self, plan: Plan) -> None:
        """Takes the valid plan that was last tried out, for a reason that comes before the objective."""
        self.plan, self.timing, self._trial = plan, self.trial, self.timing
        self._as_the_measure()
