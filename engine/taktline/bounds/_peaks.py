"""The makespan and the maximum lateness: some work can't start before a time, must queue, and has a tail after it."""

import numpy as np

from taktline.bounds._pools import Pool
from taktline.bounds._routes import LeastTimes, whole_seconds
from taktline.bounds._supply import least_peak_by_supply
from taktline.bounds._two_tasks import least_peak_of_two
from taktline.jit.arrays import Floats, Ints
from taktline.runtime.cancellation import cancellation_point

_CUTS, _SPLIT_POOLS = 5, 4


def least_peak(routes: LeastTimes, pools: list[Pool], order_ends: Ints, offsets: Ints) -> int:
    """Of the orders' ends plus their offsets."""
    tails = routes.tails_beyond(offsets)
    peak = max((order_ends + offsets).max(), (routes.ends + tails).max())
    for pool in pools:
        cancellation_point()
        peak = max(peak, _of_pool(pool, routes.starts[pool.ops], tails[pool.ops], bool(routes.is_free[pool.ops].any())))
    in_turn = [pool for pool in pools if pool.runs_in_turn][:_SPLIT_POOLS]
    peak = max(peak, least_peak_by_supply(routes, in_turn, tails))
    for pool in in_turn:
        peak = least_peak_of_two(routes, pool, tails, int(peak))
    return int(peak)


def _of_pool(pool: Pool, starts: Ints, tails: Ints, is_free: bool) -> int:
    """Looks at the operations with the longest tails among those that start late, for some meanings of both."""
    is_whole = pool.runs_in_turn and not is_free and (pool.rates == 1).all()
    grain = int(np.gcd.reduce(pool.loads.astype(np.int64))) if is_whole else 0
    by_tail, by_start = np.argsort(-tails, kind="stable"), np.argsort(-starts, kind="stable")
    cuts = np.unique(starts[by_start[::-1][:: -(-len(starts) // _CUTS)]])
    queues = [by_start, *(by_tail[starts[by_tail] >= cut] for cut in cuts)]
    firsts, lasts = (np.concatenate([np.minimum.accumulate(x[queue]) for queue in queues]) for x in (starts, tails))
    loads = np.concatenate([np.cumsum(pool.loads[queue]) for queue in queues])
    ends = whole_seconds(pool.capacity.ends(firsts, loads))
    if not grain:
        return int((ends + lasts).max())
    on_the_busiest = whole_seconds(loads / (grain * len(pool.rates))) * grain
    peak = (np.maximum(ends, firsts + on_the_busiest) + lasts).max()
    return int(max(peak, _with_all_ends(pool.loads, starts[by_start[::-1]], tails[by_tail[::-1]], len(pool.rates))))


def _with_all_ends(loads: Floats, starts: Ints, tails: Ints, places: int) -> int:
    """Each place that is used has a first and a last operation of its own. Starts and tails are sorted."""
    used = np.arange(1, min(places, len(loads)) + 1)
    return int(whole_seconds((np.cumsum(starts[: len(used)] + tails[: len(used)]) + loads.sum()) / used).min())
