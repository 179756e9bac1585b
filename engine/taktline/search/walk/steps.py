"""The steps of annealing and of tabu search."""

import math

from taktline.search.by_reference import by_reference
from taktline.search.kernel import below, entry, inlined, kernel, uniform
from taktline.search.plan import Plan, overwrite
from taktline.search.shop import NONE, Shop
from taktline.search.timetabler.timetable import cost_from
from taktline.search.timetabler.timing import Timing
from taktline.search.walk.editing import begin_move, take_back
from taktline.search.walk.guide import guide_cost
from taktline.search.walk.moves import make_move, reweigh_moves
from taktline.search.walk.state import Walk

_REWEIGH_EVERY = 256
_SAMPLES, _TENURE = 24, 8


@inlined
def _energy(shop: Shop, plan: Plan, timing: Timing, walk: Walk) -> float:
    status = walk.status[0]
    status.cost = cost_from(shop, plan, timing, status.changed)
    return float(status.cost + guide_cost(shop, plan, timing, walk)) if status.cost < math.inf else math.inf


@kernel
def _keep(shop: Shop, plan: Plan, timing: Timing, walk: Walk, energy: float) -> None:
    status = walk.status[0]
    status.energy = energy
    for position in range(status.changed, len(plan.tasks)):
        op = plan.tasks[position]
        if op < len(shop.ops):
            walk.is_edited[op] = 0
            used = plan.lot_sizes[shop.ops[op].lot] > 0
            walk.options[op] = timing.times[op].option if used else shop.ops[op].first_option
            if status.pinned:
                plan.choices[op].option = walk.options[op] if used else NONE
    if status.cost < status.best_cost:
        status.best_cost = status.cost
        overwrite(by_reference(walk.best), plan)


@inlined
def _refuse(plan: Plan, timing: Timing, walk: Walk) -> None:
    take_back(plan, walk)
    timing.cursor[0].timed = min(timing.cursor[0].timed, walk.status[0].changed)


@entry
def walk_on(
    shop: Shop, plan: Plan, timing: Timing, walk: Walk, steps: int, work: int, temperature: float, tabu: bool
) -> int:
    """Takes steps until either limit is reached, and returns how many. `energy` is NaN for a plan that is new to it.

    An annealing step keeps a random move if it loses less than a threshold drawn from the temperature. A tabu
    step keeps the best of some moves, whatever it loses, but not of a lot that moved lately.
    """
    shop, plan, timing, walk = by_reference(shop), by_reference(plan), by_reference(timing), by_reference(walk)
    status, cursor = walk.status[0], timing.cursor[0]
    until, taken = cursor.work + work, 0
    sampled, chosen_energy, chosen_dice, chosen_sweep = 0, math.inf, walk.dice[0], 0
    while math.isnan(status.energy) or (taken < steps and (sampled > 0 or cursor.work < until)):
        kind, began, is_new = NONE, cursor.work, math.isnan(status.energy)
        if sampled == _SAMPLES:
            walk.dice[0], status.sweep, chosen_dice = chosen_dice, chosen_sweep, walk.dice[0]
        dice, sweep = walk.dice[0], status.sweep
        if is_new:
            begin_move(plan, walk)
            status.changed = 0
        else:
            kind = make_move(shop, plan, walk)
        cursor.work += 4
        energy = _energy(shop, plan, timing, walk) if status.changed < len(plan.tasks) else math.inf
        lot = shop.ops[status.subject].lot
        if is_new:
            keeps = True
        elif not tabu:
            keeps = energy <= status.energy - temperature * math.log(1 - uniform(walk.dice))
        elif sampled < _SAMPLES:
            free = walk.tabu_until[lot] <= status.steps or status.cost < status.best_cost
            if free and energy < chosen_energy and energy != status.energy:
                chosen_energy, chosen_dice, chosen_sweep = energy, dice, sweep
            keeps, sampled = energy < status.energy, 0 if energy < status.energy else sampled + 1
            chosen_energy = math.inf if keeps else chosen_energy
        else:
            keeps, walk.dice[0] = energy == chosen_energy < math.inf, chosen_dice
            walk.tabu_until[lot] = status.steps + 1 + below(walk.dice, min(_TENURE, len(shop.lots)))
            sampled, chosen_energy = 0, math.inf
        if kind != NONE:
            walk.stats[kind].work += cursor.work - began
            walk.stats[kind].gain += (
                math.sqrt(abs(energy - status.energy)) if keeps and status.energy < math.inf else 0.0
            )
        if keeps:
            _keep(shop, plan, timing, walk, energy)
        else:
            _refuse(plan, timing, walk)
        if sampled == 0 and not is_new:
            taken, status.steps = taken + 1, status.steps + 1
            if status.steps % _REWEIGH_EVERY == 0:
                reweigh_moves(walk)
    return taken
