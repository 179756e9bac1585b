"""Which channels an operation may take, and which it takes where the plan leaves that open."""

import math

from taktline.jit.kernel import inlined
from taktline.shop.plan import LENGTH_AVERSION, SETUP_AVERSION, Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.changeovers import changeover_length
from taktline.timetabler.feeders import can_be_fed
from taktline.timetabler.lines import flows_on
from taktline.timetabler.options import keeps_machine, option_on
from taktline.timetabler.timing import Timing
from taktline.timetabler.tools import fetching_time, remounting_estimate
from taktline.timetabler.transports import lot_arrival
from taktline.timetabler.working_time import working_span


@inlined
def processing_time(shop: Shop, plan: Plan, op: int, option: int) -> int:
    if not shop.features.free_lots or shop.lots[shop.ops[op].lot].min_size == 0:
        return int(shop.options[option].length)
    rate, quantity = shop.rates[option], plan.lot_sizes[shop.ops[op].lot]
    nanos = rate.fixed_nanos + quantity * rate.unit_nanos - (-quantity * rate.numerator // rate.denominator)
    return int(-(100 * (-nanos // 10**9) // shop.channels[shop.options[option].channel].percent))


@inlined
def is_open_to(shop: Shop, plan: Plan, timing: Timing, op: int, option: int) -> bool:
    restricted = shop.features.lines or shop.features.feeders or shop.features.past
    return not restricted or may_run(shop, plan, timing, op, shop.options[option].channel)


@inlined
def best_option(shop: Shop, plan: Plan, timing: Timing, op: int, ready: int) -> tuple[int, int, int]:
    """The option that ends soonest, allowing for the plan's aversions, with about when it starts and its setup time.

    Of equals it takes the channel that would stand idle least.
    """
    operation = shop.ops[op]
    step, quantity = shop.steps[operation.step], plan.lot_sizes[operation.lot]
    best, best_start, best_setup, best_cost, best_free = NONE, FOREVER, 0, math.inf, 0
    first, last = operation.first_option, operation.last_option
    if shop.features.lines and operation.first_link < operation.last_link:  # within a stage there is no choice
        channel = timing.times[shop.links[operation.first_link].before].channel
        if timing.channels[channel].reserved_for == op:
            first = option_on(shop, op, channel)
            last = first + (first != NONE)
    fetched = fetching_time(shop, timing, operation.step)
    for option in range(first, last):
        channel, length = shop.options[option].channel, processing_time(shop, plan, op, option)
        free = max(timing.channels[channel].free, shop.now)
        if max(free, ready) + length > best_cost or not is_open_to(shop, plan, timing, op, option):
            continue
        setup = changeover_length(shop, timing, operation.step, option, quantity)
        start = working_span(shop, channel, free, setup, False)[1]
        if step.fitted_tools or timing.channels[channel].first_copy != NONE:
            fitted, fitting = remounting_estimate(shop, timing, operation.step, channel, fetched)
            start, setup = max(start + fitting * (free == shop.now), fitted + setup), setup + fitting
        if shop.features.transports:
            start = max(start, lot_arrival(shop, timing, op, channel))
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
