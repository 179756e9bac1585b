"""How warm a walk is. Temperatures are shares of what it costs to delay a lot by a typical operation."""

import math
import random

_COOLING = 12.0
_WARMEST = 0.05
_WARMTH_OF_A_STEP = 0.001
"""For each step that an operation can expect. A walk that is too short to recover from losses must not take any."""


class Cooling:
    """Cools once over the whole search or, where that has more steps than the shop needs, again and again."""

    def __init__(self, operations: int, dice: random.Random) -> None:
        self._operations, self._dice = operations, dice
        self.round_length = 2_000 + 60 * operations**2
        self.round, self._warmest = 0, _WARMEST

    def at(self, steps: int, fraction: float) -> tuple[float, float]:
        """The temperature after this many steps and this share of the search, and the share of the round."""
        if steps // self.round_length > self.round:
            self.round = steps // self.round_length
            self._warmest = _WARMEST * math.exp(self._dice.uniform(0, 3.5))
        expected = steps / max(fraction, 0.02)
        done = steps % self.round_length / self.round_length
        if self.round == 0:
            done = max(done, fraction)
        warmest = min(self._warmest, _WARMTH_OF_A_STEP * expected / self._operations)
        return warmest / _COOLING**done, done
