"""Transports: a lot takes time to get from one work centre to another."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import FOREVER, Shop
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
def lot_arrival(shop: Shop, timing: Timing, op: int, channel: int) -> int:
    """When all of the lot is at a channel. FOREVER if the way there is longer than it may wait."""
    operation, arrival = shop.ops[op], 0
    for link in range(operation.first_link, operation.last_link):
        if not shop.links[link].stocked:
            before = shop.links[link].before
            travel = transport_time(shop, timing.times[before].channel, channel)
            if travel > shop.steps[operation.step].max_wait and not shop.ops[before].started:
                return FOREVER
            arrival = max(arrival, timing.times[before].leave + travel)
    return arrival
