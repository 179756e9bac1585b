"""The reinsertion sweeps that a repair makes: each operation's target start, and a sweep for each preset."""

from collections.abc import Iterator

import numpy as np

from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import REINSERTION_PRESETS, REPAIR
from taktline.replan.repair.reinsertion.latest_times import latest_times
from taktline.replan.repair.reinsertion.reinserter import LatestTimes, Reinserter, Targets
from taktline.replan.repair.reinsertion.state import SweepParameters
from taktline.replan.repair.slack import due_ends, harmless_ends, prices
from taktline.replan.residual.topological_order import in_workable_order
from taktline.shop.plan import Plan, new_plan
from taktline.shop.scale import cost_of_a_second
from taktline.shop.tables import FOREVER


def as_timed(incumbent: Incumbent) -> Targets:
    """Each operation keeps its turn, and goes for its planned start if that is earlier. New ones have no slot."""
    shop, residual, times = incumbent.shop, incumbent.residual, incumbent.timing.times
    starts = np.where(residual.kept, np.minimum(times["start"], shop.ops["planned_start"]), 0)
    has_slot = np.concatenate([residual.kept & ~residual.started, np.zeros(len(shop.setups), bool)])
    has_slot[: len(starts)] &= incumbent.plan.lot_sizes[shop.ops["lot"]] > 0
    queued = incumbent.plan.tasks[has_slot[incumbent.plan.tasks]]
    return Targets(np.maximum(starts, shop.ops["earliest"]), times["option"].copy(), queued)


def in_time(targets: Targets) -> Targets:
    return targets._replace(queued=targets.queued[np.argsort(targets.starts[targets.queued], kind="stable")])


class Reinsertions:
    """From the incumbent's plan as it is now.

    With a `gain`, all that the objective waits for aims to be that much sooner. Unless the targets are `in_turn`
    with the plan, only an operation's own lot says how late it can be.
    """

    def __init__(self, incumbent: Incumbent, targets: Targets, gain: int = 0, in_turn: bool = True) -> None:
        self._shop, self._length, residual = incumbent.shop, incumbent.length, incumbent.residual
        shop, plan, timing = incumbent.shop, incumbent.plan, incumbent.timing
        turns = np.zeros(len(shop.ops), bool)
        turns[targets.queued] = in_turn
        hoped = np.where(residual.kept, np.minimum(timing.times["end"], residual.before["end"]), shop.now)
        due = latest_times(shop, plan, timing, turns, due_ends(shop, hoped, gain), prices(shop, self._length))
        harmless = (
            latest_times(shop, plan, timing, turns, harmless_ends(shop, hoped, gain)) if shop.weights.makespan else due
        )
        firm = latest_times(shop, plan, timing, turns)
        starts = np.minimum(targets.starts, harmless["start"] if gain else firm["start"])
        targets = targets._replace(starts=np.maximum(starts, shop.ops["earliest"]))
        self._reinserter = Reinserter(
            shop, plan, timing, targets if in_turn else in_time(targets), LatestTimes(firm, due, harmless)
        )

    def plans(self, count: int) -> Iterator[Plan]:
        shop, length, stakes = self._shop, self._length, cost_of_a_second(self._shop)
        for preset in REINSERTION_PRESETS[:count]:
            parameters = SweepParameters(
                patience=min(round(preset.patience * length), FOREVER),
                tolerance=round(length / 2),
                reach=preset.reach,
                work=REPAIR.slots,
                own_delay_weight=float(preset.own_delay_weight),
                delay_price=preset.delay_price * stakes,
                makespan=shop.weights.makespan,
                setup=shop.weights.setup_time + preset.setup * stakes,
                move=shop.weights.disturbance,
                machine_change=shop.weights.machine_changes,
            )
            plan = self._reinserter.plan(parameters)
            if not (shop.features.parts or shop.features.sequels or shop.features.materials):
                yield plan
            elif len(tasks := in_workable_order(shop, plan.tasks)) == len(plan.tasks):
                yield new_plan(shop, tasks, plan)
