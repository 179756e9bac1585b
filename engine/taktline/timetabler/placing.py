"""Times one task, after all that come before it in the plan."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, MOUNT, NONE, Shop
from taktline.timetabler.buffers import keep_buffer
from taktline.timetabler.carousels import let_finish, settle_start
from taktline.timetabler.changeovers import change_over, changeover_length, count_run
from taktline.timetabler.choosing import best_option, is_open_to
from taktline.timetabler.feeders import feed
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.lines import next_in_stage
from taktline.timetabler.loads import end_if_joined, join_load, start_load, takes_loads
from taktline.timetabler.materials import material_there, put_out, take_material
from taktline.timetabler.max_waits import keep_max_wait
from taktline.timetabler.mounts import mount_from, unmount_from
from taktline.timetabler.overlaps import overlaps_earlier_steps
from taktline.timetabler.routes import lot_ready
from taktline.timetabler.sequels import earlier_orders_end, settle_earlier_orders
from taktline.timetabler.settling import ends_can_move, settle
from taktline.timetabler.setups import setup_start
from taktline.timetabler.spans import operation_span, runs_between_stops
from taktline.timetabler.started import carry_on, finish_setup
from taktline.timetabler.stocks import deliver, withdraw
from taktline.timetabler.timing import Timing
from taktline.timetabler.tools import clear_channel, fetch_tools, held_tools_free, take_tools
from taktline.timetabler.transports import lot_arrival
from taktline.timetabler.workers import book
from taktline.timetabler.working_time import start_to_end_by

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
    channel = shop.options[option].channel
    end = end_if_joined(shop, plan, timing, op, option, ready) if takes_loads(shop, channel) else NONE
    if end != NONE and end >= timing.times[op].end_not_before:
        previous = timing.loads[channel].previous_op
        join_load(shop, plan, timing, op, option, end)
    else:
        fitted = _prepare(shop, plan, timing, op, option, ready)
        if shop.features.carousels:  # the setups may have stopped what it waits for
            ready = ready_to_start(shop, plan, timing, op)
        start = _earliest_start(shop, plan, timing, op, option, max(ready, fitted))
        previous = timing.channels[channel].last_op
        _run(shop, plan, timing, op, option, start)
    _count(shop, plan, timing, op, option)
    if timing.times[op].end > shop.horizon or timing.times[op].start > operation.latest:
        return IMPOSSIBLE
    _take_and_give(shop, plan, timing, op)
    if (shop.features.max_waits or shop.features.buffers) and not overlaps_earlier_steps(shop, op):
        return _look_back(shop, plan, timing, op, previous)
    return PLACED


@inlined
def ready_to_start(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """When an operation could start, whatever its channel."""
    ready = max(lot_ready(shop, plan, timing, op), held_tools_free(shop, plan, timing, op))
    if shop.features.materials:
        ready = max(ready, material_there(shop, plan, timing, op))
    if shop.features.sequels:
        ready = max(ready, earlier_orders_end(shop, plan, timing, op))
    return ready


@inlined
def _prepare(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, ready: int) -> int:
    """Makes the setups that the operation needs, as early as can be, and gives when its fitted tools can be used."""
    channel, step = shop.options[option].channel, shop.steps[shop.ops[op].step]
    if plan.choices[op].lets_finish and shop.channels[channel].carousel:
        let_finish(shop, timing, channel, plan.choices[op].lets_finish)
    remounts = step.fitted_tools > 0 or timing.channels[channel].first_copy != NONE
    if remounts:
        clear_channel(shop, plan, timing, op, channel, ready)
    _change_over_for(shop, plan, timing, op, op, option, plan.choices[op].setups_from)
    return fetch_tools(shop, plan, timing, op, channel) if remounts else 0


@inlined
def _change_over_for(shop: Shop, plan: Plan, timing: Timing, task: int, op: int, option: int, earliest: int) -> None:
    place, step = shop.options[option], shop.ops[op].step
    length = changeover_length(shop, timing, step, option, plan.lot_sizes[shop.ops[op].lot])
    if length > 0:
        start = setup_start(shop, timing, place.channel, earliest, length)
        change_over(shop, plan, timing, task, option, shop.steps[step].family, start, length)


@inlined
def _earliest_start(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, ready: int) -> int:
    channel, end = shop.options[option].channel, timing.times[op].end_not_before
    start = max(ready, timing.channels[channel].free)
    if shop.features.transports:
        start = max(start, lot_arrival(shop, plan, timing, op, channel))
    if end > start:
        start = max(start, start_to_end_by(shop, channel, end, processing_time(shop, plan, op, option)))
    return int(start)


@inlined
def _run(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> None:
    operation, times, channel = shop.ops[op], timing.times[op], shop.options[option].channel
    state = timing.channels[channel]
    times.channel, times.option = channel, option
    times.start, times.end = operation_span(shop, plan, timing, op, option, earliest)
    times.leave = max(times.end, times.hold_until, plan.choices[op].hold_until)
    if shop.features.crews:
        book(shop, timing, op)
    if shop.channels[channel].carousel:
        settle_start(shop, timing, op)
        if runs_between_stops(shop, op, option):
            settle(shop, timing, op)
    if shop.features.outside and shop.channels[channel].outside:
        return
    if takes_loads(shop, channel):
        start_load(shop, plan, timing, op, option)
    state.free, state.start, state.end, state.holder, state.last_op = times.leave, times.start, times.end, op, op
    state.reserved_for = next_in_stage(shop, plan, op, channel)
    count_run(shop, timing, operation.step, option, plan.lot_sizes[operation.lot])


@inlined
def _count(shop: Shop, plan: Plan, timing: Timing, op: int, option: int) -> None:
    operation, times, tally = shop.ops[op], timing.times[op], timing.tally[0]
    tally.processing_time += processing_time(shop, plan, op, option)
    if shop.features.past and operation.planned_start != NONE:
        tally.start_shift += abs(times.start - operation.planned_start)
        tally.machine_changes += shop.channels[times.channel].machine != operation.planned_machine


@inlined
def _take_and_give(shop: Shop, plan: Plan, timing: Timing, op: int) -> None:
    operation = shop.ops[op]
    step, quantity = shop.steps[operation.step], plan.lot_sizes[operation.lot]
    take_tools(shop, plan, timing, op)
    if shop.features.parts or ends_can_move(shop):
        for link in range(operation.first_link, operation.last_link):
            if shop.links[link].stocked:
                withdraw(shop, timing, link, quantity)
            else:
                settle(shop, timing, shop.links[link].before)
    if step.part != NONE:
        deliver(shop, timing, step.part, op, quantity)
    if shop.features.materials:
        take_material(shop, plan, timing, op)
        put_out(shop, plan, timing, op)
    if shop.features.sequels and ends_can_move(shop):
        settle_earlier_orders(shop, plan, timing, op)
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
        finish_setup(shop, plan, timing, task)
        return PLACED
    earliest, state = plan.choices[task].not_before, timing.channels[setup.channel]
    if setup.owner == NONE:
        if timing.copies[setup.copy].channel == setup.channel:
            unmount_from(shop, plan, timing, task, setup.copy, earliest)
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
            mount_from(shop, plan, timing, task, setup.copy, setup.channel, earliest)
    elif state.reserved_for == NONE or state.reserved_for == setup.owner:
        _change_over_for(shop, plan, timing, task, setup.owner, option, earliest)
        state.reserved_for = setup.owner
    return PLACED
