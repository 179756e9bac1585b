"""The decisions that a search varies."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.by_reference import copy_rows
from taktline.jit.kernel import kernel
from taktline.shop.tables import FOREVER, NONE, Shop, record

CHOICE = record("option center not_before hold_until keeps_tools lets_finish worker keeps_crew starts_load setups_from")
"""What is decided for a task. Where `option` is NONE or can't be had, the timetabler takes the channel that
ends it soonest, in `center` if that is given. `keeps_tools` holds it to the plan's copies.
On a carousel, its setups wait for the ends of the first `lets_finish` operations that they would stop.
It prefers `worker`, unless that is NONE, and with `keeps_crew` it repeats its planned stints if they still fit.
With `starts_load` it joins no load. The setups that it needs begin no earlier than `setups_from`."""

SETUP_AVERSION, LENGTH_AVERSION = 0, 1


class Plan(NamedTuple):
    """Each channel and tool copy takes its tasks in the order of `tasks`."""

    tasks: Ints
    position: Ints  # of each task in `tasks`, or FOREVER
    choices: Table
    lot_sizes: Ints  # 0 for a free lot that is not used
    copies: Ints  # by hold: at first those of the schedule before, or NONE
    aversions: Floats  # what a second of setup and of work count, in choosing a channel, against a second's delay


def new_plan(shop: Shop, tasks: Ints, like: Plan | None = None) -> Plan:
    """A plan with these tasks, and with the other decisions of `like`, or none."""
    count = len(shop.ops) + len(shop.setups)
    position = np.full(count, FOREVER, np.int64)
    position[tasks] = np.arange(len(tasks))
    if like is not None:
        return Plan(np.array(tasks, np.int64), position, *(table.copy() for table in like[2:]))
    choices = np.zeros(count, CHOICE)
    choices["option"] = choices["center"] = choices["worker"] = NONE
    return Plan(
        np.array(tasks, np.int64), position, choices, shop.lots["size"].copy(), shop.planned_copies.copy(), np.zeros(2)
    )


def choose_only_options(plan: Plan, ops: Ints, options: Ints, keeps_tools: bool) -> None:
    """Forgets all else that was decided for these operations."""
    choices = np.zeros(len(ops), CHOICE)
    choices["option"] = options
    choices["center"] = choices["worker"] = NONE
    choices["keeps_tools"] = keeps_tools
    plan.choices[ops] = choices


def copy_of(plan: Plan) -> Plan:
    return Plan(*(table.copy() for table in plan))


@kernel
def overwrite(target: Plan, source: Plan) -> None:
    copy_rows(target.tasks, source.tasks)
    copy_rows(target.position, source.position)
    copy_rows(target.choices, source.choices)
    copy_rows(target.lot_sizes, source.lot_sizes)
