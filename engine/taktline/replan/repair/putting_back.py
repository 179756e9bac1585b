"""Puts work back where it was planned, in shops whose rules the simple slack doesn't know."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import REPAIR
from taktline.search.holding_back.holding import Holding, Limits
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE
from taktline.timetabler.timing import Timing


def put_back(incumbent: Incumbent, plan: Plan, timing: Timing, ends: Ints) -> Plan | None:
    """A timed plan with all that is early back at its planned start, as far as it can then keep to these ends."""
    shop, before = incumbent.shop, incumbent.residual.before
    is_early = (shop.ops["planned_start"] != NONE) & (timing.times["start"] < shop.ops["planned_start"])
    if not is_early.any():
        return None
    limits = Limits(ends, ~is_early, np.zeros(len(ends), bool), before["start"], before["end"])
    return Holding(shop, plan, timing, incumbent.spare, limits).plan(REPAIR.putting_back_passes)
