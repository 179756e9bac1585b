"""What changeovers, mounts and unmounts have in common: when a setup can start, and noting it."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NO_CREW, NONE, Shop
from taktline.timetabler.carousels import earliest_stop, stop_carousel
from taktline.timetabler.crews import staffed_span
from taktline.timetabler.timing import Timing
from taktline.timetabler.workers import book
from taktline.timetabler.working_time import worked_until, working_span


@kernel
def setup_start(shop: Shop, timing: Timing, channel: int, earliest: int, length: int) -> int:
    state = timing.channels[channel]
    earliest = max(earliest, state.free, shop.now)
    if shop.channels[channel].carousel:
        is_staffed = length > 0 and shop.channels[channel].setup_crew != NO_CREW  # then it may pause for any time
        earliest = earliest_stop(shop, timing, channel, earliest, FOREVER if is_staffed else length)
    # At one instant a schedule can't say that a setup of length 0 comes after an operation of length 0.
    return earliest + int(length == 0 and state.holder != NONE and state.start == earliest)


@inlined
def setup_span(
    shop: Shop, plan: Plan, timing: Timing, task: int, channel: int, earliest: int, length: int
) -> tuple[int, int]:
    """For the task that is being timed. Its stints are left as drafts."""
    if not shop.features.setup_crews:
        return working_span(shop, channel, earliest, length, False)
    crew = shop.channels[channel].setup_crew
    return staffed_span(shop, plan, timing, task, channel, crew, earliest, length, False)


@kernel
def note_setup(shop: Shop, plan: Plan, timing: Timing, task: int, channel: int, earliest: int, length: int) -> int:
    tally, state = timing.tally[0], timing.channels[channel]
    row = tally.setups
    setup = timing.setups[row]
    setup.start, setup.end = setup_span(shop, plan, timing, task, channel, earliest, length)
    if shop.features.setup_crews:
        book(shop, timing, len(shop.ops) + row)
    setup.channel, setup.length = channel, length
    state.free, state.holder = setup.end, NONE
    tally.setups += 1
    tally.setup_time += length
    if shop.channels[channel].carousel:
        stop_carousel(
            shop, timing, row, worked_until(shop, channel, setup.end) - worked_until(shop, channel, setup.start)
        )
    return int(row)
