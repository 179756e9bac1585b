"""The sweeps that a repair makes: what each operation wishes for, and the habits with which they go about it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from taktline.replan.shortlist import Shortlist
from taktline.replan.slack import due_ends, harmless_ends, prices
from taktline.replan.workable_order import in_workable_order
from taktline.search.plan import Plan, new_plan
from taktline.search.refit.board import Habits
from taktline.search.refit.leeway import leeway
from taktline.search.refit.refitter import Leeways, Refitter, Wishes
from taktline.search.shop import FOREVER

_SLOTS = 30_000


class Manner(NamedTuple):
    """Times are in typical operations, and prices are shares of the stakes."""

    patience: float
    boldness: float
    drift: float
    setup: float
    reach: int


MANNERS = (
    Manner(patience=2, boldness=0.6, drift=0.016, setup=0.05, reach=8),
    Manner(patience=4, boldness=0.1, drift=0.12, setup=0.9, reach=4),
    Manner(patience=2, boldness=2, drift=0.013, setup=5, reach=8),
    Manner(patience=1, boldness=0.12, drift=0.001, setup=0.7, reach=16),
    Manner(patience=4, boldness=7, drift=0.04, setup=0.3, reach=8),
    Manner(patience=1000, boldness=0.3, drift=0.02, setup=1, reach=8),
)
"""Those that gained most come first, as a large plant has time for only a few."""


def as_timed(shortlist: Shortlist) -> Wishes:
    """Each operation keeps its turn, and goes for its planned start if that is earlier. New ones have no slot."""
    shop, situation, times = shortlist.shop, shortlist.situation, shortlist.timing.times
    starts = np.where(situation.kept, np.minimum(times["start"], shop.ops["planned_start"]), 0)
    has_slot = np.concatenate([situation.kept & ~situation.started, np.zeros(len(shop.setups), bool)])
    has_slot[: len(starts)] &= shortlist.plan.lot_sizes[shop.ops["lot"]] > 0
    queued = shortlist.plan.tasks[has_slot[shortlist.plan.tasks]]
    return Wishes(np.maximum(starts, shop.ops["earliest"]), times["option"].copy(), queued)


def in_time(wishes: Wishes) -> Wishes:
    return wishes._replace(queued=wishes.queued[np.argsort(wishes.starts[wishes.queued], kind="stable")])


class Refits:
    """From the shortlist's plan as it is now.

    With a `gain`, all that the objective waits for wishes to be that much sooner. Unless the wishes are `in_turn`
    with the plan, only an operation's own lot says how late it can be.
    """

    def __init__(self, shortlist: Shortlist, wishes: Wishes, gain: int = 0, in_turn: bool = True) -> None:
        self._shop, self._calm, situation = shortlist.shop, shortlist.calm, shortlist.situation
        shop, plan, timing = shortlist.shop, shortlist.plan, shortlist.timing
        turns = np.zeros(len(shop.ops), bool)
        turns[wishes.queued] = in_turn
        hoped = np.where(situation.kept, np.minimum(timing.times["end"], situation.before["end"]), shop.now)
        due = leeway(shop, plan, timing, turns, due_ends(shop, hoped, gain), prices(shop, self._calm.length))
        harmless = leeway(shop, plan, timing, turns, harmless_ends(shop, hoped, gain)) if shop.weights.makespan else due
        firm = leeway(shop, plan, timing, turns)
        starts = np.minimum(wishes.starts, harmless["start"] if gain else firm["start"])
        wishes = wishes._replace(starts=np.maximum(starts, shop.ops["earliest"]))
        self._refitter = Refitter(
            shop, plan, timing, wishes if in_turn else in_time(wishes), Leeways(firm, due, harmless)
        )

    def plans(self, count: int) -> Iterator[Plan]:
        shop, calm = self._shop, self._calm
        for manner in MANNERS[:count]:
            habits = Habits(
                patience=min(round(manner.patience * calm.length), FOREVER),
                tolerance=round(calm.length / 2),
                reach=manner.reach,
                work=_SLOTS,
                boldness=float(manner.boldness),
                drift=manner.drift * calm.stakes,
                makespan=shop.weights.makespan,
                setup=shop.weights.setup_time + manner.setup * calm.stakes,
                move=calm.move,
                machine_change=shop.weights.machine_changes,
            )
            plan = self._refitter.plan(habits)
            yield new_plan(shop, in_workable_order(shop, plan.tasks), plan) if shop.rules.stocks else plan
