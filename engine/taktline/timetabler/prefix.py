"""The beginning of a plan, which a search takes as given: the past, and the work that is promised."""

import math

import numpy as np

from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing, new_timing


def past_length(shop: Shop) -> int:
    """How many tasks lead every plan: the operations that have started and the setups that have begun."""
    return int(shop.ops["started"].sum() + shop.setups["begun"].sum())


def has_plan_to_keep(shop: Shop) -> bool:
    """Whether any work that has not started was in the schedule before."""
    return bool(((shop.ops["planned_start"] != NONE) & (shop.ops["started"] == 0)).any())


def promised_prefix(shop: Shop, plan: Plan, timing: Timing) -> Plan:
    """A valid plan's past, and what it starts until the last operation that can't slip. Nothing else is decided."""
    ops, is_settled = shop.ops, np.zeros(len(shop.ops) + len(shop.setups), bool)
    is_promised = (ops["frozen_machine"] != NONE) & (ops["latest"] <= ops["planned_start"])
    firm = np.flatnonzero(is_promised | (ops["latest"] == ops["earliest"]))
    if is_timed := len(firm) > 0 and timetable(shop, plan, timing) < math.inf:
        starts = timing.times["start"]
        is_settled[: len(ops)] = (starts <= starts[firm].max()) & (plan.lot_sizes[ops["lot"]] > 0)
    is_settled[plan.tasks[: past_length(shop)]] = True
    result = new_plan(shop, plan.tasks[is_settled[plan.tasks]])
    result.choices[result.tasks] = plan.choices[result.tasks]
    if is_timed:
        result.lot_sizes[:], result.copies[:] = plan.lot_sizes, timing.held_copies
        kept = np.flatnonzero(is_settled[: len(ops)])
        result.choices["option"][kept], result.choices["keeps_tools"][kept] = timing.times["option"][kept], True
    return result


def repeats_setups(shop: Shop, plan: Plan) -> bool:
    """Whether the plan has setups as tasks that have yet to begin."""
    return len(plan.tasks) > len(shop.ops) + int(np.count_nonzero(shop.setups["begun"]))


def after_tasks(shop: Shop, plan: Plan, length: int) -> Timing:
    """The times of the plan's first tasks, and the shop floor as they leave it."""
    timing = new_timing(shop)
    timetable(shop, new_plan(shop, plan.tasks[:length], plan), timing)
    return timing
