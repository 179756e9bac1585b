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
    reach: int = 8


MANNERS = (
    Manner(patience=0, boldness=1, drift=0.02, setup=0.1),
    Manner(patience=1000, boldness=0.3, drift=0.02, setup=1),
    Manner(patience=4, boldness=3, drift=0.2, setup=0.1),
    Manner(patience=0, boldness=0.3, drift=0.2, setup=3),
    Manner(patience=1000, boldness=3, drift=0.002, setup=0.1),
    Manner(patience=4, boldness=1, drift=0.002, setup=1),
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
