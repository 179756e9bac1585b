"""The steps of annealing and of tabu search."""

import math

from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.annealing.list_based.editing import begin_move, note_disturbed, refuse
from taktline.search.annealing.list_based.moves import make_move, reweigh_moves
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.search.annealing.list_based.surrogate import surrogate_cost
from taktline.search.params import LIST_MOVES
from taktline.shop.plan import Plan, overwrite
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.timetable import cost_from
from taktline.timetabler.timing import Timing


@inlined
def _energy(shop: Shop, plan: Plan, timing: Timing, annealing: ListAnnealing) -> float:
    status = annealing.status[0]
    status.cost = cost_from(shop, plan, timing, status.changed)
    return float(status.cost + surrogate_cost(shop, plan, timing, annealing)) if status.cost < math.inf else math.inf


@kernel
def _keep(shop: Shop, plan: Plan, timing: Timing, annealing: ListAnnealing, energy: float) -> None:
    status = annealing.status[0]
    status.energy = energy
    for position in range(status.changed, len(plan.tasks)):
        op = plan.tasks[position]
        if op < len(shop.ops):
            annealing.is_edited[op] = 0
            used = plan.lot_sizes[shop.ops[op].lot] > 0
            annealing.options[op] = timing.times[op].option if used else shop.ops[op].first_option
            if status.fixes_channels:
                plan.choices[op].option = annealing.options[op] if used else NONE
    if shop.weights.disturbance:
        note_disturbed(timing, annealing)
    if status.cost < status.best_cost:
        status.best_cost = status.cost
        overwrite(by_reference(annealing.best), plan)


@entry
def take_steps(
    shop: Shop,
    plan: Plan,
    timing: Timing,
    annealing: ListAnnealing,
    steps: int,
    work: int,
    temperature: float,
    tabu: bool,
) -> int:
    """Takes steps until either limit is reached, and returns how many. `energy` is NaN for a plan that is new to it.

    An annealing step keeps a random move if it loses less than a threshold drawn from the temperature. A tabu
    step keeps the best of some moves, whatever it loses, but not of a lot that moved lately.
    """
    shop, plan, timing, annealing = (
        by_reference(shop),
        by_reference(plan),
        by_reference(timing),
        by_reference(annealing),
    )
    status, cursor = annealing.status[0], timing.cursor[0]
    until, taken = cursor.work + work, 0
    sampled, chosen_energy, chosen_rng, chosen_sweep = 0, math.inf, annealing.rng[0], 0
    while math.isnan(status.energy) or (taken < steps and (sampled > 0 or cursor.work < until)):
        kind, began, is_new = NONE, cursor.work, math.isnan(status.energy)
        if sampled == LIST_MOVES.samples:
            annealing.rng[0], status.sweep, chosen_rng = chosen_rng, chosen_sweep, annealing.rng[0]
        rng, sweep = annealing.rng[0], status.sweep
        if is_new:
            begin_move(plan, annealing)
            status.changed = 0
        else:
            kind = make_move(shop, plan, annealing)
        cursor.work += 4
        energy = _energy(shop, plan, timing, annealing) if status.changed < len(plan.tasks) else math.inf
        lot = shop.ops[status.subject].lot
        if is_new:
            keeps = True
        elif not tabu:
            keeps = energy <= status.energy - temperature * math.log(1 - uniform(annealing.rng))
        elif sampled < LIST_MOVES.samples:
            free = annealing.tabu_until[lot] <= status.steps or status.cost < status.best_cost
            if free and energy < chosen_energy and energy != status.energy:
                chosen_energy, chosen_rng, chosen_sweep = energy, rng, sweep
            keeps, sampled = energy < status.energy, 0 if energy < status.energy else sampled + 1
            chosen_energy = math.inf if keeps else chosen_energy
        else:
            keeps, annealing.rng[0] = energy == chosen_energy < math.inf, chosen_rng
            annealing.tabu_until[lot] = status.steps + 1 + below(annealing.rng, min(LIST_MOVES.tenure, len(shop.lots)))
            sampled, chosen_energy = 0, math.inf
        if kind != NONE:
            annealing.stats[kind].work += cursor.work - began
            annealing.stats[kind].gain += (
                math.sqrt(abs(energy - status.energy)) if keeps and status.energy < math.inf else 0.0
            )
        if keeps:
            _keep(shop, plan, timing, annealing, energy)
        else:
            refuse(plan, timing, annealing)
        if sampled == 0 and not is_new:
            taken, status.steps = taken + 1, status.steps + 1
            if status.steps % LIST_MOVES.reweigh_every == 0:
                reweigh_moves(annealing)
    return taken
