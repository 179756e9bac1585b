"""Maximum waits: a step that would start too long after the one before puts that one off."""

from taktline.jit.kernel import kernel
from taktline.shop.tables import Shop
from taktline.timetabler.timing import Timing


@kernel
def keep_max_wait(shop: Shop, timing: Timing, link: int) -> bool:
    """Whether the lot waits no longer than it may. If not, the operation before is told to end later."""
    before, after = shop.links[link].before, shop.links[link].after
    end = timing.times[after].start - shop.steps[shop.ops[after].step].max_wait
    if timing.times[before].end >= end or shop.ops[before].started:
        return True
    timing.times[before].end_not_before = end
    return False
