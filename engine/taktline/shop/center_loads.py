"""What takes up the work centres' time."""

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.shop.rows import spread
from taktline.shop.tables import NONE, Shop


def channels_by_center(shop: Shop) -> Ints:
    """How many each has, but at least 1, so that loads can be divided by it."""
    return np.maximum(np.bincount(shop.channels["center"], minlength=len(shop.centers)), 1)


def lengths_by_center(shop: Shop) -> Ints:
    """By operation and work centre, and NONE where it can't run."""
    rows, ops = spread(shop.ops["first_option"], shop.ops["last_option"])
    lengths = np.full((len(shop.ops), len(shop.centers)), NONE, np.int64)
    lengths[ops, shop.channels["center"][shop.options["channel"][rows]]] = shop.options["length"][rows]
    return lengths


def closed_time_by_center(shop: Shop, until: int) -> Floats:
    """Summed over its channels."""
    channels = shop.channels
    rows, owners = spread(channels["first_window"], channels["last_window"])
    windows = shop.windows[rows]
    worked = np.bincount(owners, np.minimum(windows["end"], until) - np.minimum(windows["start"], until), len(channels))
    closed = (until - worked) * (channels["last_window"] > channels["first_window"])
    return np.bincount(channels["center"], closed, len(shop.centers))
