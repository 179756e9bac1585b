"""Tries disturbed operations back in their old turns one by one, and leaves them there if that costs nothing."""

import math

from taktline.jit.arrays import Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.search.annealing.list_based.calm_moves import ALONE, put_back
from taktline.search.annealing.list_based.editing import begin_move, note_disturbed, refuse
from taktline.search.annealing.list_based.state import ListAnnealing
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop
from taktline.timetabler.disturbance import disturbance
from taktline.timetabler.timetable import cost_from, time_tasks
from taktline.timetabler.timing import Timing

_ROUNDING = 1e-12
_TASKS_BETWEEN_LOOKS = 24


@entry
def try_putting_back(
    shop: Shop, plan: Plan, timing: Timing, annealing: ListAnnealing, trials: Ints, ends: Ints, most: float, work: int
) -> int:
    """`trials` has rows of an operation and a group. Gives how many of them it got through with this much work.

    The status has the `cost` to keep to, and as `energy` the nearness of what is disturbed. No operation may end
    after its `ends`, and the objective may not exceed `most`. The plan's options must all be given.
    """
    shop, plan, timing = by_reference(shop), by_reference(plan), by_reference(timing)
    annealing = by_reference(annealing)
    status, until = annealing.status[0], timing.cursor[0].work + work
    for row in range(len(trials)):
        op, group = trials[row, 0], trials[row, 1]
        if timing.cursor[0].work >= until:
            return row
        if not annealing.old_turns[op].is_disturbed:
            continue
        begin_move(plan, annealing)
        put_back(shop, plan, annealing, op, group)
        is_new = status.edited > (group != ALONE)  # a group of one is tried alone
        cost = _cost_within(shop, plan, timing, status.changed, ends) if is_new else math.inf
        nearness = disturbance(shop, plan, timing) if cost <= status.cost else math.inf
        objective = cost - shop.weights.disturbance * nearness
        if (
            nearness < status.energy
            and objective <= most + _ROUNDING * abs(cost)
            and _end_by(shop, plan, timing, 0, len(plan.tasks), ends)
        ):
            status.cost, status.energy = cost, nearness
            _keep(shop, plan, timing, annealing)
        else:
            refuse(plan, timing, annealing)
    return len(trials)


@inlined
def _cost_within(shop: Shop, plan: Plan, timing: Timing, changed: int, ends: Ints) -> float:
    """It gives up soon after the first operation that ends too late."""
    while changed < len(plan.tasks):
        until = min(changed + _TASKS_BETWEEN_LOOKS, len(plan.tasks))
        if not (time_tasks(shop, plan, timing, changed, until) and _end_by(shop, plan, timing, changed, until, ends)):
            return math.inf
        changed = until
    return cost_from(shop, plan, timing, changed)


@inlined
def _end_by(shop: Shop, plan: Plan, timing: Timing, first: int, last: int, ends: Ints) -> bool:
    is_in_time = True
    for position in range(first, last):
        task = plan.tasks[position]
        is_in_time &= task >= len(ends) or timing.times[task].end <= ends[task]
    return is_in_time


@inlined
def _keep(shop: Shop, plan: Plan, timing: Timing, annealing: ListAnnealing) -> None:
    note_disturbed(timing, annealing)
    for op in range(len(shop.ops)):
        annealing.is_edited[op] = 0
        if plan.lot_sizes[shop.ops[op].lot] > 0 and not shop.ops[op].started:
            plan.choices[op].option = timing.times[op].option
