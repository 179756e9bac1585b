"""The beginning of a plan, which the searches on a graph take as given."""

import numpy as np

from taktline.search.plan import Plan, new_plan
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import Timing, new_timing


def past_length(shop: Shop) -> int:
    """How many tasks lead every plan: the operations that have started and the setups that have begun."""
    return int(shop.ops["started"].sum() + shop.setups["begun"].sum())


def has_plan_to_keep(shop: Shop) -> bool:
    """Whether any work that has not started was in the schedule before."""
    return bool(((shop.ops["planned_start"] != NONE) & (shop.ops["started"] == 0)).any())


def only_the_past(shop: Shop, plan: Plan) -> Plan:
    """A plan of its first tasks, with nothing decided for the others."""
    past = new_plan(shop, plan.tasks[: past_length(shop)])
    past.choices[past.tasks] = plan.choices[past.tasks]
    return past


def repeats_setups(shop: Shop, plan: Plan) -> bool:
    """Whether the plan has setups as tasks that have yet to begin."""
    return len(plan.tasks) > len(shop.ops) + int(np.count_nonzero(shop.setups["begun"]))


def after_tasks(shop: Shop, plan: Plan, length: int) -> Timing:
    """The times of the plan's first tasks, and the shop floor as they leave it."""
    timing = new_timing(shop)
    timetable(shop, new_plan(shop, plan.tasks[:length], plan), timing)
    return timing
