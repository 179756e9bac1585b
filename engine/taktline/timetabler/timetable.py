"""Times a plan's tasks in turn, going back when a later one puts off an earlier.

A plan that would deadlock puts the same operation off again and again, and is given up.
"""

import math

from taktline.jit.by_reference import by_reference, copy_rows
from taktline.jit.kernel import entry, inlined, kernel, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.cost import plan_cost
from taktline.timetabler.loads import end_members
from taktline.timetabler.materials import put_out
from taktline.timetabler.placing import IMPOSSIBLE, PLACED, place_operation, place_setup
from taktline.timetabler.timing import Timing


@kernel
def _restore(timing: Timing, checkpoint: int) -> int:
    copy_rows(timing.state_words, timing.checkpoints[checkpoint])
    for channel in range(len(timing.channels)):
        state = timing.channels[channel]
        if state.holder == NONE:  # only what was last on its channel can have been stopped, blocked or joined since
            continue
        if len(timing.loads) and timing.loads[channel].last_member != NONE:
            end_members(timing, channel)
        else:
            times = timing.times[state.holder]
            times.start, times.end, times.leave = state.start, state.end, state.free
    return checkpoint * timing.spacing


@out_of_line
def time_tasks(shop: Shop, plan: Plan, timing: Timing, changed: int, until: int) -> bool:
    """Times the plan up to position `until`, given that it is as last time before position `changed`."""
    cursor = timing.cursor[0]
    position = cursor.timed
    if changed < position or cursor.frontier != position:
        checkpoint = min(changed, position) // timing.spacing
        while timing.revised[checkpoint]:
            checkpoint -= 1
        position = cursor.frontier = _restore(timing, checkpoint)
    work_limit = cursor.work + cursor.patience * (until - position + 8 * timing.spacing)
    next_checkpoint = (position // timing.spacing + 1) * timing.spacing
    while position < until:
        task, outcome = plan.tasks[position], PLACED
        first_time = position == cursor.frontier
        cursor.frontier += first_time
        cursor.work += 1
        if task >= len(shop.ops):
            outcome = place_setup(shop, plan, timing, task)
        elif plan.lot_sizes[shop.ops[task].lot] > 0:
            if first_time:
                timing.times[task].end_not_before = timing.times[task].hold_until = timing.times[task].raises = 0
            outcome = place_operation(shop, plan, timing, task)
        elif shop.features.materials:
            put_out(shop, plan, timing, task)
        if outcome == PLACED:
            position += 1
            if position == next_checkpoint:
                copy_rows(timing.checkpoints[position // timing.spacing], timing.state_words)
                timing.revised[position // timing.spacing] &= position < cursor.frontier
                next_checkpoint += timing.spacing
        elif outcome == IMPOSSIBLE or timing.times[outcome].raises >= cursor.patience or cursor.work > work_limit:
            cursor.timed, cursor.culprit = position, task
            return False
        else:
            timing.times[outcome].raises += 1
            checkpoint = plan.position[outcome] // timing.spacing
            for later in range(checkpoint + 1, (cursor.frontier - 1) // timing.spacing + 1):
                timing.revised[later] = 1
            position = _restore(timing, checkpoint)
            next_checkpoint = position + timing.spacing
    cursor.timed = position
    return True


@inlined
def cost_from(shop: Shop, plan: Plan, timing: Timing, changed: int) -> float:
    """The cost of a whole plan that is as last time before position `changed`, or infinity if it can't be kept."""
    if not time_tasks(shop, plan, timing, changed, len(plan.tasks)):
        return math.inf
    for channel in range(len(timing.channels)):
        if timing.channels[channel].reserved_for != NONE:
            timing.cursor[0].culprit = timing.channels[channel].reserved_for
            return math.inf
    return plan_cost(shop, plan, timing)


@entry
def timetable(shop: Shop, plan: Plan, timing: Timing) -> float:
    """Times a whole plan. Its cost, or infinity if it can't be kept."""
    return cost_from(by_reference(shop), by_reference(plan), by_reference(timing), min(0, len(plan.tasks)))
