"""Overlap: a step begins on the first units of those before it, and can't finish ahead of their last."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import NO_CREW, Shop
from taktline.timetabler.crews import crew_of
from taktline.timetabler.lengths import processing_time, time_for
from taktline.timetabler.progress import time_of_progress
from taktline.timetabler.timing import Timing


@inlined
def overlaps_earlier_steps(shop: Shop, op: int) -> bool:
    return bool(shop.features.overlaps and shop.steps[shop.ops[op].step].transfer > 0)


@inlined
def _transfer_quantity(shop: Shop, plan: Plan, op: int) -> int:
    return int(min(shop.steps[shop.ops[op].step].transfer, plan.lot_sizes[shop.ops[op].lot]))


@out_of_line
def first_units_made(shop: Shop, plan: Plan, timing: Timing, link: int) -> int:
    before, after = shop.links[link].before, shop.links[link].after
    times = timing.times[before]
    if not shop.ops[before].started:
        start = times.start
        length = time_for(
            shop, times.option, shop.rates[times.option].fixed_nanos, _transfer_quantity(shop, plan, after)
        )
        length = min(length, processing_time(shop, plan, before, times.option))
    elif shop.heads[link].left:
        start, length = shop.now, min(shop.heads[link].left, shop.ops[before].left)
    else:
        return int(shop.heads[link].ended)
    crew, first, last = crew_of(shop, times.option), 0, 0
    if crew != NO_CREW:
        first, last = timing.stint_ranges[before].first_stint, timing.stint_ranges[before].last_stint
    return time_of_progress(shop, timing, times.channel, crew, first, last, start, length)


@inlined
def last_units_time(shop: Shop, plan: Plan, op: int, option: int) -> int:
    """The work that an operation has left once the last units have reached it."""
    return min(time_for(shop, option, 0, _transfer_quantity(shop, plan, op)), processing_time(shop, plan, op, option))
