"""Dispatches the work that is not promised again: for a rush order, and where work waits for more than its machine."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from taktline.construction.completion import QUICK, hastily
from taktline.construction.constructor import Constructor, StuckError
from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import kept_until, loosened
from taktline.replan.repair.params import DISPATCH_PRESETS, REDISPATCH_PRESETS
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import FOREVER, NONE
from taktline.timetabler.cost import order_ends
from taktline.timetabler.prefix import promised_prefix
from taktline.timetabler.timetable import timetable


def dispatched(incumbent: Incumbent, count: int) -> Iterator[Plan]:
    """Urgent orders go first, and the others in the order in which the incumbent's plan ends them."""
    shop, ends = incumbent.shop, order_ends(incumbent.shop, incumbent.timing.times["end"])
    start = promised_prefix(shop, loosened(shop, incumbent.plan, drops_setups=True), incumbent.trial)
    for patience, aversion in DISPATCH_PRESETS[:count]:
        with suppress(StuckError):
            constructor = Constructor(shop, incumbent.trial, start, QUICK.routing)
            times = np.where(constructor.is_urgent, constructor.due, ends)
            parameters = constructor.default_parameters(random.Random(0))
            parameters = replace(parameters, order_times=times, patience=patience, setup_aversion=aversion)
            until = incumbent.trial.cursor["work"][0] + QUICK.work_for(shop)
            yield hastily(constructor.planning(parameters, 0), incumbent.trial, until)[1]


def in_planned_turn(incumbent: Incumbent, shifted: Plan, since: int, touched: Ints) -> Iterator[Plan]:
    """Plans in which other work comes forward into the time that waiting work leaves.

    What was planned to start before `since` stays.
    """
    shop, residual, trial = incumbent.shop, incumbent.residual, incumbent.trial
    timetable(shop, shifted, trial)
    starts, ends = trial.times["start"].copy(), order_ends(shop, trial.times["end"])
    planned = np.where(residual.kept, shop.ops["planned_start"], starts)
    was = np.where(residual.kept, residual.before["end"], 0)
    needed = np.maximum(order_ends(shop, was), np.where(shop.orders["due"] < FOREVER, shop.orders["due"], ends))
    prefix = kept_until(shop, shifted, starts, since)
    waiting = np.flatnonzero(prefix.position[: len(shop.ops)] == FOREVER)
    for preset in REDISPATCH_PRESETS:
        start = new_plan(shop, prefix.tasks, prefix)
        start.choices["not_before"][waiting] = start.choices["setups_from"][waiting] = since
        start.choices["hold_until"][waiting] = start.choices["keeps_crew"][waiting] = 0
        freed = np.intersect1d(touched, waiting) if preset.chooses_again else waiting[:0]
        start.choices["option"][freed], start.choices["keeps_tools"][freed] = NONE, False
        with suppress(StuckError):
            constructor = Constructor(shop, incumbent.trial, start, QUICK.routing)
            parameters = replace(
                constructor.default_parameters(random.Random(0)),
                order_times=preset.due_share * np.where(constructor.is_urgent, constructor.due, needed),
                tail=preset.due_share,
                keeps_options=True,
                patience=preset.patience,
                setup_aversion=preset.setup_aversion,
            )
            until = incumbent.trial.cursor["work"][0] + QUICK.work_for(shop)
            slices = constructor.planning(parameters, 0, (1 - preset.due_share) * planned)
            yield hastily(slices, incumbent.trial, until)[1]
