"""What a second of each channel is worth, in a room whose channels differ.

Whatever the rates, an operation uses up at least its cheapest option, so any give a bound. The best are the dual of
the fractional split of the work.
"""

import numpy as np

from taktline.bounds._routes import LeastTimes
from taktline.jit.arrays import Floats, Ints
from taktline.runtime.cancellation import cancellation_point

_MOST_CELLS, _MOST_EFFORT, _SWEEPS = 200_000, 2_000_000, 3


def channel_rates(routes: LeastTimes, channels: Ints, ops: Ints) -> Floats:
    """By channel of the shop, for a room and its operations."""
    rates = np.ones(len(routes.shop.channels))
    kinds, counts = np.unique(routes.kinds[ops], return_counts=True)
    if len(channels) == 1 or len(kinds) * len(channels) > _MOST_CELLS:
        return rates
    rows, work = np.flatnonzero(np.isin(routes.row_kinds, kinds)), np.full((len(channels), len(kinds)), np.inf)
    cells = np.searchsorted(channels, routes.row_channels[rows]), np.searchsorted(kinds, routes.row_kinds[rows])
    np.minimum.at(work, cells, routes.row_busy[rows])
    like: dict[bytes, int] = {}
    types = np.array([like.setdefault(row.tobytes(), len(like)) for row in work])
    if len(like) > 1:
        work = work[np.unique(types, return_index=True)[1]] * counts
        rates[channels] = _best_rates(work, np.bincount(types))[types]
    return rates


def _best_rates(work: Floats, sizes: Ints) -> Floats:
    """`work` is by type of channel and kind of operation. Starts from the speeds, and improves one rate at a time."""
    can = np.isfinite(work)
    speeds = ((work.min(axis=0) / work).sum(axis=1) + 1e-9) / (can.sum(axis=1) + 1e-9)
    rates: Floats = max(speeds, np.ones(len(work)), key=lambda r: (work * r[:, None]).min(axis=0).sum() / (r @ sizes))
    for own in list(range(len(work))) * min(_SWEEPS, _MOST_EFFORT // (len(work) * work.size)):
        cancellation_point()
        elsewhere = np.delete(work * rates[:, None], own, axis=0).min(axis=0)
        turns = elsewhere[can[own]] / work[own, can[own]]  # the rates at which a kind is as cheap elsewhere
        if not np.isfinite(turns).any():
            continue
        in_turn = np.argsort(turns, kind="stable")
        here, away, tried = work[own, can[own]][in_turn], elsewhere[can[own]][in_turn], np.isfinite(turns).sum()
        trials = turns[in_turn][:tried]
        loads = elsewhere[~can[own]].sum() + np.cumsum(away[:tried]) + trials * (here.sum() - np.cumsum(here[:tried]))
        times = loads / (rates @ sizes + (trials - rates[own]) * sizes[own])
        if times.max() > np.minimum(elsewhere, work[own] * rates[own]).sum() / (rates @ sizes):
            rates[own] = trials[times.argmax()]
    return rates
