"""Changeovers: which one a channel needs, and what it leaves the channel as."""

from taktline.jit.arrays import Ints
from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import Plan
from taktline.shop.tables import CHANGEOVER, NONE, Shop
from taktline.timetabler.setups import note_setup
from taktline.timetabler.timing import Timing


@inlined
def changeover_between(lengths: Ints, same_family: bool, is_set_up: bool, row: int, column: int, repeat: int) -> int:
    """The changeover from what a channel made last, in `row`, to an option with this `column` and `repeat`.

    Every searcher chooses a changeover by this. A channel `is_set_up` if it has changed over since it last worked.
    """
    if same_family:
        return 0 if is_set_up else int(repeat)
    return int(lengths[row + column])


@inlined
def changeover_length(shop: Shop, timing: Timing, step: int, option: int, quantity: int) -> int:
    """What the option's channel still needs before it can make this quantity of the step. It may be a renewal."""
    place = shop.options[option]
    state = timing.channels[place.channel]
    same_family = state.family == shop.steps[step].family
    if same_family and state.run + quantity > shop.steps[step].max_run:
        renewal = shop.channels[place.channel].renewal
        if renewal != place.repeat:
            return int(renewal)
    return changeover_between(shop.changeovers, same_family, state.set_up != 0, state.row, place.column, place.repeat)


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
    shop: Shop, plan: Plan, timing: Timing, task: int, option: int, family: int, start: int, length: int
) -> None:
    place = shop.options[option]
    state = timing.channels[place.channel]
    setup = timing.setups[note_setup(shop, plan, timing, task, place.channel, start, length)]
    if shop.features.loads:
        timing.loads[place.channel].from_row = NONE if family == state.family else state.row
    setup.kind, setup.family = CHANGEOVER, family
    if family != state.family or length != place.repeat:
        state.run = 0
    state.family, state.row, state.set_up = family, place.row, True
