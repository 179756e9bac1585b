"""Work that began before now. It is a fact, so no rule is put to it: it only takes up what it still holds.

What it does to a channel's family and tools, and what it took from stock, is in the shop's initial state.
"""

from taktline.jit.kernel import kernel, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NO_CREW, NONE, Shop
from taktline.timetabler.carousels import after_stops, running_span, settle_start
from taktline.timetabler.crews import crew_of, staffed_span
from taktline.timetabler.feeders import feed
from taktline.timetabler.lines import next_in_stage
from taktline.timetabler.materials import put_out
from taktline.timetabler.overlaps import last_units_time, overlaps_earlier_steps
from taktline.timetabler.settling import settle
from taktline.timetabler.setups import note_setup
from taktline.timetabler.spans import runs_between_stops
from taktline.timetabler.stocks import deliver
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import last_units_arrival
from taktline.timetabler.workers import book
from taktline.timetabler.working_time import worked_until, working_span


@kernel
def carry_on(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    operation, times = shop.ops[op], timing.times[op]
    channel, step = operation.channel, shop.steps[operation.step]
    state, carousel = timing.channels[channel], shop.channels[channel].carousel
    times.channel, times.start, times.end = channel, operation.earliest, operation.ended
    times.option = max(plan.choices[op].option, operation.first_option)
    if operation.left and runs_between_stops(shop, op, times.option):
        times.end = _staffed_end(shop, plan, timing, op)
        settle(shop, timing, op)
    elif operation.left and carousel:
        times.end = running_span(shop, timing, channel, shop.now, operation.left, False)[1]
    elif operation.left:
        times.end = working_span(shop, channel, shop.now, operation.left, False)[1]
    times.leave, is_outside = operation.departure, shop.channels[channel].outside
    if operation.departure == NONE:
        times.leave = max(times.end, times.hold_until, plan.choices[op].hold_until, shop.now)
        if times.leave >= state.free and not is_outside:
            state.free, state.start, state.end, state.holder = times.leave, times.start, times.end, op
        if step.part != NONE:
            deliver(shop, timing, step.part, op, operation.made)
        if carousel:
            settle_start(shop, timing, op)
    if not is_outside:
        state.last_op, state.reserved_for = op, next_in_stage(shop, plan, op, channel)
    if shop.features.materials:
        put_out(shop, plan, timing, op)
    for hold in range(operation.first_hold, operation.first_hold + step.last_tool - step.first_tool):
        timing.held_copies[hold] = plan.copies[hold]
        copy = timing.copies[plan.copies[hold]]
        if copy.user != NONE and times.leave >= shop.now:
            # Reports have given one copy to two operations. Its next user settles only the one that leaves last.
            settle(shop, timing, copy.user if times.leave >= copy.free else op)
        if times.leave >= max(copy.free, shop.now):
            copy.free, copy.user = times.leave, op
    if step.feeder != NONE:
        feed(shop, timing, step.feeder, shop.channels[channel].center)


@out_of_line
def _staffed_end(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """Books its people. A step that runs out of units goes on for as long as it must."""
    channel, option, left = shop.ops[op].channel, timing.times[op].option, shop.ops[op].left
    crew, now = crew_of(shop, option), after_stops(shop, timing, channel, shop.now)
    end = staffed_span(shop, plan, timing, op, channel, crew, now, left, False)[1]
    if overlaps_earlier_steps(shop, op):
        arrival, tail = last_units_arrival(shop, plan, timing, op, channel), last_units_time(shop, plan, op, option)
        least = working_span(shop, channel, arrival, tail, False)[1]
        while end < least < FOREVER:
            lacking = worked_until(shop, channel, least) - worked_until(shop, channel, end)
            # Its people may be there for only a part of that time.
            left += max(lacking if crew == NO_CREW else lacking // 2, 1)
            end = staffed_span(shop, plan, timing, op, channel, crew, now, left, False)[1]
    if shop.features.crews:
        book(shop, timing, op)
    return end


@kernel
def finish_setup(shop: Shop, plan: Plan, timing: Timing, task: int) -> None:
    """It is timed as if what is left of it began now."""
    setup = shop.setups[task - len(shop.ops)]
    times = timing.setups[note_setup(shop, plan, timing, task, setup.channel, shop.now, setup.length)]
    times.kind, times.family, times.copy = setup.kind, setup.family, setup.copy
    if setup.copy != NONE:
        timing.copies[setup.copy].free = max(timing.copies[setup.copy].free, times.end)
