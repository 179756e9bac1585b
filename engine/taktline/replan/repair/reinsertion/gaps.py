"""About how much setting up there is between two operations on a channel."""

from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import NONE, Shop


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
    step, place = shop.ops[op].step, shop.options[option]
    family = shop.steps[step].family
    if before == NONE:
        channel = shop.channels[place.channel]
        if family != channel.initial_family:
            return int(shop.changeovers[channel.initial_row + place.column])
        return 0 if channel.initially_set_up else int(place.repeat)
    last = shop.ops[before].step
    same = family == shop.steps[last].family
    length = place.repeat if same else shop.changeovers[shop.options[its_option].row + place.column]
    if last != step and shop.steps[last].fitted_tools + shop.steps[step].fitted_tools:
        length += _swapping(shop, step, last, True) + _swapping(shop, last, step, False)
    return int(length)
