"""A carousel's stop or a longer member of a load can move an end that is timed. Whatever rests on one settles it."""

from taktline.jit.kernel import inlined
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.timing import Timing


@inlined
def ends_can_move(shop: Shop) -> bool:
    return bool(shop.features.carousels or shop.features.loads)


@inlined
def settle(shop: Shop, timing: Timing, op: int) -> None:
    """Keeps an operation's end where it is."""
    if shop.features.carousels and op != NONE:
        carousel = timing.carousels[shop.channels[timing.times[op].channel].first_channel]
        carousel.settled = max(carousel.settled, timing.times[op].end)
    if shop.features.loads and op != NONE:
        channel = timing.times[op].channel
        if timing.times[op].end == timing.channels[channel].end:
            timing.loads[channel].is_open = False


@inlined
def settle_lot(shop: Shop, timing: Timing, lot: int) -> None:
    if ends_can_move(shop):
        for op in range(shop.lots[lot].first_final, shop.lots[lot].last_op):
            settle(shop, timing, op)
