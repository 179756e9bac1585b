"""The sweeps that a repair makes: what each operation wishes for, and the habits with which they go about it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.reinsertion.latest_times import latest_times
from taktline.replan.repair.reinsertion.reinserter import LatestTimes, Reinserter, Targets
from taktline.replan.repair.reinsertion.state import SweepParameters
from taktline.replan.repair.slack import due_ends, harmless_ends, prices
from taktline.replan.residual.topological_order import in_workable_order
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER

_SLOTS = 30_000


class ReinsertionPreset(NamedTuple):
    """Times are in typical operations, and prices are shares of the stakes."""

    patience: float
    own_delay_weight: float
    delay_price: float
    setup: float
    reach: int


REINSERTION_PRESETS = (
    ReinsertionPreset(patience=2, own_delay_weight=0.6, delay_price=0.016, setup=0.05, reach=8),
    ReinsertionPreset(patience=4, own_delay_weight=0.1, delay_price=0.12, setup=0.9, reach=4),
    ReinsertionPreset(patience=2, own_delay_weight=2, delay_price=0.013, setup=5, reach=8),
    ReinsertionPreset(patience=1, own_delay_weight=0.12, delay_price=0.001, setup=0.7, reach=16),
    ReinsertionPreset(patience=4, own_delay_weight=7, delay_price=0.04, setup=0.3, reach=8),
    ReinsertionPreset(patience=1000, own_delay_weight=0.3, delay_price=0.02, setup=1, reach=8),
)
"""Those that gained most come first, as a large plant has time for only a few."""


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
    """From the shortlist's plan as it is now.

    With a `gain`, all that the objective waits for wishes to be that much sooner. Unless the wishes are `in_turn`
    with the plan, only an operation's own lot says how late it can be.
    """

    def __init__(self, incumbent: Incumbent, targets: Targets, gain: int = 0, in_turn: bool = True) -> None:
        self._shop, self._stability, residual = incumbent.shop, incumbent.stability, incumbent.residual
        shop, plan, timing = incumbent.shop, incumbent.plan, incumbent.timing
        turns = np.zeros(len(shop.ops), bool)
        turns[targets.queued] = in_turn
        hoped = np.where(residual.kept, np.minimum(timing.times["end"], residual.before["end"]), shop.now)
        due = latest_times(shop, plan, timing, turns, due_ends(shop, hoped, gain), prices(shop, self._stability.length))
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
        shop, stability = self._shop, self._stability
        for preset in REINSERTION_PRESETS[:count]:
            parameters = SweepParameters(
                patience=min(round(preset.patience * stability.length), FOREVER),
                tolerance=round(stability.length / 2),
                reach=preset.reach,
                work=_SLOTS,
                own_delay_weight=float(preset.own_delay_weight),
                delay_price=preset.delay_price * stability.stakes,
                makespan=shop.weights.makespan,
                setup=shop.weights.setup_time + preset.setup * stability.stakes,
                move=stability.move,
                machine_change=shop.weights.machine_changes,
            )
            plan = self._reinserter.plan(parameters)
            yield new_plan(shop, in_workable_order(shop, plan.tasks), plan) if shop.rules.stocks else plan
