"""Carries what a search found for an earlier state of the plant over to its present one."""

from collections.abc import Iterator

import numpy as np

from taktline.columnar import ScheduleColumns, matches
from taktline.jit.arrays import Ints
from taktline.replan.repair.dispatching import Dispatches
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import kept_until, loosened
from taktline.replan.repair.params import DISPATCH_PRESETS
from taktline.replan.residual.topological_order import in_workable_order
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import NONE
from taktline.timetabler.prefix import past_length


def carried_over_plans(best: Incumbent, found: ScheduleColumns) -> Iterator[Plan]:
    """With the channels that were found, and in that order. Frozen work, and what is new since, keep their starts."""
    shop, now_as = best.shop, best.plan
    plan, starts = _as_found(best, found)
    promised = kept_until(shop, now_as, best.timing.times["start"], shop.now).tasks
    dispatches = Dispatches(best, plan, shop.now, starts.astype(float))
    for first in (now_as.tasks[: past_length(shop)], promised):
        rest = plan.tasks[~np.isin(plan.tasks, first) & (plan.tasks < len(shop.ops))]
        tasks = np.concatenate([first, rest[np.argsort(starts[rest], kind="stable")]])
        result = new_plan(shop, in_workable_order(shop, tasks), plan)
        result.choices[first] = now_as.choices[first]
        yield result
    for preset in DISPATCH_PRESETS[:2]:
        if dispatched := dispatches.plan(preset, np.zeros(len(starts), bool)):
            yield dispatched


def _as_found(best: Incumbent, found: ScheduleColumns) -> tuple[Plan, Ints]:
    """The best plan's list with the channels that were found, where they can still be had, and the starts."""
    residual, shop = best.residual, best.shop
    plan, starts = loosened(shop, best.plan, drops_setups=True), best.timing.times["start"].copy()
    rows = residual.beside(matches(residual.past.facts.columns, found) + 1) - 1
    is_free = ~residual.started
    is_free[residual.frozen] = False
    ops = np.flatnonzero(is_free & (rows != NONE))
    carried_over = found.ops.take(rows[ops])
    options, machines = residual.options_on(ops, carried_over["channel"]), shop.ops["frozen_machine"][ops]
    centers = plan.choices["center"][ops]
    fits = (options != NONE) & ((machines == NONE) | (machines == shop.channels["machine"][carried_over["channel"]]))
    fits &= (centers == NONE) | (centers == shop.channels["center"][carried_over["channel"]])
    starts[ops[fits]], plan.choices["option"][ops[fits]] = carried_over["start"][fits], options[fits]
    return plan, starts
