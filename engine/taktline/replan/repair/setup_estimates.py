"""About how much setting up there is between two operations on a channel."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.changeovers import changeover_between


@kernel
def _swapping(shop: Shop, step: int, other: int, mounts: bool) -> int:
    """The time to mount, or to unmount, the fitted tools that one step has and the other lacks."""
    length, mine, theirs = 0, shop.steps[step], shop.steps[other]
    for i in range(mine.first_tool, mine.first_tool + mine.fitted_tools):
        shared = False
        for k in range(theirs.first_tool, theirs.first_tool + theirs.fitted_tools):
            shared |= shop.step_tools[k] == shop.step_tools[i]
        tool = shop.tools[shop.step_tools[i]]
        length += 0 if shared else tool.mount if mounts else tool.unmount
    return length


@inlined
def setup_between(shop: Shop, before: int, its_option: int, op: int, option: int) -> int:
    """`before` is NONE for the first operation from now. Renewals, and that one's mounts, are left out."""
    step = shop.ops[op].step
    place = shop.options[option]
    channel = shop.channels[place.channel]
    last = step if before == NONE else shop.ops[before].step
    family = channel.initial_family if before == NONE else shop.steps[last].family
    row = channel.initial_row if before == NONE else shop.options[its_option].row
    same_family = family == shop.steps[step].family
    is_set_up = before == NONE and channel.initially_set_up != 0
    length = changeover_between(shop.changeovers, same_family, is_set_up, row, place.column, place.repeat)
    if last != step and shop.steps[last].fitted_tools + shop.steps[step].fitted_tools:
        length += _swapping(shop, step, last, mounts=True) + _swapping(shop, last, step, mounts=False)
    return int(length)
