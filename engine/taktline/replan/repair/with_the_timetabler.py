"""The repair of any plant: it makes other plans, and the timetabler times them."""

import math
from itertools import islice

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.random_state import new_random_state
from taktline.replan.execution.freed_time import freed_since
from taktline.replan.repair import reinsertion
from taktline.replan.repair.dispatching import dispatched, in_planned_turn
from taktline.replan.repair.ejection.plans import Ejections
from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.insertion import insertions
from taktline.replan.repair.loosening import loosened, rechosen
from taktline.replan.repair.params import DISPATCH_PRESETS, REINSERTION_PRESETS, REPAIR
from taktline.replan.repair.planned_starts import offer_settled
from taktline.replan.repair.reinserting import Reinsertions, as_timed
from taktline.replan.repair.slack import waits_for_more_than_machines
from taktline.search.annealing.list_based.moves import allow_moves
from taktline.search.annealing.list_based.state import new_annealing
from taktline.search.annealing.list_based.steps import take_steps
from taktline.shop.features import supports
from taktline.shop.plan import Plan, copy_of
from taktline.shop.tables import FOREVER, NONE


def mend_with_the_timetabler(best: Incumbent, touched: Ints, is_freed: bool, urgent: Ints) -> None:
    """`touched` is new or put off, and `urgent` is to be let in again like new work."""
    shop, waiting = best.shop, np.flatnonzero(~best.residual.started)
    sweeps = max(REPAIR.swept_operations // len(waiting), 1 if len(waiting) > REPAIR.large_plant else 2)
    if len(urgent):
        _insert_again(best, urgent, sweeps)
    if waits_for_more_than_machines(shop.features):
        _mend_by_ejection(best, touched, is_freed, sweeps)
    else:
        _mend_by_reinsertion(best, touched, is_freed, sweeps)
    if len(waiting) <= REPAIR.small_plant and (is_freed or len(touched)):
        lots = shop.ops["lot"]
        _descend(best, waiting if is_freed else waiting[np.isin(lots[waiting], lots[touched])])


def _insert_again(best: Incumbent, ops: Ints, sweeps: int) -> None:
    plan, starts = loosened(best.shop, best.plan, ops, drops_setups=True), best.timing.times["start"].copy()
    for each in islice(insertions(best.residual, plan, starts, ops), REPAIR.insertions_of_a_sweep * sweeps):
        best.offer(each)
    if best.residual.past.rushed:
        for each in dispatched(best, len(DISPATCH_PRESETS)):
            offer_settled(best, each)


def _mend_by_reinsertion(best: Incumbent, touched: Ints, is_freed: bool, sweeps: int) -> None:
    # What just in time holds back is slack, which work that has been put off may use.
    is_freed |= best.shop.features.just_in_time and len(touched) > 0
    if is_freed and len(touched):
        sweeps = max(sweeps // 2, 1)
    if len(touched):
        _reinsert(best, touched, sweeps)
    if is_freed:
        _left_shift(best, sweeps)


def _reinsert(best: Incumbent, touched: Ints, sweeps: int) -> None:
    """Looks for better slots for the work that the events have put off or added."""
    shifted = best.plan
    starts = best.timing.times["start"].copy()
    dispatches = min(len(DISPATCH_PRESETS), max(sweeps - 1, 1)) if best.residual.past.rushed else 0
    swept = Reinsertions(best, as_timed(best)).plans(max(sweeps - dispatches, 1))
    are_valid = [best.offer(plan) for plan in swept]
    if dispatches:
        for plan in dispatched(best, dispatches):
            offer_settled(best, plan)
    if not (any(are_valid) and supports(reinsertion.SUPPORTED, best.shop.features)):
        _let_the_timetabler_choose(best, shifted, starts, touched, sweeps)


def _let_the_timetabler_choose(best: Incumbent, shifted: Plan, starts: Ints, touched: Ints, sweeps: int) -> None:
    """It knows every rule, which a sweep does not. `starts` are those of the plan `shifted`."""
    residual, shop = best.residual, best.shop
    if len(new := np.flatnonzero(~residual.kept)):
        for plan in islice(insertions(residual, shifted, starts, new), REPAIR.insertions_of_a_sweep * sweeps):
            best.offer(plan)
    is_free = shop.ops["frozen_machine"] == NONE
    is_down = np.isin(shop.ops["planned_machine"], list(residual.past.down))
    for ops in (touched[(is_free & is_down)[touched]], touched[is_free[touched]]):
        if len(ops):
            offer_settled(best, rechosen(shop, shifted, ops))


def _left_shift(best: Incumbent, sweeps: int) -> None:
    """Uses the time that a cancellation or an early repair has freed."""
    shop, ends = best.shop, best.timing.times["end"].copy()
    if not offer_settled(best, loosened(shop, best.plan, drops_setups=True)):
        offer_settled(best, loosened(shop, best.plan))
    gain = max(int((ends - best.timing.times["end"]).max()), round(REPAIR.hoped_gain * best.length))
    for plan in Reinsertions(best, as_timed(best), gain).plans(max(sweeps // 2, 1)):
        offer_settled(best, plan)
    if sweeps >= len(REINSERTION_PRESETS):
        is_free = shop.ops["frozen_machine"] == NONE
        offer_settled(best, rechosen(shop, loosened(shop, best.plan), np.flatnonzero(is_free)))


def _descend(best: Incumbent, focus: Ints) -> None:
    """List annealing at a temperature of 0, with moves for these operations only."""
    if not len(focus):
        return
    shop, plan = best.shop, copy_of(best.plan)
    descent = new_annealing(shop, plan, new_random_state(0), focus)
    descent.status["fixes_channels"] = True
    descent.status["energy"] = math.nan
    descent.status["best_cost"] = math.inf
    allow_moves(shop, descent)
    take_steps(shop, plan, best.trial, descent, REPAIR.descent_moves, REPAIR.descent_work, temperature=0.0, tabu=False)
    others = np.setdiff1d(np.flatnonzero(~best.residual.started), focus)  # they have no reason to come forward
    descent.best.choices["not_before"][others] = best.plan.choices["not_before"][others]
    offer_settled(best, descent.best)


def _mend_by_ejection(best: Incumbent, touched: Ints, is_freed: bool, sweeps: int) -> None:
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
