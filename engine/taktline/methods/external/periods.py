"""Time as periods of equal length."""

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.shop.rows import spread
from taktline.shop.tables import Shop


def longest_period(shop: Shop, horizon: int) -> int:
    """That all lengths and instants up to the horizon are whole multiples of, so that some best schedule's are too."""
    rows, _ = spread(shop.ops["first_option"], shop.ops["last_option"])
    edges = np.concatenate([shop.windows["start"], shop.windows["end"]])
    times = shop.options["length"][rows], shop.options["repeat"][rows], shop.changeovers, shop.transports.ravel()
    return int(
        np.gcd.reduce(np.concatenate([*times, shop.steps["min_wait"], shop.ops["earliest"], edges[edges < horizon]]))
    )


def open_shares(shop: Shop, channel: int, period: int, count: int) -> Floats:
    """Of each period, that the channel works."""
    windows = shop.windows[shop.channels["first_window"][channel] : shop.channels["last_window"][channel]]
    if not len(windows):
        return np.ones(count)
    edges = np.column_stack([windows["start"], windows["end"]]).ravel()
    worked = np.column_stack([windows["worked"], windows["worked"] + windows["end"] - windows["start"]]).ravel()
    shares: Floats = np.diff(np.interp(period * np.arange(count + 1), edges, worked)) / period
    return shares


def spans(is_open: Ints, length: int, unbroken: bool) -> tuple[Ints, Ints]:
    """The start and end of some work by when it is ready, up to one beyond the horizon, which stands for never."""
    never, worked = len(is_open) + 1, np.append(0, np.cumsum(is_open))
    ends = np.append(np.searchsorted(worked, worked + length), never)
    times = np.arange(never + 1)
    can_start = np.append(is_open, [False, False]) & (ends < never) & ((ends == times + length) | (not unbroken))
    starts = np.minimum.accumulate(np.where(can_start, times, never)[::-1])[::-1]
    return starts, ends[starts]
