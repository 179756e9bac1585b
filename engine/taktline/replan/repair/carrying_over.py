"""Carries what a search found for an earlier state of the plant over to its present one."""

import numpy as np

from taktline.columnar import ScheduleColumns, matches
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.reinserting import as_timed
from taktline.replan.repair.reinsertion.reinserter import Targets
from taktline.shop.tables import NONE


def carried_over_targets(incumbent: Incumbent, found: ScheduleColumns) -> Targets:
    """Frozen work stays as it is, and what the search didn't know of looks for a slot."""
    residual, shop, targets = incumbent.residual, incumbent.shop, as_timed(incumbent)
    known = residual.past.facts.columns
    rows = residual.beside(matches(known, found) + 1) - 1
    is_free = ~residual.started
    is_free[residual.frozen] = False
    ops = np.flatnonzero(is_free & (rows != NONE))
    carried_over = found.ops.take(rows[ops])
    options, machines = residual.options_on(ops, carried_over["channel"]), shop.ops["frozen_machine"][ops]
    centers = incumbent.plan.choices["center"][ops]
    fits = (options != NONE) & ((machines == NONE) | (machines == shop.channels["machine"][carried_over["channel"]]))
    fits &= (centers == NONE) | (centers == shop.channels["center"][carried_over["channel"]])
    ops = ops[fits]
    targets.starts[ops], targets.options[ops] = carried_over["start"][fits], options[fits]
    is_free[ops] = False
    targets.starts[is_free] = 0
    return targets._replace(queued=targets.queued[~is_free[targets.queued]])
