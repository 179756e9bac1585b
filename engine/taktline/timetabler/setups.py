"""What changeovers, mounts and unmounts have in common: when a setup can start, and noting it."""

from taktline.jit.kernel import kernel
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.carousels import earliest_stop, stop_carousel
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import working_span


@kernel
def setup_start(shop: Shop, timing: Timing, channel: int, earliest: int, length: int) -> int:
    state = timing.channels[channel]
    earliest = max(earliest, state.free, shop.now)
    if shop.channels[channel].carousel:
        earliest = earliest_stop(shop, timing, channel, earliest, length)
    # At one instant a schedule can't say that a setup of length 0 comes after an operation of length 0.
    return earliest + int(length == 0 and state.holder != NONE and state.start == earliest)


@kernel
def note_setup(shop: Shop, timing: Timing, channel: int, earliest: int, length: int) -> int:
    tally, state = timing.tally[0], timing.channels[channel]
    row = tally.setups
    setup = timing.setups[row]
    setup.start, setup.end = working_span(shop, channel, earliest, length, False)
    setup.channel, state.free, state.holder = channel, setup.end, NONE
    tally.setups += 1
    tally.setup_time += length
    if shop.channels[channel].carousel:
        stop_carousel(shop, timing, row, length)
    return int(row)
