"""Just in time: each order with a due time ends about the margin before that, unless it ends later anyway."""

import time
from dataclasses import replace

import numpy as np

from taktline.jit.arrays import Ints
from taktline.search.holding_back.holding import Holding, Limits
from taktline.search.holding_back.sequencing import Sequencing
from taktline.search.improving import deadline_of, seconds_left
from taktline.search.settings import Search
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing
from taktline.v1 import Problem

_SHARE = 0.15
"""Of a time limit, for the sequences that holding back needs."""
_MOST_PASSES, _LEAST_PASSES, _WORK = 100, 30, 2_000_000
"""A large shop has as many backward passes as time this many operations."""
_LEAST_SECONDS = 0.05


def before_holding_back(shop: Shop, search: Search) -> tuple[Shop, Search]:
    """A fresh plan is first searched for as if nothing were to be held back, in most of the time."""
    plain = shop._replace(features=shop.features._replace(just_in_time=False))
    return plain, replace(search, time_limit=search.time_limit and search.time_limit * (1 - _SHARE))


def can_be_held(compiled: Compiled, problem: Problem) -> Ints:
    """A mask of the operations that have not started, in orders that have a due time and are no rush orders."""
    shop, is_rush = compiled.shop, np.array([order.rush for order in problem.orders], bool)
    is_held = (shop.orders["due"] < FOREVER) & ~is_rush[compiled.order_places]
    ops: Ints = is_held[shop.lots["order"][shop.ops["lot"]]] & (shop.ops["started"] == 0)
    return ops


def held_back(shop: Shop, plan: Plan, movable: Ints, search: Search, began: float) -> Plan:
    """A plan that owes nothing to an earlier one, with its work held back. It takes the rest of the search's time."""
    timing, trial, started = new_timing(shop), new_timing(shop), time.monotonic()
    timetable(shop, plan, timing)
    limits = limits_of(shop, plan, timing, movable)
    sequencing = Sequencing(shop, plan, limits, _aimed_ends(shop, operation_ends(shop, plan, timing)))
    seconds = max(seconds_left(search, deadline_of(shop, search, began)), _LEAST_SECONDS)

    def share_used() -> float:
        return 1.0 if search.cancel and search.cancel.is_set() else (time.monotonic() - started) / seconds

    sequencing.run(search.seed, FOREVER if search.iterations is None else search.iterations, share_used)
    timetable(shop, sequencing.plan, timing)
    passes = min(max(_WORK // len(shop.ops), _LEAST_PASSES), _MOST_PASSES)
    return Holding(shop, sequencing.plan, timing, trial, limits).plan(passes) or sequencing.plan


def limits_of(shop: Shop, plan: Plan, timing: Timing, movable: Ints) -> Limits:
    """No lot of a timed plan may end later than both its order's aim and its own end."""
    ends, orders = operation_ends(shop, plan, timing), shop.lots["order"][shop.ops["lot"]]
    lot_ends = np.maximum.reduceat(ends, shop.lots["first_op"])[shop.ops["lot"]]
    return Limits(np.maximum(_aimed_ends(shop, ends)[orders], lot_ends), fixed=~movable, stays=~movable)


def _aimed_ends(shop: Shop, ends: Ints) -> Ints:
    """By order, given the ends of the operations. A maximum lateness that counts must not rise."""
    due, lateness = shop.orders["due"], -shop.margin
    if shop.weights.max_lateness:
        lateness = min(lateness, (order_ends(shop, ends) - due)[due < FOREVER].max())
    return np.where(due < FOREVER, due + lateness, 0)
