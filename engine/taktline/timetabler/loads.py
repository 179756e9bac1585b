"""Loads: an operation joins its channel's last load if it has the family, fits, and is there when that starts."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import lot_arrival
from taktline.timetabler.working_time import working_span


@inlined
def takes_loads(shop: Shop, channel: int) -> bool:
    return bool(shop.features.loads and shop.channels[channel].capacity > 0)


@inlined
def _size(shop: Shop, plan: Plan, op: int) -> int:
    return int(shop.step_loads[shop.ops[op].step] * plan.lot_sizes[shop.ops[op].lot])


@out_of_line
def end_if_joined(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, ready: int) -> int:
    """When the channel's last load would end with the operation in it, or NONE if it can't join."""
    place, step = shop.options[option], shop.steps[shop.ops[op].step]
    state, load = timing.channels[place.channel], timing.loads[place.channel]
    if load.last_member == NONE or state.holder == NONE or plan.choices[op].starts_load:
        return NONE
    own_length = processing_time(shop, plan, op, option)
    if state.family != step.family or ready > state.start or min(load.length, own_length) == 0:
        return NONE
    if load.size + _size(shop, plan, op) > shop.channels[place.channel].capacity:
        return NONE
    if shop.features.transports and lot_arrival(shop, plan, timing, op, place.channel) > state.start:
        return NONE
    lengths = shop.changeovers
    if load.from_row != NONE and lengths[load.from_row + place.column] > lengths[load.from_row + load.column]:
        return NONE
    length, unbroken = max(load.length, own_length), load.unbroken or step.uninterruptible
    start, end = working_span(shop, place.channel, state.start, length, unbroken != 0)
    return end if start == state.start and (end == state.end or load.is_open) else NONE


@out_of_line
def start_load(shop: Shop, plan: Plan, timing: Timing, op: int, option: int) -> None:
    """For an operation that has its times, and of which its channel's state has yet to hear."""
    place, step = shop.options[option], shop.steps[shop.ops[op].step]
    state, load = timing.channels[place.channel], timing.loads[place.channel]
    if state.family != step.family:
        load.from_row = state.row
    elif not state.set_up:
        load.from_row = NONE
    load.last_member, load.size, load.length, load.unbroken = NONE, 0, 0, False
    load.is_open, load.column, load.previous_op = True, place.column, state.last_op
    _add_member(shop, plan, timing, op, option)


@out_of_line
def join_load(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, end: int) -> None:
    channel, times = shop.options[option].channel, timing.times[op]
    state = timing.channels[channel]
    times.channel, times.option, times.start, state.end = channel, option, state.start, end
    _add_member(shop, plan, timing, op, option)
    end_members(timing, channel)
    state.free = max(state.free, times.leave)


@inlined
def _add_member(shop: Shop, plan: Plan, timing: Timing, op: int, option: int) -> None:
    load, member = timing.loads[shop.options[option].channel], timing.members[op]
    member.previous, member.hold = load.last_member, max(timing.times[op].hold_until, plan.choices[op].hold_until)
    load.last_member = op
    load.size += _size(shop, plan, op)
    load.length = max(load.length, processing_time(shop, plan, op, option))
    load.unbroken |= shop.steps[shop.ops[op].step].uninterruptible


@inlined
def end_members(timing: Timing, channel: int) -> None:
    """Gives all the members of a channel's last load its end."""
    op, end = timing.loads[channel].last_member, timing.channels[channel].end
    while op != NONE:
        timing.times[op].end, timing.times[op].leave = end, max(end, timing.members[op].hold)
        op = timing.members[op].previous
