"""What a dispatcher is told, and random changes to that."""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.shop.tables import Shop

MOST_OPEN_LOTS = 600


@dataclass(frozen=True)
class DispatchParameters:
    """What a dispatcher is told. An operation's priority is a time: the earlier, the more urgent."""

    order_times: Floats  # each order's share of that
    step_times: Floats  # each step's
    centers: Ints  # for the operations that lines and feeders restrict
    tail: float = 0.5  # the share of a lot's remaining work that is taken off its priority
    backlog: float = 0.0  # the share of the work queued behind it that is taken off too
    mix: float = 0.0  # the share of the whole span over which an order's lots are spread
    patience: float = 1e-3  # how long a channel idles for an operation that is more urgent by a second
    setup_aversion: float = 1.0
    length_aversion: float = 0.0
    open_lots: int = MOST_OPEN_LOTS
    keeps_ties: bool = True
    keeps_options: bool = False  # an operation whose option is chosen is judged by that one, and not by its best
    lot_share: float = 1.0  # of the most lots that free orders can have


def usual_parameters(shop: Shop, order_times: Floats, centers: Ints) -> DispatchParameters:
    """Where machines vie for people, work that needs a setup would never get any unless urgency counted for more."""
    usual = DispatchParameters(order_times, np.zeros(len(shop.steps)), centers)
    return replace(usual, patience=0.05, setup_aversion=0.3) if shop.features.crews else usual


def perturbed(parameters: DispatchParameters, rng: random.Random, chance: float) -> DispatchParameters:
    """Each number is drawn anew by this chance, and otherwise perhaps nudged."""

    def draw(value: float, low: float, high: float) -> float:
        if rng.random() < chance:
            return math.exp(rng.uniform(math.log(low), math.log(high)))
        return min(float(high), value * math.exp(rng.gauss(0, 0.4))) if rng.random() < 0.3 else value

    def draw_backlog(value: float) -> float:
        if rng.random() < chance / 2:
            return 0.0 if value else 1.0
        return value and draw(value, low=0.5, high=1.5)

    return replace(
        parameters,
        tail=draw(parameters.tail, low=0.03, high=10),
        backlog=draw_backlog(parameters.backlog),
        mix=rng.choice([0.0, 0.0, rng.random(), 1.0]) if rng.random() < chance else parameters.mix,
        patience=draw(parameters.patience, low=1e-4, high=1),
        setup_aversion=draw(parameters.setup_aversion, low=0.03, high=30),
        length_aversion=draw(parameters.length_aversion, low=0.01, high=10),
        open_lots=round(draw(parameters.open_lots, low=4, high=2 * MOST_OPEN_LOTS)) + 1,
        keeps_ties=parameters.keeps_ties != (rng.random() < chance / 2),
        lot_share=draw(parameters.lot_share, low=0.03, high=1),
    )
