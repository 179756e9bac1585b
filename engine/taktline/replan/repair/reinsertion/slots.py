"""When an operation would run after another, and the slot in which it costs least."""

import math

from taktline.jit.kernel import inlined, kernel
from taktline.replan.repair.reinsertion.gaps import setup_between
from taktline.replan.repair.reinsertion.state import PLACED, Sweep
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.options import keeps_machine
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import working_span

_BROKEN_PROMISE = 1e30


@inlined
def setup_after(shop: Shop, sweep: Sweep, before: int, op: int, option: int) -> int:
    return setup_between(shop, before, sweep.nodes[before].option if before != NONE else NONE, op, option)


@kernel
def span(shop: Shop, plan: Plan, op: int, option: int, free: int, setup: int, ready: int) -> tuple[int, int]:
    channel, unbroken = shop.options[option].channel, shop.steps[shop.ops[op].step].uninterruptible != 0
    earliest = max(ready, working_span(shop, channel, free, setup, False)[1])
    return working_span(shop, channel, min(earliest, FOREVER), processing_time(shop, plan, op, option), unbroken)


@kernel
def arrival(shop: Shop, sweep: Sweep, op: int, channel: int) -> int:
    ready = max(sweep.nodes[op].ready, sweep.nodes[op].target)
    for link in range(shop.ops[op].first_link, shop.ops[op].last_link) if shop.features.transports else range(0):
        if not shop.links[link].stocked:
            before = shop.links[link].before
            node, earlier = sweep.nodes[before], shop.ops[before]
            source = earlier.channel if earlier.started else shop.options[node.option].channel
            ready = max(ready, node.end + transport_time(shop, source, channel))
    return int(ready)


@inlined
def _usable_from(shop: Shop, sweep: Sweep, op: int, copy: int, channel: int, start: int, length: int) -> int:
    """When an operation can have a copy without keeping it from one that has a firm bound."""
    state, tool = sweep.copies[copy], shop.tools[shop.copy_tools[copy]]
    fetching = (tool.mount + tool.unmount * (state.channel != NONE)) * (state.channel != channel)
    start, hold = max(start, state.free + fetching, shop.copies[copy].back_at), state.first_hold
    while hold != NONE and start < FOREVER:
        other = sweep.holds[hold].op
        node = sweep.nodes[other]
        if node.state == PLACED and hold == state.first_hold:
            state.first_hold = sweep.holds[hold].next
        elif other != op and node.state != PLACED:
            way = (tool.mount + tool.unmount) * (shop.options[node.option].channel != channel)
            back = working_span(shop, channel, start, length, False)[1] + way
            if node.target >= back:
                break
            if sweep.firm[other].start < back:
                start = max(start, node.held_until + way)
        hold = sweep.holds[hold].next
    return int(start)


@kernel
def with_tools(shop: Shop, plan: Plan, sweep: Sweep, op: int, option: int, start: int, takes: bool) -> int:
    """When it can have all its tools. It keeps its own copies unless others come sooner."""
    step, channel, ready = shop.steps[shop.ops[op].step], shop.options[option].channel, start
    length = processing_time(shop, plan, op, option)
    for i in range(step.last_tool - step.first_tool):
        tool, hold = shop.tools[shop.step_tools[step.first_tool + i]], shop.ops[op].first_hold + i
        chosen = plan.copies[hold]
        soonest = _usable_from(shop, sweep, op, chosen, channel, start, length)
        for copy in range(tool.first_copy, tool.last_copy):
            if copy != plan.copies[hold] and (soonest > start or sweep.copies[copy].channel == channel):
                time = _usable_from(shop, sweep, op, copy, channel, start, length)
                is_handier = sweep.copies[copy].channel == channel and not plan.choices[op].keeps_tools
                if time < soonest or (time == soonest and is_handier):
                    chosen, soonest = copy, time
        ready = max(ready, soonest)
        if takes:
            plan.copies[hold] = chosen
    return ready


@inlined
def span_with_tools(
    shop: Shop, plan: Plan, sweep: Sweep, op: int, option: int, free: int, setup: int, ready: int
) -> tuple[int, int]:
    start, end = span(shop, plan, op, option, free, setup, ready)
    step = shop.steps[shop.ops[op].step]
    equipped = with_tools(shop, plan, sweep, op, option, start, False) if step.first_tool < step.last_tool else start
    if equipped > start:
        start, end = span(shop, plan, op, option, free, setup, equipped)
    return start, end


@inlined
def _delay_cost(sweep: Sweep, op: int, end: int) -> float:
    parameters, due = sweep.parameters, sweep.due[op]
    late = due.price * max(end - due.end, 0) + parameters.makespan * max(end - sweep.harmless[op].end, 0)
    return float(late + parameters.delay_price * (end - sweep.nodes[op].target))


@inlined
def span_of_next(shop: Shop, plan: Plan, sweep: Sweep, op: int, free: int, setup: int) -> tuple[int, int]:
    node = sweep.nodes[op]
    return span(shop, plan, op, node.option, free, setup, node.start if node.searches else max(node.target, node.ready))


@kernel
def best_slot(shop: Shop, plan: Plan, sweep: Sweep, op: int, was_queued: bool) -> tuple[int, int]:
    """An option, and the operation to follow in its channel's queue. The operation itself is in none."""
    operation, node, parameters = shop.ops[op], sweep.nodes[op], sweep.parameters
    best, best_previous, best_cost, center = node.option, NONE, math.inf, plan.choices[op].center
    for option in range(operation.first_option, operation.last_option):
        channel = shop.options[option].channel
        if not keeps_machine(shop, op, channel) or center not in (NONE, shop.channels[channel].center):
            continue
        changes = operation.planned_machine not in (NONE, shop.channels[channel].machine)
        price = parameters.machine_change * changes + shop.weights.processing_time * processing_time(
            shop, plan, op, option
        )
        queue, ready = sweep.queues[channel], arrival(shop, sweep, op, channel)
        free, last, previous, following = queue.free, queue.last, NONE, queue.first
        slots = parameters.reach if operation.planned_start != NONE else FOREVER
        while slots > 0:
            sweep.work[0] += 1
            its_setup, its_start, its_end = 0, FOREVER, 4 * FOREVER
            if following != NONE:
                its_setup = setup_after(shop, sweep, last, following, sweep.nodes[following].option)
                its_start, its_end = span_of_next(shop, plan, sweep, following, free, its_setup)
            stays = was_queued and option == node.option and previous == node.previous
            if its_end > ready or stays:
                setup = setup_after(shop, sweep, last, op, option)
                soonest = span(shop, plan, op, option, free, 0, ready)[1]
                if price + parameters.own_delay_weight * _delay_cost(sweep, op, soonest) >= best_cost:
                    break
                start, end = span_with_tools(shop, plan, sweep, op, option, free, setup, ready)
                cost = price + parameters.own_delay_weight * _delay_cost(sweep, op, end) + parameters.move * (not stays)
                cost += _BROKEN_PROMISE * (start > operation.latest or end > sweep.firm[op].end)
                breaks_promise = False
                if following != NONE:
                    after = setup_between(shop, op, option, following, sweep.nodes[following].option)
                    put_off, until = span_of_next(shop, plan, sweep, following, end, after)
                    setup += after - its_setup
                    if put_off > its_start:
                        cost += _delay_cost(sweep, following, until) - _delay_cost(sweep, following, its_end)
                        cost += parameters.move * (its_start == sweep.nodes[following].target)
                        breaks_promise = put_off > sweep.firm[following].start
                cost += parameters.setup * setup + _BROKEN_PROMISE * breaks_promise
                slots -= not breaks_promise
                if cost < best_cost:
                    best, best_previous, best_cost = option, previous, cost
            if following == NONE:
                break
            free, last, previous, following = its_end, following, following, sweep.nodes[following].next
    return best, best_previous
