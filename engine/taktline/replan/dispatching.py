"""Dispatches all that is not promised again. A rush order through a full plant moves most of it anyway."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from taktline.replan.calm import order_ends
from taktline.replan.loosening import loosened
from taktline.replan.shortlist import Shortlist
from taktline.search.construct import Constructor, StuckError
from taktline.search.plan import Plan
from taktline.search.run import BRIEF, hastily
from taktline.search.settled import up_to_the_promises

_HABITS = ((0.02, 0.05), (0.001, 1.0))
"""A brief's patience and aversion to setups."""


def dispatched(shortlist: Shortlist, count: int) -> Iterator[Plan]:
    """Urgent orders go first, and the others in the order in which the shortlist's plan ends them."""
    shop, ends = shortlist.shop, order_ends(shortlist.shop, shortlist.timing.times["end"])
    start = up_to_the_promises(shop, loosened(shop, shortlist.plan, drops_setups=True), shortlist.trial)
    for patience, aversion in _HABITS[:count]:
        with suppress(StuckError):
            constructor = Constructor(shop, shortlist.trial, start, BRIEF.routing)
            times = np.where(constructor.is_urgent, constructor.due, ends)
            brief = constructor.plain_brief(random.Random(0))
            brief = replace(brief, order_times=times, patience=patience, setup_aversion=aversion)
            until = shortlist.trial.cursor["work"][0] + BRIEF.work_for(shop)
            yield hastily(constructor.planning(brief, 0), shortlist.trial, until)[1]
