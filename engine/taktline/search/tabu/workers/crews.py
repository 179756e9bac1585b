"""The one worker that each option needs."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.tables import NO_CREW, NONE, Shop


def sole_workers(shop: Shop) -> Ints:
    """By option, numbered after the channels. NONE unless only one worker will do, who is always there.

    An option that needs nobody has a stand-in, who works on that channel alone and so is never waited for.
    """
    crews, channels = shop.option_rules["crew"], len(shop.channels)
    by_crew = np.array([_sole_worker(shop, crew) for crew in range(len(shop.crews))], np.int64)
    workers: Ints = np.where(by_crew == NONE, NONE, channels + by_crew)[crews]
    needs_nobody = (crews == NO_CREW) | (shop.options["length"] == 0)
    workers[needs_nobody] = channels + len(shop.workers) + shop.options["channel"][needs_nobody]
    return workers


def _sole_worker(shop: Shop, crew: int) -> int:
    first_place, last_place = shop.crews[crew].tolist()
    if last_place - first_place != 1:
        return NONE
    first, last = shop.skills[shop.crew_skills[first_place]].tolist()
    if last - first != 1:
        return NONE
    worker = int(shop.skilled[first])
    return worker if shop.workers["first_window"][worker] == shop.workers["last_window"][worker] else NONE
