"""The beginning of a plan, which the searches on a graph take as given."""

import numpy as np

from taktline.search.plan import Plan, new_plan
from taktline.search.shop import Shop
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import Timing, new_timing


def past_length(shop: Shop) -> int:
    """How many tasks lead every plan: the operations that have started and the setups that have begun."""
    return int(shop.ops["started"].sum() + shop.setups["begun"].sum())


def repeats_setups(shop: Shop, plan: Plan) -> bool:
    """Whether the plan has setups as tasks that have yet to begin."""
    return len(plan.tasks) > len(shop.ops) + int(np.count_nonzero(shop.setups["begun"]))


def after_tasks(shop: Shop, plan: Plan, length: int) -> Timing:
    """The times of the plan's first tasks, and the shop floor as they leave it."""
    timing = new_timing(shop)
    timetable(shop, new_plan(shop, plan.tasks[:length], plan), timing)
    return timing
