"""Finite buffers: a lot that finds no place stays on the machine that it came from."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import transport_time


@inlined
def _places_spoken_for(shop: Shop, plan: Plan, link: int, center: int, until: int) -> int:
    """How many parked lots arrive here before `until` and have yet to be given their place."""
    here, count = plan.position[shop.links[link].after], 0
    for other in shop.parked:
        parked = shop.links[other]
        later = plan.position[parked.after] > here or (plan.position[parked.after] == here and other > link)
        count += later and parked.parked_center == center and parked.parked_since < until
    return count


@inlined
def _occupy(timing: Timing, place: int, last: int, until: int) -> None:
    until = max(until, timing.places[place])
    while place + 1 < last and timing.places[place + 1] < until:
        timing.places[place] = timing.places[place + 1]
        place += 1
    timing.places[place] = until


@inlined
def _block(shop: Shop, timing: Timing, op: int, until: int) -> bool:
    """Keeps a lot on its machine. False if other times rest on its leaving, and must be worked out again."""
    operation, times = shop.ops[op], timing.times[op]
    state, step = timing.channels[times.channel], shop.steps[operation.step]
    if (
        state.holder == op
        and operation.last_follower - operation.first_follower == 1
        and step.first_tool == step.last_tool
        and not shop.channels[times.channel].capacity
    ):
        times.leave = state.free = until
        return True
    times.hold_until = until
    return False


@inlined
def _ran_with(shop: Shop, timing: Timing, op: int, other: int) -> bool:
    """Whether it is the other operation, or in its load."""
    if op == other or other == NONE or not shop.features.loads:
        return op == other
    own, its = timing.times[op], timing.times[other]
    is_alike = own.channel == its.channel and own.start == its.start and own.end == its.end
    return bool(is_alike and own.start < own.end and shop.channels[own.channel].capacity)


@kernel
def keep_buffer(shop: Shop, plan: Plan, timing: Timing, link: int, previous_on_channel: int) -> bool:
    """Whether the lot has somewhere to be until its next start. If not, it is told to leave later."""
    way = shop.links[link]
    source, times = timing.times[way.before], timing.times[way.after]
    center = shop.channels[times.channel].center
    travel = transport_time(shop, source.channel, times.channel)
    if (
        shop.centers[center].capacity == FOREVER
        or _ran_with(shop, timing, way.before, previous_on_channel)
        or source.leave + travel >= times.start
    ):
        return True
    first, last = shop.centers[center].first_place, shop.centers[center].first_place + shop.centers[center].capacity
    arrival = source.leave + travel
    if way.parked_center != center or arrival < way.parked_since:
        first += _places_spoken_for(shop, plan, link, center, times.start)
        room = min(timing.places[first], times.start) if first < last else times.start
        if room > arrival:
            if shop.ops[way.before].departure != NONE or not _block(shop, timing, way.before, room - travel):
                return False
            arrival = room
    if arrival < times.start and first < last:
        while first + 1 < last and timing.places[first + 1] <= arrival:  # the tightest fit spares the other places
            first += 1
        _occupy(timing, first, last, times.start)
    return True
