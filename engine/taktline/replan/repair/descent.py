"""A short search by list annealing's moves, at a temperature of 0, for some operations only."""

import math

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.params import REPAIR
from taktline.replan.repair.planned_starts import offer_settled
from taktline.replan.repair.sequences import in_order_of_time
from taktline.search.annealing.list_based.critical import critical_operations
from taktline.search.annealing.list_based.moves import allow_moves
from taktline.search.annealing.list_based.state import new_annealing
from taktline.search.annealing.list_based.steps import take_steps


def descend(best: Incumbent, concerned: Ints) -> None:
    """In a large plant it has time only for those of the operations that the cost hangs on."""
    shop, focus = best.shop, concerned
    if len(concerned) > REPAIR.descent_focus:
        focus = concerned[critical_operations(shop, best.plan, best.timing)[concerned] != 0]
    if not len(focus):
        return
    plan = in_order_of_time(best)
    held_until, descent = plan.choices["not_before"].copy(), new_annealing(shop, plan, new_random_state(0), focus)
    descent.status["fixes_channels"] = True
    descent.status["energy"] = math.nan
    descent.status["best_cost"] = math.inf
    allow_moves(shop, descent)
    take_steps(shop, plan, best.trial, descent, REPAIR.descent_moves, REPAIR.descent_work, temperature=0.0, tabu=False)
    others = np.setdiff1d(np.flatnonzero(shop.ops["started"] == 0), concerned)  # they have no reason to come forward
    descent.best.choices["not_before"][others] = held_until[others]
    offer_settled(best, descent.best)
