"""Changeovers, mounts and unmounts: what each takes, and what it leaves the channel as."""

from taktline.search.kernel import inlined, kernel
from taktline.search.shop import CHANGEOVER, MOUNT, NONE, UNMOUNT, Shop
from taktline.search.timetabler.carousels import earliest_stop, stop_carousel
from taktline.search.timetabler.timing import Timing
from taktline.search.timetabler.working_time import working_span


@inlined
def changeover_length(shop: Shop, timing: Timing, step: int, option: int, quantity: int) -> int:
    """What the option's channel still needs before it can make this quantity of the step."""
    place = shop.options[option]
    state = timing.channels[place.channel]
    if state.family != shop.steps[step].family:
        return int(shop.changeovers[state.row + place.column])
    length = shop.channels[place.channel].renewal if state.run + quantity > shop.steps[step].max_run else place.repeat
    return 0 if state.set_up and length == place.repeat else int(length)


@inlined
def count_run(shop: Shop, timing: Timing, step: int, option: int, quantity: int) -> None:
    """Notes that the channel makes this quantity of the step's family."""
    place, family = shop.options[option], shop.steps[step].family
    state = timing.channels[place.channel]
    goes_on = state.family == family and state.run + quantity <= shop.steps[step].max_run
    state.run = quantity + (state.run if goes_on else 0)
    state.family, state.row, state.set_up = family, place.row, False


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


@kernel
def change_over(
    shop: Shop, timing: Timing, channel: int, start: int, length: int, family: int, row: int, repeat: int
) -> None:
    setup, state = timing.setups[note_setup(shop, timing, channel, start, length)], timing.channels[channel]
    setup.kind, setup.family = CHANGEOVER, family
    if family != state.family or length != repeat:
        state.run = 0
    state.family, state.row, state.set_up = family, row, True


@kernel
def _mount(shop: Shop, timing: Timing, copy: int, channel: int, start: int) -> None:
    setup = timing.setups[note_setup(shop, timing, channel, start, shop.tools[shop.copy_tools[copy]].mount)]
    setup.kind, setup.copy = MOUNT, copy
    state = timing.copies[copy]
    state.free, state.channel, state.next_copy = setup.end, channel, timing.channels[channel].first_copy
    timing.channels[channel].first_copy = copy


@kernel
def _unmount(shop: Shop, timing: Timing, copy: int, start: int) -> None:
    state = timing.copies[copy]
    setup = timing.setups[note_setup(shop, timing, state.channel, start, shop.tools[shop.copy_tools[copy]].unmount)]
    setup.kind, setup.copy = UNMOUNT, copy
    before = timing.channels[state.channel].first_copy
    if before == copy:
        timing.channels[state.channel].first_copy = state.next_copy
    else:
        while timing.copies[before].next_copy != copy:
            before = timing.copies[before].next_copy
        timing.copies[before].next_copy = state.next_copy
    state.free, state.channel, state.user = setup.end, NONE, NONE


@kernel
def mount_from(shop: Shop, timing: Timing, copy: int, channel: int, earliest: int) -> None:
    length = shop.tools[shop.copy_tools[copy]].mount
    earliest = max(earliest, timing.copies[copy].free, shop.copies[copy].back_at)
    _mount(shop, timing, copy, channel, setup_start(shop, timing, channel, earliest, length))


@kernel
def unmount_from(shop: Shop, timing: Timing, copy: int, earliest: int) -> None:
    length = shop.tools[shop.copy_tools[copy]].unmount
    earliest = max(earliest, timing.copies[copy].free)
    _unmount(shop, timing, copy, setup_start(shop, timing, timing.copies[copy].channel, earliest, length))
