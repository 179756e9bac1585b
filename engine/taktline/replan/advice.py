"""Carries what a search found for an earlier state of the plant over to its present one."""

import numpy as np

from taktline.replan.refits import as_timed
from taktline.replan.shortlist import Shortlist
from taktline.search.refit.refitter import Wishes
from taktline.search.shop import NONE
from taktline.sheets import Sheet, matches


def as_advised(shortlist: Shortlist, advice: Sheet) -> Wishes:
    """Frozen work stays as it is, and what the advice doesn't know of looks for a slot."""
    situation, shop, wishes = shortlist.situation, shortlist.shop, as_timed(shortlist)
    known = situation.past.facts.sheet
    rows = situation.beside(matches(known, advice) + 1) - 1
    is_free = ~situation.started
    is_free[situation.frozen] = False
    ops = np.flatnonzero(is_free & (rows != NONE))
    advised = advice.ops.take(rows[ops])
    options, machines = situation.options_on(ops, advised["channel"]), shop.ops["frozen_machine"][ops]
    centers = shortlist.plan.choices["center"][ops]
    fits = (options != NONE) & ((machines == NONE) | (machines == shop.channels["machine"][advised["channel"]]))
    fits &= (centers == NONE) | (centers == shop.channels["center"][advised["channel"]])
    ops = ops[fits]
    wishes.starts[ops], wishes.options[ops] = advised["start"][fits], options[fits]
    is_free[ops] = False
    wishes.starts[is_free] = 0
    return wishes._replace(queued=wishes.queued[~is_free[wishes.queued]])
