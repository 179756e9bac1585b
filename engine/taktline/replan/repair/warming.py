"""Reaches the kernels that a repair needs only in some plants, or for work that is late or disturbed."""

import numpy as np

from taktline.jit.random_state import new_random_state
from taktline.replan.repair.ejection.plans import Ejections
from taktline.replan.repair.idle_time.gaps import first_to_fit, new_bookings
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.on_the_graph import mend_on_the_graph
from taktline.replan.repair.with_the_timetabler import mend_with_the_timetabler
from taktline.search.annealing.list_based.putting_back import try_putting_back
from taktline.search.annealing.list_based.state import new_annealing


def load_kernels_of_repairs(best: Incumbent) -> None:
    shop, plan, none = best.shop, best.plan, np.zeros(0, np.int64)
    waiting = np.flatnonzero(~best.residual.started)
    mend_with_the_timetabler(best, waiting, is_freed=True, urgent=none)
    mend_on_the_graph(best, is_freed=True, urgent=none)
    Ejections(best, seeks_from=shop.now).plan()
    first_to_fit(shop, plan, best.timing, new_bookings(shop, plan, best.timing), none)
    annealing = new_annealing(shop, plan, new_random_state(0), none)
    try_putting_back(shop, plan, best.trial, annealing, none.reshape(0, 2), none, 0.0, 0)
