"""A setup on a carousel stops all its channels.

A stop lengthens the operations that are running. That is only safe while nothing rests on their
ends, so whatever uses an end settles it first, and later stops wait until then.
"""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import closing_time, worked_until, working_second, working_span


@inlined
def after_stops(shop: Shop, timing: Timing, channel: int, earliest: int) -> int:
    """The first time from `earliest` after all the setups that its carousel has had so far."""
    if shop.channels[channel].carousel:
        return int(max(earliest, timing.carousels[shop.channels[channel].first_channel].setups_end))
    return earliest


@kernel
def let_finish(shop: Shop, timing: Timing, channel: int, count: int) -> None:
    """Keeps the next stops from beginning before so many more of the carousel's running operations have ended."""
    machine = shop.channels[channel]
    carousel = timing.carousels[machine.first_channel]
    for _ in range(count):
        free, next_end = max(carousel.settled, timing.channels[channel].free), FOREVER
        for other in range(machine.first_channel, machine.last_channel):
            state = timing.channels[other]
            if state.holder != NONE and state.end > free:
                next_end = min(next_end, state.end)
        if next_end < FOREVER:
            carousel.settled = next_end


@kernel
def settle_start(shop: Shop, timing: Timing, op: int) -> None:
    """Keeps later stops from beginning before an operation, or with it where it could not wait for them."""
    operation, times = shop.ops[op], timing.times[op]
    channel = shop.channels[times.channel]
    strict = (
        operation.latest < FOREVER
        or shop.steps[operation.step].max_wait < FOREVER
        or shop.centers[channel.center].capacity < FOREVER
        or (
            shop.features.later_outages and shop.steps[operation.step].first_tool < shop.steps[operation.step].last_tool
        )
    )
    carousel = timing.carousels[channel.first_channel]
    carousel.settled = max(carousel.settled, min(times.start + strict, times.end))


@inlined
def _stopped_by(timing: Timing, stop: int, clock: int) -> int:
    """The length of the stops that come before this second of running time."""
    while stop != NONE and timing.setups[stop].clock > clock:
        stop = timing.setups[stop].previous_stop
    return 0 if stop == NONE else int(timing.setups[stop].stopped)


@kernel
def running_span(
    shop: Shop, timing: Timing, channel: int, earliest: int, length: int, unbroken: bool
) -> tuple[int, int]:
    """An operation's start and end around the stops made so far."""
    last_stop = timing.carousels[shop.channels[channel].first_channel].last_stop
    while length > 0 and last_stop != NONE and earliest < timing.setups[last_stop].end:
        worked, stop = worked_until(shop, channel, earliest), last_stop
        while stop != NONE and timing.setups[stop].start > earliest:
            stop = timing.setups[stop].previous_stop
        clock = worked if stop == NONE else max(worked - timing.setups[stop].stopped, timing.setups[stop].clock)
        last_second = clock + length - 1
        start = working_second(shop, channel, clock + _stopped_by(timing, last_stop, clock))
        end = working_second(shop, channel, last_second + _stopped_by(timing, last_stop, last_second)) + 1
        if not unbroken or end <= closing_time(shop, channel, start):
            return start, end
        earliest = closing_time(shop, channel, start)
    return working_span(shop, channel, earliest, length, unbroken)


@kernel
def earliest_stop(shop: Shop, timing: Timing, channel: int, earliest: int, length: int) -> int:
    """When a stop may begin without pushing an uninterruptible operation into closed time."""
    machine = shop.channels[channel]
    earliest = max(earliest, timing.carousels[machine.first_channel].settled)
    for other in range(machine.first_channel, machine.last_channel):
        state = timing.channels[other]
        unbroken = state.holder != NONE and shop.steps[shop.ops[state.holder].step].uninterruptible
        if unbroken and state.end > earliest and state.end + length > closing_time(shop, channel, state.start):
            earliest = state.end
    return earliest


@kernel
def stop_carousel(shop: Shop, timing: Timing, setup: int, length: int) -> None:
    """Records a setup as a stop, and lengthens the operations that it interrupts."""
    stop = timing.setups[setup]
    machine = shop.channels[stop.channel]
    carousel = timing.carousels[machine.first_channel]
    carousel.settled, carousel.setups_end = max(carousel.settled, stop.end), max(carousel.setups_end, stop.end)
    if length == 0:
        return
    stopped = 0 if carousel.last_stop == NONE else timing.setups[carousel.last_stop].stopped
    stop.clock, stop.stopped = worked_until(shop, stop.channel, stop.start) - stopped, stopped + length
    stop.previous_stop, carousel.last_stop = carousel.last_stop, setup
    for other in range(machine.first_channel, machine.last_channel):
        state = timing.channels[other]
        if state.holder != NONE and state.end > stop.start:
            if state.start == stop.start and not shop.ops[state.holder].started:
                _start_after(shop, timing, other, stop.end)
            state.end = working_second(shop, other, worked_until(shop, other, state.end) + length - 1) + 1
            state.free = max(state.free, state.end)
            _pass_on(shop, timing, other)


@inlined
def _start_after(shop: Shop, timing: Timing, channel: int, time: int) -> None:
    state = timing.channels[channel]
    start, planned = (
        working_second(shop, channel, worked_until(shop, channel, time)),
        shop.ops[state.holder].planned_start,
    )
    if planned != NONE:
        timing.tally[0].start_shift += abs(start - planned) - abs(state.start - planned)
    state.start = start


@inlined
def _pass_on(shop: Shop, timing: Timing, channel: int) -> None:
    state = timing.channels[channel]
    times, operation = timing.times[state.holder], shop.ops[state.holder]
    times.start, times.end, times.leave = state.start, state.end, state.free
    step = shop.steps[operation.step]
    for hold in range(operation.first_hold, operation.first_hold + step.last_tool - step.first_tool):
        copy = timing.copies[timing.held_copies[hold]]
        copy.free = max(copy.free, state.free)
