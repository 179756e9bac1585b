"""A pool that assembles parts can get going no faster than the first of them are made."""

import numpy as np

from taktline.bounds._pools import Pool
from taktline.bounds._routes import LeastTimes
from taktline.jit.arrays import Ints
from taktline.shop.tables import FOREVER, NONE

_FIRST_STARTS, _LEVELS, _MOST_CELLS = 64, 4, 1_000_000


def least_peak_by_supply(routes: LeastTimes, pools: list[Pool], tails: Ints) -> int:
    """After a pool's k-th start, one of its channels has its share of the rest to do."""
    shop, peak = routes.shop, -FOREVER
    if shop.features.past or shop.features.free_lots or not 0 < len(shop.stock) * len(shop.ops) <= _MOST_CELLS:
        return peak
    parts, sizes = shop.steps["part"][shop.ops["step"]], shop.lots["size"][shop.ops["lot"]]
    needs = _needs(routes, parts) * sizes[:, None]
    for part in np.unique(parts[parts != NONE]).tolist():
        makers = np.flatnonzero(parts == part)
        if routes.can_share[makers].any():
            continue
        made = _first_lots(routes, makers)
        for pool in pools:
            if len(ops := pool.ops[(parts[pool.ops] == NONE) & (needs[pool.ops, part] > 0)]):
                lots = -(-np.cumsum(np.sort(needs[ops, part])[:_FIRST_STARTS]) // sizes[makers].max())
                turns = -(-(len(ops) - np.arange(len(lots))) // len(pool.rates))
                ends = made[np.minimum(lots, len(made)) - 1] + turns * routes.paths["length"][ops].min()
                peak = max(peak, int(ends.max() + tails[ops].min()))
    return peak


def _needs(routes: LeastTimes, parts: Ints) -> Ints:
    """By operation and part: how many go into each of its units at least, also by way of other parts."""
    shop, count = routes.shop, len(routes.shop.stock)
    links, contents = shop.links[shop.links["stocked"] != 0], np.eye(count, dtype=np.int64)
    for _ in range(_LEVELS):
        needs, least = np.zeros((len(parts), count), np.int64), np.full((count, count), FOREVER)
        np.add.at(needs, links["after"], contents[parts[links["before"]]])
        np.minimum.at(least, parts[parts != NONE], needs[parts != NONE])
        contents = np.eye(count, dtype=np.int64) + least * (least < FOREVER)
    return needs


def _first_lots(routes: LeastTimes, makers: Ints) -> Ints:
    """The earliest ends of the first few of these operations, in order."""
    rows, shortest = np.isin(routes.row_kinds, routes.kinds[makers]), np.full(len(routes.shop.channels), FOREVER)
    np.minimum.at(shortest, routes.row_channels[rows], routes.row_work[rows].astype(np.int64))
    ends = routes.starts[makers].min() + np.outer(shortest[shortest < FOREVER], np.arange(1, _FIRST_STARTS + 1))
    return np.sort(ends, axis=None)[:_FIRST_STARTS]
