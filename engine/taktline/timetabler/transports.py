"""Transports: a lot takes time to get from one work centre to another."""

from taktline.jit.kernel import inlined, kernel, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.overlaps import first_units_made, overlaps_earlier_steps
from taktline.timetabler.timing import Timing


@inlined
def transport_time(shop: Shop, source: int, target: int) -> int:
    here, there = shop.channels[source], shop.channels[target]
    return (
        int(shop.transports[here.center, there.center])
        if shop.features.transports and here.machine != there.machine
        else 0
    )


@kernel
def lot_arrival(shop: Shop, plan: Plan, timing: Timing, op: int, channel: int) -> int:
    """When the lot is at a channel, or in an overlap its first units. FOREVER if the way is longer than it may wait."""
    operation, arrival = shop.ops[op], 0
    for link in range(operation.first_link, operation.last_link):
        if not shop.links[link].stocked:
            before = shop.links[link].before
            travel = transport_time(shop, timing.times[before].channel, channel)
            if travel > shop.steps[operation.step].max_wait and not shop.ops[before].started:
                return FOREVER
            if overlaps_earlier_steps(shop, op):
                arrival = max(arrival, first_units_made(shop, plan, timing, link) + travel)
            else:
                arrival = max(arrival, timing.times[before].leave + travel)
    return arrival


@out_of_line
def last_units_arrival(shop: Shop, plan: Plan, timing: Timing, op: int, channel: int) -> int:
    """When a step that overlaps those before it can begin on their last units."""
    operation, arrival = shop.ops[op], 0
    for link in range(operation.first_link, operation.last_link):
        before = shop.links[link].before
        if plan.position[before] < plan.position[op]:  # reports can start a step ahead of its turn
            source = timing.times[before]
            lag = max(shop.steps[operation.step].min_wait, transport_time(shop, source.channel, channel))
            arrival = max(arrival, source.leave + lag)
    return arrival
