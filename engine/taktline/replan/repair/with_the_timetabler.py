"""The repair of any plant: it makes other plans, and the timetabler times them."""

from itertools import islice

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.execution.freed_time import freed_since
from taktline.replan.repair.descent import descend
from taktline.replan.repair.dispatching import Dispatches, out_of_place, planned_turns
from taktline.replan.repair.ejection.plans import Ejections
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.insertion import insertions
from taktline.replan.repair.loosening import loosened, rechosen
from taktline.replan.repair.params import DISPATCH_PRESETS, REPAIR
from taktline.replan.repair.planned_starts import offer_settled
from taktline.replan.repair.sequences import closed_up, in_order_of_time
from taktline.replan.repair.slack import waits_for_more_than_machines
from taktline.shop.scale import mostly_tied
from taktline.shop.tables import FOREVER, NONE


def mend_with_the_timetabler(best: Incumbent, touched: Ints, is_freed: bool, urgent: Ints) -> None:
    """`touched` is new or put off, and `urgent` is to be let in again like new work."""
    if not (is_freed or len(touched) or len(urgent)):
        return
    shop, residual = best.shop, best.residual
    new = np.union1d(np.flatnonzero(~residual.kept), urgent)
    freed = _first_to_gain(best) if is_freed else FOREVER
    # New work may go anywhere, and what just in time holds back is slack that work which is put off may use.
    may_be_sooner = len(new) or shop.features.just_in_time
    since = shop.now if may_be_sooner else int(shop.ops["planned_start"][touched].min(initial=freed))
    dispatches = Dispatches(best, best.plan, since, planned_turns(best, new))
    # A rush order would eject any work, where it need only put that off.
    may_eject = waits_for_more_than_machines(shop.features) and not residual.past.rushed
    if may_eject and (plan := Ejections(best, seeks_from=freed).plan()):
        best.offer(plan)
    _insert(best, new)
    if is_freed or _concerns_other_work(best, new):
        if _dispatch(best, dispatches, new):
            _insert(best, new)
        if mostly_tied(shop):
            _take_free_channels(best, touched)
        for plan in closed_up(best, since):
            if offer_settled(best, plan):
                break
    is_concerned = np.isin(shop.ops["lot"], shop.ops["lot"][np.union1d(touched, urgent)]) | is_freed
    descend(best, np.flatnonzero(is_concerned & ~residual.started & (best.timing.times["start"] >= since)))


def _first_to_gain(best: Incumbent) -> int:
    """When the freed time begins, or the work that is to wait for its people across that."""
    freed, before, tasks = freed_since(best.residual.past), best.residual.before, best.shop.planned_stints["task"]
    staffed = before.take(np.intersect1d(tasks, np.flatnonzero(~best.residual.started)))
    return int(staffed["start"][staffed["end"] > freed].min(initial=freed))


def _concerns_other_work(best: Incumbent, new: Ints) -> bool:
    """Not if all the planned work stays as it was, and what is new is on time."""
    shop = best.shop
    is_late = (best.order_ends > shop.orders["due"])[shop.lots["order"][shop.ops["lot"][new]]]
    return bool(best.residual.moved(best.timing) or is_late.any())


def _insert(best: Incumbent, ops: Ints) -> None:
    """Into the best plan's sequences, so that what they pass is only later."""
    if len(ops):
        plan = loosened(best.shop, in_order_of_time(best), ops, drops_setups=True)
        plan.choices["option"][ops] = NONE
        count = max(REPAIR.inserting // len(plan.tasks), 1)
        for each in islice(insertions(best.residual, plan, best.timing.times["start"].copy(), ops), count):
            best.offer(each)


def _dispatch(best: Incumbent, dispatches: Dispatches, new: Ints) -> bool:
    """Each preset disturbs more than the one before, and has more to gain. Gives whether any was taken."""
    shop, before = best.shop, best.plan
    is_free = np.zeros(len(shop.ops), bool)
    is_free[new] = True
    presets = DISPATCH_PRESETS[:-1] if best.residual.past.rushed else DISPATCH_PRESETS  # to pass only what it must
    for preset in presets[: max(REPAIR.dispatching // len(shop.ops), 1)]:
        plan = dispatches.plan(preset, is_free if preset.delay is None else is_free | out_of_place(best, preset.delay))
        if plan is None:
            break
        offer_settled(best, plan)
    return best.plan is not before


def _take_free_channels(best: Incumbent, touched: Ints) -> None:
    """Where lots move whole they can't pass each other, but they can take whichever channel is free."""
    shop, plan = best.shop, best.plan
    free = touched[shop.ops["frozen_machine"][touched] == NONE]
    for ops in (free[np.isin(shop.ops["planned_machine"][free], list(best.residual.past.down))], free):
        if len(ops):
            offer_settled(best, rechosen(shop, plan, ops))
