"""Ways to thread new operations through a plan."""

from collections.abc import Iterator

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.replan.residual.problem import ResidualProblem
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.prefix import past_length

_SHARES_OF_THE_WAY = (0.1, 0.25, 0.5, 0.75)
_STRETCHES = (0.5, 1.0, 2.0, 4.0)
"""Of the time that the order would take alone. Below 1 it takes its turns early, and machines wait for it."""


def insertions(residual: ResidualProblem, plan: Plan, starts: Ints, new: Ints) -> Iterator[Plan]:
    """Plans with the new operations let in at different times and paces. `starts` are as timed for `plan`."""
    shop, is_new = residual.shop, np.isin(plan.tasks, new)
    old_tasks, new_tasks = plan.tasks[~is_new], plan.tasks[is_new]
    if not len(old_tasks):
        return
    old_times = np.maximum.accumulate(np.concatenate([starts, shop.setups["start"]])[old_tasks])
    settled = past_length(shop)
    offsets, release = _offsets(shop, new)[new_tasks], shop.ops["earliest"][new_tasks]
    horizon = residual.horizon
    openings = {shop.now, horizon, *(horizon + share * max(old_times[-1] - horizon, 0) for share in _SHARES_OF_THE_WAY)}
    due = shop.orders["due"][shop.lots["order"][shop.ops["lot"][new]]].min()
    is_rush = shop.orders["urgency"][shop.lots["order"][shop.ops["lot"][new]]].any()
    for stretch in _STRETCHES:
        just_in_time = {max(due - 1.5 * stretch * offsets.max(), horizon)} if due < FOREVER else set()
        for opening in [shop.now] if is_rush else sorted(openings | just_in_time):
            times = np.maximum(opening, release) + stretch * offsets
            in_time = np.argsort(times, kind="stable")
            places = np.maximum(np.searchsorted(old_times, times[in_time]), settled)
            yield new_plan(shop, np.insert(old_tasks, places, new_tasks[in_time]), plan)


def _offsets(shop: Shop, new: Ints) -> Floats:
    """About when each new operation would start after its order's first, with the shop to itself."""
    ops, offsets = shop.ops, np.zeros(len(shop.ops))
    lengths = shop.options["length"][ops["first_option"]]
    entry: dict[int, float] = {}
    for lot in np.unique(ops["lot"][new]).tolist():
        order, first, last = shop.lots[["order", "first_op", "last_op"]][lot].tolist()
        offsets[first:last] = entry.get(order, 0.0)
        for op in range(first, last):
            for before in shop.links["before"][ops["first_link"][op] : ops["last_link"][op]]:
                offsets[op] = max(offsets[op], offsets[before] + lengths[before])
        for op in range(last - 1, first, -1):
            if ops["tied"][op]:
                offsets[op - 1] = offsets[op] = max(offsets[op - 1], offsets[op])
        pace = lengths[first:last] / (ops["last_option"] - ops["first_option"])[first:last]
        entry[order] = entry.get(order, 0.0) + pace.max()
    return offsets
