"""The best plan that a repair has found so far."""

import math
from functools import cached_property

from taktline.jit.arrays import Ints
from taktline.replan.repair.calm import with_calm
from taktline.replan.residual.problem import ResidualProblem
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.compiler.shop import without_slack
from taktline.shop.plan import Plan
from taktline.shop.scale import typical_length
from taktline.timetabler.cost import operation_ends, order_ends, timed_cost
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing


class Incumbent:
    """`timing` is always that of `plan`, and `trial` that of the last plan that was turned down.

    A plan's cost is its objective and the price of what it disturbs.
    """

    def __init__(self, residual: ResidualProblem, plan: Plan, timing: Timing) -> None:
        self.residual = residual
        self.shop = with_calm(residual)
        self.as_due = without_slack(self.shop, residual.past.problem.policy)
        """The shop by which an order is really late."""
        self.length = typical_length(self.shop) if len(self.shop.ops) else 1.0
        """Of a typical operation."""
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

    @property
    def objective(self) -> float:
        return timed_cost(self.residual.shop, self.plan, self.timing)

    @property
    def order_ends(self) -> Ints:
        return order_ends(self.shop, operation_ends(self.shop, self.plan, self.timing))

    def _take_as_baseline(self) -> None:
        self.most = self.objective
        """No plan that is offered may have a higher objective."""
        self.cost = timed_cost(self.shop, self.plan, self.timing)

    def try_out(self, plan: Plan) -> float:
        """Times a plan in `trial`. Gives its cost, or infinity."""
        cancellation_point()
        return timetable(self.shop, plan, self.trial)

    def offer(self, plan: Plan) -> bool:
        """Takes a plan that costs less, or the same with fewer new times. Says if it is valid.

        It takes none whose objective is above that of the first plan, or of the last that was imposed.
        """
        return self.consider(plan, self.try_out(plan))

    def consider(self, plan: Plan, cost: float) -> bool:
        """As `offer`, for the plan that was last tried out."""
        moved = self.residual.moved
        is_better = cost < self.cost or (cost == self.cost and moved(self.trial) < moved(self.timing))
        if is_better and self.allows(plan):
            self.take(plan, cost)
        return cost < math.inf

    def allows(self, plan: Plan) -> bool:
        """The objective of the plan that was last tried out."""
        return timed_cost(self.residual.shop, plan, self.trial) <= self.most

    def timing_of(self, plan: Plan) -> Timing:
        """For the plan that was last offered."""
        return self.timing if plan is self.plan else self.trial

    def impose(self, plan: Plan) -> None:
        """Takes the valid plan that was last tried out, for a reason that comes before the objective."""
        self.take(plan, math.nan)
        self._take_as_baseline()

    def take(self, plan: Plan, cost: float) -> None:
        """The valid plan that was last tried out."""
        self.plan, self.cost = plan, cost
        self.timing, self._trial = self.trial, self.timing
