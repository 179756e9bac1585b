"""What a repair tries where work waits for more than machines and tools, which is all that reinsertion knows."""

from itertools import islice

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.execution.freed_time import freed_since
from taktline.replan.repair.dispatching import dispatched, in_planned_turn
from taktline.replan.repair.ejection.plans import Ejections
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.insertion import insertions
from taktline.replan.repair.loosening import loosened
from taktline.replan.repair.params import DISPATCH_PRESETS
from taktline.replan.repair.slack import offer_settled
from taktline.shop.tables import FOREVER


def mend_with_the_timetabler(best: Incumbent, touched: Ints, is_freed: bool, sweeps: int) -> None:
    """Ejection chains move little. Dispatching again moves much, and so must win much."""
    if not (is_freed or len(touched)):
        return
    shop, residual = best.shop, best.residual
    shifted, starts = best.plan, best.timing.times["start"].copy()
    freed = freed_since(residual.past) if is_freed else FOREVER
    for plan in Ejections(best, seeks_from=freed).plans(sweeps if len(touched) else 1):
        best.offer(plan)

    # New work may go anywhere, and what just in time holds back is slack that work which is put off may use.
    may_be_sooner = ~residual.kept[touched] | shop.features.just_in_time
    since = int(np.where(may_be_sooner, shop.now, shop.ops["planned_start"][touched]).min(initial=freed))
    for plan in islice(in_planned_turn(best, shifted, since, touched), sweeps):
        offer_settled(best, plan)
    if is_freed or shop.features.just_in_time:
        later = np.flatnonzero(~residual.started & (starts >= since))
        plan = loosened(shop, shifted, later, drops_setups=True)
        plan.choices["not_before"][later] = plan.choices["setups_from"][later] = since
        offer_settled(best, plan)

    if residual.past.rushed:
        for plan in dispatched(best, len(DISPATCH_PRESETS)):
            offer_settled(best, plan)
    if len(new := np.flatnonzero(~residual.kept)):
        for plan in islice(insertions(residual, shifted, starts, new), sweeps):
            best.offer(plan)
