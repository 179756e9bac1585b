"""Dispatches all that is not promised again. A rush order through a full plant moves most of it anyway."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from taktline.construction.completion import QUICK, hastily
from taktline.construction.constructor import Constructor, StuckError
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.loosening import loosened
from taktline.replan.repair.params import DISPATCH_PRESETS
from taktline.shop.plan import Plan
from taktline.timetabler.cost import order_ends
from taktline.timetabler.prefix import promised_prefix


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
