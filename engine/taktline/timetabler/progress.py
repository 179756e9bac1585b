"""The seconds in which work makes progress: its machine works, and all the places of its crew are filled."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import worked_until, working_span


@inlined
def _staffing_at(shop: Shop, timing: Timing, crew: int, first: int, last: int, time: int) -> tuple[bool, int]:
    """Whether these stints fill the crew's places at this time, and when that may next change."""
    filled, change = 0, 4 * FOREVER
    for row in range(first, last):
        stint = timing.stints[row]
        if stint.start > time:
            change = min(change, stint.start)
        elif stint.end > time:
            filled += 1
            change = min(change, stint.end)
    return filled >= shop.crews[crew].last_place - shop.crews[crew].first_place, change


@out_of_line
def progress_between(
    shop: Shop, timing: Timing, channel: int, crew: int, first: int, last: int, start: int, end: int
) -> int:
    """Of work with the stints from `first` to `last`."""
    progress = 0
    while start < end:
        is_staffed, change = _staffing_at(shop, timing, crew, first, last, start)
        change = min(change, end)
        if is_staffed:
            progress += worked_until(shop, channel, change) - worked_until(shop, channel, start)
        start = change
    return progress


@out_of_line
def time_of_progress(
    shop: Shop, timing: Timing, channel: int, crew: int, first: int, last: int, start: int, length: int
) -> int:
    """When work with the stints from `first` to `last` has made this much progress since `start`."""
    while length > 0 and start < FOREVER:
        is_staffed, change = _staffing_at(shop, timing, crew, first, last, start)
        if is_staffed:
            end = working_span(shop, channel, start, length, False)[1]
            if end <= change:
                return end
            length -= worked_until(shop, channel, change) - worked_until(shop, channel, start)
        start = change
    return min(start, FOREVER)
