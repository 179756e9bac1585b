"""The sums over orders and lots: work that is due by a time, beyond what a pool can have done by then, is late.

A second of such backlog costs at least its owner's weight for its load. So the cost is summed in layers, each of
which looks only at the owners whose weight for their load is above a level.
"""

from typing import NamedTuple

import numpy as np

from taktline.bounds._pools import Pool
from taktline.bounds._routes import LeastTimes
from taktline.jit.arrays import Floats, Ints
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.tables import FOREVER

_POOLS, _LEVELS, _INSTANTS = 6, 24, 1000


class Owners(NamedTuple):
    """Orders or lots, with the least end of each."""

    of_operations: Ints
    weights: Floats
    dues: Ints
    ends: Ints


def least_tardiness(routes: LeastTimes, pools: list[Pool], owners: Owners) -> float:
    """What each would be late by even if it were alone, and the queues beyond that."""
    alone = owners.weights @ np.maximum(owners.ends - owners.dues, 0)
    excused = owners._replace(dues=np.maximum(owners.dues, owners.ends))
    layers = (_layers(routes, pool, excused) for pool in pools[:_POOLS])
    return float(
        alone + max((heights @ backlogs[:, 1:] @ np.diff(times) for heights, times, backlogs in layers), default=0)
    )


def least_late_weight(routes: LeastTimes, pools: list[Pool], owners: Owners) -> float:
    is_late = owners.ends > owners.dues
    others = owners._replace(weights=owners.weights * ~is_late)
    layers = (_layers(routes, pool, others) for pool in pools[:_POOLS])
    return float(
        owners.weights @ is_late + max((heights @ backlogs.max(axis=1) for heights, _, backlogs in layers), default=0)
    )


def _layers(routes: LeastTimes, pool: Pool, owners: Owners) -> tuple[Floats, Floats, Floats]:
    """Each layer's height, some times, and by layer the least backlog between each time and the one before."""
    cancellation_point()
    own = owners.of_operations[pool.ops]
    loads, tails = np.bincount(own, pool.loads, len(owners.dues)), np.full(len(owners.dues), FOREVER)
    np.minimum.at(tails, own, routes.tails[pool.ops])
    if not (counts := (loads > 0) & (owners.weights > 0) & (owners.dues < FOREVER)).any():
        return np.zeros(1), np.zeros(2), np.zeros((1, 2))
    loads, dues = loads[counts], (owners.dues - tails)[counts]
    ratios, opens = owners.weights[counts] / loads, routes.starts[pool.ops].min()
    levels = np.unique(np.sort(ratios)[:: -(-len(ratios) // _LEVELS)])
    closes = max(pool.capacity.ends(opens, loads.sum()), dues.min())
    steps = np.unique(dues[dues <= closes])  # twice each, so that the backlog is seen at the very instant too
    times = np.sort(
        np.append(np.linspace(dues.min(), closes, _INSTANTS), steps[:: -(-len(steps) // _INSTANTS)].repeat(2))
    )
    due = np.zeros((len(levels), len(times) + 2))
    np.add.at(due, (np.searchsorted(levels, ratios, "right") - 1, np.searchsorted(times, dues) + 1), loads)
    due = np.cumsum(np.cumsum(due[::-1, :-2], axis=0)[::-1], axis=1)
    done = np.maximum(pool.capacity.by(times) - pool.capacity.by(opens), 0)
    return np.diff(levels, prepend=0), times, np.maximum(due - done - 1e-9 * loads.sum(), 0)
