"""The best plan that a repair has found so far."""

import math

from taktline.checkpoints import checkpoint
from taktline.replan.calm import calm_for
from taktline.replan.situation import Situation
from taktline.search.plan import Plan
from taktline.search.timetabler.cost import timed_cost
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import Timing, new_timing


class Shortlist:
    """`timing` is always that of `plan`, and `trial` that of the last plan that was turned down."""

    def __init__(self, situation: Situation, plan: Plan, timing: Timing, reluctance: float) -> None:
        self.situation, self.calm = situation, calm_for(situation.shop, timing.times["end"], reluctance)
        self.shop, self.plan, self.timing = self.calm.shop, plan, timing
        self._trial: Timing | None = None
        self._as_the_measure()

    @property
    def trial(self) -> Timing:
        self._trial = self._trial or new_timing(self.shop)
        return self._trial

    def _as_the_measure(self) -> None:
        self._most = timed_cost(self.situation.shop, self.plan, self.timing)
        self.cost = timed_cost(self.shop, self.plan, self.timing) + self._for_moves(self.timing)

    def _for_moves(self, timing: Timing) -> float:
        return self.calm.move * self.situation.moved(timing)

    def try_out(self, plan: Plan) -> float:
        """Times a plan in `trial`. Gives its cost with what it pays for moves, or infinity."""
        checkpoint()
        return timetable(self.shop, plan, self.trial) + self._for_moves(self.trial)

    def offer(self, plan: Plan) -> bool:
        """Takes a plan if it costs less, unless it only buys calm at the objective's expense. Says if it is valid."""
        return self.consider(plan, self.try_out(plan))

    def consider(self, plan: Plan, cost: float) -> bool:
        """As `offer`, for the plan that was last tried out."""
        if cost < self.cost and timed_cost(self.situation.shop, plan, self.trial) <= self._most:
            self.plan, self.cost, self.timing, self._trial = plan, cost, self.trial, self.timing
        return cost < math.inf

    def timing_of(self, plan: Plan) -> Timing:
        """For the plan that was last offered."""
        return self.timing if plan is self.plan else self.trial

    def impose(self, plan: Plan) -> None:
        """Takes the valid plan that was last tried out, for a reason that comes before the objective."""
        self.plan, self.timing, self._trial = plan, self.trial, self.timing
        self._as_the_measure()
