"""When a lot can be at its next step: after its waits, its parts and its transport."""

from taktline.search.kernel import inlined, kernel
from taktline.search.plan import Plan
from taktline.search.shop import FOREVER, Shop
from taktline.search.timetabler.stocks import in_stock
from taktline.search.timetabler.timing import Timing


@inlined
def lot_ready(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """When an operation could start if the lot had no way to go. FOREVER if the plan has it too early."""
    operation = shop.ops[op]
    ready = max(operation.earliest, plan.choices[op].not_before)
    for link in range(operation.first_link, operation.last_link):
        before = shop.links[link].before
        if shop.links[link].stocked:
            ready = max(ready, in_stock(shop, plan, timing, link))
        elif plan.position[before] > plan.position[op]:
            return FOREVER
        else:
            ready = max(
                ready, timing.times[before].leave, timing.times[before].end + shop.steps[operation.step].min_wait
            )
    return int(ready)


@inlined
def transport_time(shop: Shop, source: int, target: int) -> int:
    here, there = shop.channels[source], shop.channels[target]
    return (
        int(shop.transports[here.center, there.center])
        if shop.rules.transports and here.machine != there.machine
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


@kernel
def keep_max_wait(shop: Shop, timing: Timing, link: int) -> bool:
    """Whether the lot waits no longer than it may. If not, the operation before is told to end later."""
    before, after = shop.links[link].before, shop.links[link].after
    end = timing.times[after].start - shop.steps[shop.ops[after].step].max_wait
    if timing.times[before].end >= end or shop.ops[before].started:
        return True
    timing.times[before].end_not_before = end
    return False
