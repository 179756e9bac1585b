"""A search from its first plan to its last."""

import random

from taktline.errors import Fault, UnschedulableError
from taktline.search.compile.shop import Compiled
from taktline.search.construct import Constructor, Habits, StuckError
from taktline.search.methods import searchers
from taktline.search.plan import Plan
from taktline.search.portfolio import Portfolio
from taktline.search.settings import Search
from taktline.search.shop import Shop
from taktline.search.timetabler.timing import Timing

_ATTEMPTS, _WORK_OF_ATTEMPTS = 200, 5_000_000
_SECONDS_TO_FINISH_AN_OPERATION = 2e-5
"""For writing and checking the schedule, which the time limit includes."""


def complete(shop: Shop, timing: Timing, start: Plan) -> tuple[float, Plan]:
    """Any valid plan that begins as `start` does, and its cost. Always the same one. Raises StuckError."""
    constructor, dice, habits = Constructor(shop, timing, start), random.Random(0), Habits()
    until = timing.cursor["work"][0] + _WORK_OF_ATTEMPTS
    for _ in range(_ATTEMPTS - 1):
        try:
            return constructor.plan(habits, dice)
        except StuckError as error:
            if error.unroutable or timing.cursor["work"][0] > until:
                raise
        habits = Habits().varied(dice, 0.7)
    return constructor.plan(Habits(), dice)


def unschedulable(compiled: Compiled, error: StuckError) -> UnschedulableError:
    order, lot, step = compiled.key(error.task)
    operation, plant = compiled.shop.ops[error.task], compiled.floor.plant
    channels = compiled.shop.options["channel"][operation["first_option"] : operation["last_option"]]
    machines = [f'"{plant.machines[i].id}"' for i in dict.fromkeys(compiled.shop.channels["machine"][channels])]
    rules = (
        "the order of the line's stages and the count of and space for feeders"
        if error.unroutable
        else "working time, maximum waits, buffers and lines"
    )
    named = ", ".join(machines[:5]) + (", ..." if len(machines) > 5 else "")
    cause = f'no way was found to run step "{step}" of lot {lot} on {named} that keeps to {rules}'
    return UnschedulableError([Fault(f'order "{order}"', cause)])


def improve(shop: Shop, cost: float, plan: Plan, search: Search, began: float) -> tuple[float, Plan]:
    """The best cost and plan found from a valid one. The time limit counts from `began`."""
    deadline = None
    if search.time_limit is not None:
        deadline = began + search.time_limit - _SECONDS_TO_FINISH_AN_OPERATION * len(shop.ops)
    return Portfolio(search, cost, plan, began, deadline).run(searchers(shop, plan, search))
