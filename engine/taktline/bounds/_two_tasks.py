"""A room whose channels share two tasks is small enough to split in whole numbers, with its changeovers."""

from bisect import bisect_left

import numpy as np

from taktline.bounds._pools import Pool
from taktline.bounds._routes import LeastTimes
from taktline.jit.arrays import Ints
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.tables import FOREVER

_MOST_KINDS, _MOST_EFFORT = 50, 2_000_000


def least_peak_of_two(routes: LeastTimes, pool: Pool, tails: Ints, least: int) -> int:
    """`least`, unless the pool is such a room and can't be done by then. Its closed time is left out."""
    kinds, of_operations = np.unique(routes.kinds[pool.ops], return_inverse=True)
    if pool.channels is None or len(kinds) > _MOST_KINDS or routes.is_free[pool.ops].any():
        return least
    if routes.row_work[np.isin(routes.row_kinds, kinds)].min() == 0:
        return least
    shop, known = routes.shop, dict[tuple[int, bytes], int]()
    options = [shop.options.take(routes.rows[routes.row_kinds == kind]) for kind in kinds]
    families = shop.steps["family"][routes.row_steps[routes.first_rows[kinds]]].tolist()
    tasks = np.array(
        [known.setdefault((f, own.tobytes()), len(known)) for f, own in zip(families, options, strict=True)]
    )
    if len(known) != 2:
        return least
    ops = sorted((pool.ops[tasks[of_operations] == task] for task in (0, 1)), key=len)
    if len(pool.channels) * len(ops[0]) ** 2 > _MOST_EFFORT:
        return least
    examples = [int(np.searchsorted(kinds, routes.kinds[own[0]])) for own in ops]
    few, many = ({option[0]: option for option in options[example].tolist()} for example in examples)
    if len(few) + len(many) < sum(len(options[example]) for example in examples):  # a channel has several crews
        return least
    heads, ends = ([int(times[own].min()) for own in ops] for times in (routes.starts, tails))
    changes = families[examples[0]] != families[examples[1]]
    counts = np.arange(len(ops[0]) + 1)

    def most_of_many(channel: int, peak: int) -> Ints:
        """By how many of the few the channel does."""
        most = np.full(len(counts), -FOREVER)
        if channel in few and channel in many:
            spare = peak - min(heads) - min(ends) - changes * _least_changeover(routes, few[channel], many[channel])
            most = (spare - counts * few[channel][1]) // many[channel][1]
            most[most < 1] = -FOREVER
        if channel in few:
            most = np.where(counts * few[channel][1] <= peak - heads[0] - ends[0], most.clip(0), most)
        most[0] = max((peak - heads[1] - ends[1]) // many[channel][1], 0) if channel in many else 0
        return most

    def fits(peak: int) -> bool:
        cancellation_point()
        done, earlier = np.where(counts == 0, 0, -FOREVER), counts[:, None] - counts
        for channel in few.keys() | many.keys():
            done = np.where(earlier >= 0, done[earlier] + most_of_many(channel, peak), -FOREVER).max(axis=1)
        return bool(done[-1] >= len(ops[1]))

    reach = 1
    while not fits(least + reach - 1):
        reach *= 2
    return least + bisect_left(range(least, least + reach), True, reach // 2, reach - 1, key=fits)


def _least_changeover(routes: LeastTimes, one: tuple[int, ...], other: tuple[int, ...]) -> int:
    """Into either of two options from the other, or by way of any other work that their channel does."""
    shop = routes.shop
    rows = np.unique(shop.options["row"][routes.rows[routes.row_channels == one[0]]])
    return int(min(shop.changeovers[rows + option[2]].min() for option in (one, other)))
