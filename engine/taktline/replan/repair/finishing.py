"""The last step of every repair and reoptimisation: it saves late orders, and puts back what bought nothing."""

import numpy as np

from taktline.replan.execution.freed_time import frees_time
from taktline.replan.repair.idle_time.late_orders import LateOrders
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.just_in_time import hold_back
from taktline.replan.repair.params import FINISHING
from taktline.replan.repair.planned_starts import settle
from taktline.replan.repair.putting_back import put_back


def finish(best: Incumbent, after_a_search: bool = False, is_put_back: bool = False) -> None:
    """A search leaves it more time. `is_put_back` says that the plan's maker has tried its disturbed work back."""
    if not best.residual.is_afresh:
        _calm_down(best, after_a_search, is_put_back)
    if best.shop.features.just_in_time:
        hold_back(best)


def _calm_down(best: Incumbent, after_a_search: bool, is_put_back: bool) -> None:
    """Each step can give the others a new chance. An order that has been saved stays on time, so this ends."""
    effort = FINISHING.after_a_search if after_a_search else 1
    late = LateOrders(best, effort * FINISHING.late_orders)
    work = effort * FINISHING.putting_back
    if not is_put_back or len(best.shop.ops) <= FINISHING.small_plant:
        work = put_back(best, late.saved, work)
    settle(best, best.plan, best.timing)
    if late.have_a_chance() and (after_a_search or _has_news(best)):
        while late.save():
            work = put_back(best, late.saved, min(work, effort * FINISHING.late_orders) if is_put_back else work)
            settle(best, best.plan, best.timing)


def _has_news(best: Incumbent) -> bool:
    """Whether the events have changed any times, or what is possible or wanted."""
    residual, past, times = best.residual, best.residual.past, best.timing.times
    if residual.moved(best.timing) or not residual.kept.all():
        return True
    ends = past.facts.columns.ops["end"].copy()
    ends[residual.rows] = times["end"]
    is_due_changed = any(past.old.problem.orders[i].due_time != past.problem.orders[i].due_time for i in past.amended)
    is_ending_otherwise = bool(np.any(times["end"] != past.facts.planned.ops["end"][residual.rows]))
    return is_due_changed or is_ending_otherwise or "operation_unpinned" in past.kinds or frees_time(past, ends)
