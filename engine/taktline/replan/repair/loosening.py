"""Copies of a plan that hold less to the schedule before."""

from collections.abc import Iterator

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.prefix import past_length


def loosened(shop: Shop, plan: Plan, ops: Ints | None = None, drops_setups: bool = False) -> Plan:
    """A copy in which these operations, or all tasks, are no longer held to the times and tools that they had."""
    tasks = plan.tasks
    if drops_setups:
        dropped = (shop.setups["begun"] == 0) & (True if ops is None else np.isin(shop.setups["owner"], ops))
        tasks = tasks[np.concatenate([np.ones(len(shop.ops), bool), ~dropped])[tasks]]
    result = new_plan(shop, tasks, plan)
    freed = slice(None) if ops is None else ops
    for name in ("not_before", "hold_until", "keeps_tools", "keeps_crew", "setups_from"):
        result.choices[name][freed] = 0
    result.choices["keeps_tools"][: len(shop.ops)] |= shop.ops["started"]
    return result


def rechosen(shop: Shop, plan: Plan, ops: Ints) -> Plan:
    """A copy in which these operations, none of them started, take whichever channel ends them soonest."""
    result = loosened(shop, plan, ops, drops_setups=True)
    result.choices["option"][ops] = NONE
    return result


def hurried(shop: Shop, plan: Plan, op: int) -> Iterator[Plan]:
    """Plans in which an operation, alone or with the rest of its lot, chooses a channel in its turn or before all."""
    rest_of_lot = np.flatnonzero((shop.ops["lot"] == shop.ops["lot"][op]) & (shop.ops["started"] == 0))
    for ops in (np.array([op]), rest_of_lot):
        freed = rechosen(shop, plan, ops)
        yield freed
        theirs = np.isin(freed.tasks, ops)
        yield new_plan(shop, np.insert(freed.tasks[~theirs], past_length(shop), freed.tasks[theirs]), freed)


def kept_until(shop: Shop, plan: Plan, starts: Ints, since: int) -> Plan:
    """A plan's tasks that start before a time, or no later than work that can't slip. The rest keep their choices."""
    ops = shop.ops
    since = max(since, starts[ops["latest"] < FOREVER].max(initial=NONE) + 1)
    is_early = (starts < since) & (plan.lot_sizes[ops["lot"]] > 0)
    owners = shop.setups["owner"]
    is_early = np.concatenate([is_early, np.where(owners == NONE, shop.setups["start"] < since, is_early[owners])])
    is_early[plan.tasks[: past_length(shop)]] = True
    return new_plan(shop, plan.tasks[is_early[plan.tasks]], plan)
