"""Copies of a plan that hold less to the schedule before."""

import numpy as np

from taktline.search.kernel import Ints
from taktline.search.plan import Plan, new_plan
from taktline.search.shop import NONE, Shop


def loosened(shop: Shop, plan: Plan, ops: Ints | None = None, drops_setups: bool = False) -> Plan:
    """A copy in which these operations, or all tasks, are no longer held to the times and tools that they had."""
    tasks = plan.tasks
    if drops_setups:
        dropped = (shop.setups["begun"] == 0) & (True if ops is None else np.isin(shop.setups["owner"], ops))
        tasks = tasks[np.concatenate([np.ones(len(shop.ops), bool), ~dropped])[tasks]]
    result = new_plan(shop, tasks, plan)
    freed = slice(None) if ops is None else ops
    for name in ("not_before", "hold_until", "keeps_tools"):
        result.choices[name][freed] = 0
    result.choices["keeps_tools"][: len(shop.ops)] |= shop.ops["started"]
    return result


def rechosen(shop: Shop, plan: Plan, ops: Ints) -> Plan:
    """A copy in which these operations, none of them started, take whichever channel ends them soonest."""
    result = loosened(shop, plan, ops, drops_setups=True)
    result.choices["option"][ops] = NONE
    return result
