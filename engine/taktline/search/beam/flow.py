"""The order in which lots pass the work centres."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.tables import Shop


def flow_order(shop: Shop, centers: Ints) -> Ints | None:
    """Of all work centres, given each operation's. None if lots don't all go one way."""
    flow: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(shop.centers)), ()))
    ways = np.column_stack([centers[shop.links["before"]], centers[shop.links["after"]]])
    for before, after in np.unique(ways, axis=0).tolist():
        if before != after:
            flow.add(after, before)
    try:
        return np.array(list(flow.static_order()), np.int64)
    except CycleError:
        return None
