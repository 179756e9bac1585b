"""When an operation runs on a channel that is ready for it."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NO_CREW, Shop
from taktline.timetabler.carousels import after_stops, running_span
from taktline.timetabler.crews import crew_of, staffed_span
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.outages import tools_in_service_from
from taktline.timetabler.overlaps import last_units_time, overlaps_earlier_steps
from taktline.timetabler.progress import progress_between
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import last_units_arrival
from taktline.timetabler.workers import drafts
from taktline.timetabler.working_time import working_span

_MOST_LATER_STARTS = 12
"""For a step that would run out of units. After that it waits for the last of them."""


@inlined
def runs_between_stops(shop: Shop, op: int, option: int) -> bool:
    """On a carousel, no stop may fall within work whose people or overlap are timed to the second."""
    return crew_of(shop, option) != NO_CREW or bool(shop.steps[shop.ops[op].step].overlaps)


@inlined
def operation_span(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> tuple[int, int]:
    """Its stints are left as drafts."""
    if shop.features.crews or shop.features.overlaps or shop.features.later_outages:
        return _span_with_tools(shop, plan, timing, op, option, earliest)
    return _plain_span(shop, plan, timing, op, option, earliest)


@inlined
def _plain_span(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> tuple[int, int]:
    channel, length = shop.options[option].channel, processing_time(shop, plan, op, option)
    unbroken = shop.steps[shop.ops[op].step].uninterruptible != 0
    if shop.channels[channel].carousel:
        return running_span(shop, timing, channel, earliest, length, unbroken)
    return working_span(shop, channel, earliest, length, unbroken)


@out_of_line
def _span_with_tools(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> tuple[int, int]:
    timing.cursor[0].drafted = 0
    while True:
        if runs_between_stops(shop, op, option):
            start, end = crewed_span(shop, plan, timing, op, option, earliest)
        else:
            start, end = _plain_span(shop, plan, timing, op, option, earliest)
        if start >= FOREVER or not shop.features.later_outages:
            return start, end
        earliest = tools_in_service_from(shop, plan, timing, op, start)
        if earliest == start:
            return start, end


@out_of_line
def crewed_span(shop: Shop, plan: Plan, timing: Timing, op: int, option: int, earliest: int) -> tuple[int, int]:
    """With its crew, if it has one, and late enough not to run out of units."""
    channel, crew = shop.options[option].channel, crew_of(shop, option)
    length, unbroken = processing_time(shop, plan, op, option), shop.steps[shop.ops[op].step].uninterruptible != 0
    earliest = after_stops(shop, timing, channel, earliest)
    if not overlaps_earlier_steps(shop, op):
        return staffed_span(shop, plan, timing, op, channel, crew, earliest, length, unbroken)
    arrival, tail = last_units_arrival(shop, plan, timing, op, channel), last_units_time(shop, plan, op, option)
    for _ in range(_MOST_LATER_STARTS if length else 0):
        start, end = staffed_span(shop, plan, timing, op, channel, crew, earliest, length, unbroken)
        first, last = drafts(timing)
        # With no work left for the last units, it must still not end before they come.
        ahead = progress_between(shop, timing, channel, crew, first, last, start, arrival - (tail == 0))
        excess = ahead - (length - max(tail, 1))
        if excess <= 0:
            return start, end
        earliest = working_span(shop, channel, start, excess, False)[1]
    return staffed_span(shop, plan, timing, op, channel, crew, max(earliest, arrival), length, unbroken)
