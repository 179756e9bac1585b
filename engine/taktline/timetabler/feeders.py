"""Feeders: each stands in only so many work centres, and takes up space there."""

from taktline.jit.kernel import inlined
from taktline.shop.tables import Shop
from taktline.timetabler.timing import Timing


@inlined
def can_be_fed(shop: Shop, timing: Timing, feeder: int, center: int) -> bool:
    fits = timing.feeders_left[feeder] > 0 and timing.space_left[center] >= shop.feeders[feeder].space
    return bool(fits or timing.fed[feeder * len(shop.centers) + center])


@inlined
def feed(shop: Shop, timing: Timing, feeder: int, center: int) -> None:
    if not timing.fed[feeder * len(shop.centers) + center]:
        timing.fed[feeder * len(shop.centers) + center] = 1
        timing.feeders_left[feeder] -= 1
        timing.space_left[center] -= shop.feeders[feeder].space
