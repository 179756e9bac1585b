"""Changeovers: which one a channel needs, and what it leaves the channel as."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import CHANGEOVER, Shop
from taktline.timetabler.setups import note_setup
from taktline.timetabler.timing import Timing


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
def change_over(
    shop: Shop, timing: Timing, channel: int, start: int, length: int, family: int, row: int, repeat: int
) -> None:
    setup, state = timing.setups[note_setup(shop, timing, channel, start, length)], timing.channels[channel]
    setup.kind, setup.family = CHANGEOVER, family
    if family != state.family or length != repeat:
        state.run = 0
    state.family, state.row, state.set_up = family, row, True
