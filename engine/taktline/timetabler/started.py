"""Work that began before now. It is a fact, so no rule is put to it: it only takes up what it still holds.

What it does to a channel's family and tools, and what it took from stock, is in the shop's initial state.
"""

from taktline.jit.kernel import kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.carousels import running_span, settle_start
from taktline.timetabler.feeders import feed
from taktline.timetabler.lines import next_in_stage
from taktline.timetabler.setups import note_setup
from taktline.timetabler.stocks import deliver
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import working_span


@kernel
def carry_on(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    operation, times = shop.ops[op], timing.times[op]
    channel, step = operation.channel, shop.steps[operation.step]
    state, carousel = timing.channels[channel], shop.channels[channel].carousel
    times.channel, times.start, times.end = channel, operation.earliest, operation.ended
    times.option = max(plan.choices[op].option, operation.first_option)
    if operation.left and carousel:
        times.end = running_span(shop, timing, channel, shop.now, operation.left, False)[1]
    elif operation.left:
        times.end = working_span(shop, channel, shop.now, operation.left, False)[1]
    times.leave = operation.departure
    if operation.departure == NONE:
        times.leave = max(times.end, times.hold_until, plan.choices[op].hold_until, shop.now)
        if times.leave >= state.free:
            state.free, state.start, state.end, state.holder = times.leave, times.start, times.end, op
        if step.part != NONE:
            deliver(timing, step.part, op, operation.made)
        if carousel:
            settle_start(shop, timing, op)
    state.last_op, state.reserved_for = op, next_in_stage(shop, plan, op, channel)
    for hold in range(operation.first_hold, operation.first_hold + step.last_tool - step.first_tool):
        timing.held_copies[hold] = plan.copies[hold]
        copy = timing.copies[plan.copies[hold]]
        if times.leave >= max(copy.free, shop.now):
            copy.free, copy.user = times.leave, op
    if step.feeder != NONE:
        feed(shop, timing, step.feeder, shop.channels[channel].center)


@kernel
def finish_setup(shop: Shop, timing: Timing, row: int) -> None:
    """It is timed as if what is left of it began now."""
    setup = shop.setups[row]
    times = timing.setups[note_setup(shop, timing, setup.channel, shop.now, setup.length)]
    times.kind, times.family, times.copy = setup.kind, setup.family, setup.copy
    if setup.copy != NONE:
        timing.copies[setup.copy].free = max(timing.copies[setup.copy].free, times.end)
