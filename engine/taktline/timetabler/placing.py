"""Times one task, after all that come before it in the plan."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, MOUNT, NONE, Shop
from taktline.timetabler.buffers import keep_buffer
from taktline.timetabler.carousels import let_finish, running_span, settle, settle_start
from taktline.timetabler.changeovers import change_over, changeover_length, count_run
from taktline.timetabler.choosing import best_option, is_open_to, processing_time
from taktline.timetabler.feeders import feed
from taktline.timetabler.lines import next_in_stage
from taktline.timetabler.max_waits import keep_max_wait
from taktline.timetabler.mounts import mount_from, unmount_from
from taktline.timetabler.routes import lot_ready
from taktline.timetabler.setups import setup_start
from taktline.timetabler.started import carry_on, finish_setup
from taktline.timetabler.stocks import deliver, withdraw
from taktline.timetabler.timing import Timing
from taktline.timetabler.tools import clear_channel, fetch_tools, held_tools_free, take_tools
from taktline.timetabler.transports import lot_arrival
from taktline.timetabler.working_time import start_to_end_by, working_span

PLACED, IMPOSSIBLE = -1, -2


@inlined
def place_operation(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """PLACED, IMPOSSIBLE, or an earlier operation that has been put off for this one's sake."""
    operation, option = shop.ops[op], plan.choices[op].option
    if operation.started:
        carry_on(shop, plan, timing, op)
        return PLACED if timing.times[op].end <= shop.horizon else IMPOSSIBLE
    ready = ready_to_start(shop, plan, timing, op)
    if ready >= FOREVER:
        return IMPOSSIBLE
    if option == NONE or not is_open_to(shop, plan, timing, op, option):
        option = best_option(shop, plan, timing, op, ready)[0]
        if option == NONE:
            return IMPOSSIBLE
    fitted = _prepare(shop, plan, timing, op, option)
    if shop.features.carousels:  # the setups may have stopped what it waits for
        ready = ready_to_start(shop, plan, timing, op)
    start = _earliest_start(shop, plan, timing, op, option, max(ready, fitted))
    previous = timing.channels[shop.options[option].channel].last_op
    _run(shop, plan, timing, op, option, start)
    if timing.times[op].end > shop.horizon or timing.times[op].start > operation.latest:
        return IMPOSSIBLE
    _take_and_give(shop, plan, timing, op)
    if shop.features.max_waits or shop.features.buffers:
        return _look_back(shop, plan, timing, op, previous)
    return PLACED


@inlined
def ready_to_start(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """When an operation could start, whatever its channel."""
    return max(lot_ready(shop, plan, timing, op), held_tools_free(shop, plan, timing, op))


@inlined
def _prepare(shop: Shop, plan: Plan, timing: Timing, op: int, option: int) -> int:
    """Makes the setups that the operation needs, as early as can be, and gives when its fitted tools can be used."""
    channel, step = shop.options[option].channel, shop.steps[shop.ops[op].step]
    if plan.choices[op].lets_finish and shop.channels[channel].carousel:
        let_finish(shop, timing, channel, plan.choices[op].lets_finish)
    remounts = step.fitted_tools > 0 or timing.channels[channel].first_copy != NONE
    if remounts:
        clear_channel(shop, plan, timing, op, channel)
    _change_over_for(shop, plan, timing, op, option, shop.now)
    return fetch_tools(shop, timing, op, channel) if remounts else 0


@inlined
def _change_over_for(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> None:
    place, step = shop.options[option], shop.ops[op].step
    length = changeover_length(shop, timing, step, option, plan.lot_sizes[shop.ops[op].lot])
    if length > 0:
        start = setup_start(shop, timing, place.channel, earliest, length)
        change_over(shop, timing, place.channel, start, length, shop.steps[step].family, place.row, place.repeat)


@inlined
def _earliest_start(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, ready: int) -> int:
    channel, end = shop.options[option].channel, timing.times[op].end_not_before
    start = max(ready, timing.channels[channel].free)
    if shop.features.transports:
        start = max(start, lot_arrival(shop, timing, op, channel))
    if end > start:
        start = max(start, start_to_end_by(shop, channel, end, processing_time(shop, plan, op, option)))
    return int(start)


@inlined
def _run(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> None:
    operation, times, channel = shop.ops[op], timing.times[op], shop.options[option].channel
    state, length = timing.channels[channel], processing_time(shop, plan, op, option)
    unbroken = shop.steps[operation.step].uninterruptible != 0
    times.channel, times.option = channel, option
    if shop.channels[channel].carousel:
        times.start, times.end = running_span(shop, timing, channel, earliest, length, unbroken)
        settle_start(shop, timing, op)
    else:
        times.start, times.end = working_span(shop, channel, earliest, length, unbroken)
    times.leave = max(times.end, times.hold_until, plan.choices[op].hold_until)
    state.free, state.start, state.end, state.holder, state.last_op = times.leave, times.start, times.end, op, op
    state.reserved_for = next_in_stage(shop, plan, op, channel)
    count_run(shop, timing, operation.step, option, plan.lot_sizes[operation.lot])
    tally = timing.tally[0]
    tally.processing_time += length
    if shop.features.past and operation.planned_start != NONE:
        tally.start_shift += abs(times.start - operation.planned_start)
        tally.machine_changes += shop.channels[channel].machine != operation.planned_machine


@inlined
def _take_and_give(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    operation = shop.ops[op]
    step, quantity = shop.steps[operation.step], plan.lot_sizes[operation.lot]
    take_tools(shop, plan, timing, op)
    if shop.features.parts or shop.features.carousels:
        for link in range(operation.first_link, operation.last_link):
            if shop.links[link].stocked:
                withdraw(shop, timing, link, quantity)
            else:
                settle(shop, timing, shop.links[link].before)
    if step.part != NONE:
        deliver(timing, step.part, op, quantity)
    if step.feeder != NONE:
        feed(shop, timing, step.feeder, shop.channels[timing.times[op].channel].center)


@kernel
def _look_back(shop: Shop, plan: Plan, timing: Timing, op: int, previous_on_channel: int) -> int:
    """Applies the rules by which an operation's start puts off those before it."""
    for link in range(shop.ops[op].first_link, shop.ops[op].last_link):
        before = shop.links[link].before
        if shop.links[link].stocked:
            continue
        if not (keep_max_wait(shop, timing, link) and keep_buffer(shop, plan, timing, link, previous_on_channel)):
            return int(before) if shop.ops[before].departure == NONE else IMPOSSIBLE
    return PLACED


@kernel
def place_setup(shop: Shop, plan: Plan, timing: Timing, task: int) -> int:
    """Repeats a setup of the schedule before: what is left of it if it has begun, else if it still makes sense."""
    setup = shop.setups[task - len(shop.ops)]
    if setup.begun:
        finish_setup(shop, timing, task - len(shop.ops))
        return PLACED
    earliest, state = plan.choices[task].not_before, timing.channels[setup.channel]
    if setup.owner == NONE:
        if timing.copies[setup.copy].channel == setup.channel:
            unmount_from(shop, timing, setup.copy, earliest)
        return PLACED
    option = plan.choices[setup.owner].option
    if (
        option == NONE
        or shop.options[option].channel != setup.channel
        or plan.position[setup.owner] < plan.position[task]
    ):
        return PLACED
    if setup.kind == MOUNT:
        if timing.copies[setup.copy].channel == NONE:
            mount_from(shop, timing, setup.copy, setup.channel, earliest)
    elif state.reserved_for == NONE or state.reserved_for == setup.owner:
        _change_over_for(shop, plan, timing, setup.owner, option, earliest)
        state.reserved_for = setup.owner
    return PLACED
