"""How warm a walk is. Temperatures are shares of what it costs to delay a lot by a typical operation."""

import math
import random
from typing import NamedTuple

_COOLING = 12.0


class CoolingParameters(NamedTuple):
    """What suits a kind of walk."""

    warmest: float
    warmth_of_a_step: float
    """For each step that an operation can expect. A walk too short to recover from losses must not take any."""
    steps_of_a_pair: int
    """A round has this many for each pair of operations."""
    reheating: float
    """Later rounds begin up to this many times warmer."""


class Cooling:
    """Cools once over the whole search or, where that has more steps than the shop needs, again and again."""

    def __init__(self, climate: CoolingParameters, operations: int, rng: random.Random) -> None:
        self._climate, self._operations, self._rng = climate, operations, rng
        self.round_length = 2_000 + climate.steps_of_a_pair * operations**2
        self.round, self._warmest, self.coldest = 0, climate.warmest, 0.0

    def at(self, steps: int, fraction: float) -> tuple[float, float]:
        """The temperature after this many steps and this share of the search, and the share of the round."""
        climate = self._climate
        if steps // self.round_length > self.round:
            self.round = steps // self.round_length
            self._warmest = climate.warmest * math.exp(self._rng.uniform(0, math.log(climate.reheating)))
        expected = steps / max(fraction, 0.02)
        done = steps % self.round_length / self.round_length
        if self.round == 0:
            done = max(done, fraction)
        warmest = min(self._warmest, climate.warmth_of_a_step * expected / self._operations)
        self.coldest = min(climate.warmest, warmest) / _COOLING
        return warmest / _COOLING**done, done
