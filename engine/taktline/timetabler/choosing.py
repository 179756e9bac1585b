"""Which channels an operation may take, and which it takes where the plan leaves that open."""

import math

from taktline.jit.kernel import inlined
from taktline.shop.plan import LENGTH_AVERSION, SETUP_AVERSION, Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.changeovers import changeover_length
from taktline.timetabler.feeders import can_be_fed
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.lines import flows_on
from taktline.timetabler.loads import end_if_joined, takes_loads
from taktline.timetabler.options import keeps_machine, option_on
from taktline.timetabler.setups import setup_span
from taktline.timetabler.spans import crewed_span
from taktline.timetabler.timing import Timing
from taktline.timetabler.tools import fetching_time, remounting_estimate
from taktline.timetabler.transports import lot_arrival
from taktline.timetabler.working_time import working_span


@inlined
def is_open_to(shop: Shop, plan: Plan, timing: Timing, op: int, option: int) -> bool:
    if shop.features.loads and plan.lot_sizes[shop.ops[op].lot] > shop.option_rules[option].most:
        return False
    restricted = shop.features.lines or shop.features.feeders or shop.features.past
    return not restricted or may_run(shop, plan, timing, op, shop.options[option].channel)


@inlined
def best_option(shop: Shop, plan: Plan, timing: Timing, op: int, ready: int) -> tuple[int, int, int]:
    """The option that ends soonest, allowing for the plan's aversions, with about when it starts and its setup time.

    Of equals it takes the channel that would stand idle least.
    """
    return best_among(shop, plan, timing, op, ready, shop.ops[op].first_option, shop.ops[op].last_option)


@inlined
def best_among(
    shop: Shop, plan: Plan, timing: Timing, op: int, ready: int, first: int, last: int
) -> tuple[int, int, int]:
    """As `best_option`, for a range of the operation's options."""
    operation = shop.ops[op]
    step, quantity = shop.steps[operation.step], plan.lot_sizes[operation.lot]
    best, best_start, best_setup, best_cost, best_free = NONE, FOREVER, 0, math.inf, 0
    has_one_for_each_channel = not shop.features.crews
    if shop.features.lines and has_one_for_each_channel and operation.first_link < operation.last_link:
        channel = timing.times[shop.links[operation.first_link].before].channel
        if timing.channels[channel].reserved_for == op:  # within a stage there is no choice
            first = option_on(shop, op, channel)
            last = first + (first != NONE)
    fetched = fetching_time(shop, timing, operation.step)
    for option in range(first, last):
        channel, length = shop.options[option].channel, processing_time(shop, plan, op, option)
        free = max(timing.channels[channel].free, shop.now, plan.choices[op].setups_from)
        if takes_loads(shop, channel) and is_open_to(shop, plan, timing, op, option):
            end = end_if_joined(shop, plan, timing, op, option, ready)
            if end != NONE:
                if end <= best_cost:
                    best, best_start, best_setup = option, timing.channels[channel].start, 0
                    best_cost, best_free = end, FOREVER
                continue
        if max(free, ready) + length > best_cost or not is_open_to(shop, plan, timing, op, option):
            continue
        setup = changeover_length(shop, timing, operation.step, option, quantity)
        start = setup_span(shop, plan, timing, op, channel, free, setup)[1]
        if step.fitted_tools or timing.channels[channel].first_copy != NONE:
            fitted, fitting = remounting_estimate(shop, timing, operation.step, channel, fetched)
            start, setup = max(start + fitting * (free == shop.now), fitted + setup), setup + fitting
        if shop.features.transports:
            start = max(start, lot_arrival(shop, plan, timing, op, channel))
        if shop.features.crews or shop.features.overlaps:
            start, end = crewed_span(shop, plan, timing, op, option, max(start, ready))
        else:
            start, end = working_span(shop, channel, max(start, ready), length, step.uninterruptible != 0)
        if shop.channels[channel].carousel:
            setup *= shop.channels[channel].last_channel - shop.channels[channel].first_channel
        cost = end + plan.aversions[SETUP_AVERSION] * setup + plan.aversions[LENGTH_AVERSION] * length
        if end < FOREVER and (cost < best_cost or (cost == best_cost and free > best_free)):
            best, best_start, best_setup, best_cost, best_free = option, start, setup, cost, free
    return best, best_start, best_setup


@inlined
def may_run(shop: Shop, plan: Plan, timing: Timing, op: int, channel: int) -> bool:
    center, reserved_for = shop.channels[channel].center, timing.channels[channel].reserved_for
    if plan.choices[op].center != NONE and plan.choices[op].center != center:
        return False
    if (reserved_for != NONE and reserved_for != op) or not keeps_machine(shop, op, channel):
        return False
    feeder = shop.steps[shop.ops[op].step].feeder
    if feeder != NONE and not can_be_fed(shop, timing, feeder, center):
        return False
    return shop.channels[channel].line == NONE or flows_on(shop, plan, timing, op, channel)
