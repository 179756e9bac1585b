"""Spreads the work that lines and feeders restrict evenly over the work centres, before any of it is timed."""

import math
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.jit.by_reference import by_reference, copy_rows
from taktline.jit.kernel import entry, inlined, kernel
from taktline.jit.random_state import below, uniform
from taktline.search.params import BALANCING
from taktline.shop.center_loads import channels_by_center, lengths_by_center
from taktline.shop.tables import NONE, Shop

_WORK = 6_000_000


class _Balance(NamedTuple):
    centers: Ints
    best: Ints
    movable: Ints
    lengths: Ints  # by operation and work centre, NONE where it can't run
    lines: Ints  # by work centre, like the next three
    stages: Ints
    channels: Ints
    loads: Floats
    uses: Ints  # by feeder and work centre
    log: Ints  # rows of operation and the work centre that it left


def balanced(shop: Shop, centers: Ints, rng: Ints, idle: Floats | float = 0.0) -> Ints:
    """Better work centres than these, which must be valid. The dispatcher may yet find no way to keep to them.

    `idle` is the time that each work centre is expected to lose, over all its channels.
    """
    count, channels = len(shop.centers), shop.channels
    lengths = lengths_by_center(shop)
    lines, stages = np.full(count, NONE, np.int64), np.zeros(count, np.int64)
    lines[channels["center"]], stages[channels["center"]] = channels["line"], channels["stage"]
    places = lengths >= 0
    loads = (lengths * places / places.sum(axis=1, keepdims=True))[centers == NONE].sum(axis=0)
    balance = _Balance(
        centers=np.full(len(centers), NONE, np.int64),
        best=np.array(centers),
        movable=np.flatnonzero((centers != NONE) & (places.sum(axis=1) > 1)),
        lengths=lengths,
        lines=lines,
        stages=stages,
        channels=channels_by_center(shop),
        loads=loads + idle,
        uses=np.zeros((len(shop.feeders), count), np.int64),
        log=np.zeros((2 * len(centers), 2), np.int64),
    )
    _anneal(shop, balance, rng, min(60 * len(balance.movable), _WORK // (len(centers) // 8 + balance.uses.size + 1)))
    return balance.best


@kernel
def _assign(shop: Shop, balance: _Balance, op: int, center: int) -> None:
    feeder = shop.steps[shop.ops[op].step].feeder
    for where, change in ((balance.centers[op], -1), (center, 1)):
        if where != NONE:
            balance.loads[where] += change * balance.lengths[op, where]
            if feeder != NONE:
                balance.uses[feeder, where] += change
    balance.centers[op] = center


@kernel
def _send(shop: Shop, balance: _Balance, op: int, center: int, logged: int) -> int:
    """Sends an operation and the steps that would then go back along the line. How many are logged, or its negative."""
    lot = shop.lots[shop.ops[op].lot]
    for other in range(lot.first_op, lot.last_op):
        here = balance.centers[other]
        same_line = here != NONE and balance.lines[here] == balance.lines[center] != NONE
        if other == op or (same_line and (balance.stages[here] - balance.stages[center]) * (other - op) < 0):
            if balance.lengths[other, center] == NONE:
                return -logged - 1
            balance.log[logged, 0], balance.log[logged, 1] = other, here
            _assign(shop, balance, other, center)
            logged += 1
    return logged


@inlined
def _peak_load(shop: Shop, balance: _Balance) -> tuple[float, int]:
    """Nearly the highest load on a channel, and by how much the feeders break their limits."""
    powers, excess = 0.0, 0
    for center in range(len(balance.loads)):
        powers += (balance.loads[center] / balance.channels[center]) ** 16
        space = 0
        for feeder in range(len(shop.feeders)):
            space += shop.feeders[feeder].space * (balance.uses[feeder, center] > 0)
        excess += max(0, space - shop.centers[center].feeder_space)
    for feeder in range(len(shop.feeders)):
        stands = 0
        for center in range(len(balance.loads)):
            stands += balance.uses[feeder, center] > 0
        excess += max(0, stands - shop.feeders[feeder].count)
    return math.log(powers + 1) / 16, excess


@entry
def _anneal(shop: Shop, balance: _Balance, rng: Ints, steps: int) -> None:
    shop, balance = by_reference(shop), by_reference(balance)
    for op in range(len(balance.best)):
        _assign(shop, balance, op, balance.best[op])
    best = energy = _peak_load(shop, balance)[0]
    for step in range(steps):
        op, center = balance.movable[below(rng, len(balance.movable))], below(rng, len(balance.loads))
        source, feeder = balance.centers[op], shop.steps[shop.ops[op].step].feeder
        if center == source or balance.lengths[op, center] == NONE:
            continue
        logged = _send(shop, balance, op, center, 0)
        if feeder != NONE and (shop.feeders[feeder].count == 1 or uniform(rng) < 0.3):
            for other in balance.movable:
                if (
                    logged >= 0
                    and balance.centers[other] == source
                    and shop.steps[shop.ops[other].step].feeder == feeder
                ):
                    logged = _send(shop, balance, other, center, logged)
        peak, excess = _peak_load(shop, balance)
        threshold = -BALANCING.hot * (BALANCING.cold / BALANCING.hot) ** (step / steps) * math.log(1 - uniform(rng))
        if logged >= 0 and peak + BALANCING.feeder_penalty * excess * (1 + 9 * step / steps) <= energy + threshold:
            energy = peak + BALANCING.feeder_penalty * excess * (1 + 9 * step / steps)
            if excess == 0 and peak < best:
                best = peak
                copy_rows(balance.best, balance.centers)
        else:
            for row in range(max(logged, -logged - 1) - 1, -1, -1):
                _assign(shop, balance, balance.log[row, 0], balance.log[row, 1])
