"""The cooling schedule of list and graph annealing."""

import math
import random

from taktline.search.params import CoolingParameters

_SHORTEST_ROUND = 2_000
_LEAST_FRACTION = 0.02
"""Before this share of the search, its steps so far say too little of how many it will have."""


class Cooling:
    """Cools once over the whole search or, where that has more steps than the shop needs, again and again."""

    def __init__(self, parameters: CoolingParameters, operations: int, rng: random.Random) -> None:
        self._parameters = parameters
        self._operations = operations
        self._rng = rng
        self._warmest = parameters.warmest
        self.round_length = _SHORTEST_ROUND + parameters.steps_of_a_pair * operations**2
        self.round = 0
        self.coldest = 0.0

    def at(self, steps: int, fraction: float) -> tuple[float, float]:
        """The temperature after this many steps and this share of the search, and the share of the round."""
        parameters = self._parameters
        if steps // self.round_length > self.round:
            self.round = steps // self.round_length
            self._warmest = parameters.warmest * math.exp(self._rng.uniform(0, math.log(parameters.reheating)))
        done = steps % self.round_length / self.round_length
        if self.round == 0:
            done = max(done, fraction)
        steps_each = steps / max(fraction, _LEAST_FRACTION) / self._operations
        warmest = min(self._warmest, parameters.warmth_of_a_step * steps_each**parameters.power_of_steps)
        self.coldest = min(parameters.warmest, warmest) / parameters.ratio
        return warmest / parameters.ratio**done, done
