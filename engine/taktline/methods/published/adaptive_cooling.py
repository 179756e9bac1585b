"""Annealing that tunes itself, after Aarts and van Laarhoven: the less the cost varies, the faster it cools."""

import math

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.kernel import inlined
from taktline.jit.random_state import uniform
from taktline.shop.tables import record

HEAT = record("trials rises", "temperature rise drift total squares")
"""Of the stage in hand. `drift` is how far the cost is from where the stage began, and the last two are its sums."""

_COLDEST, _STAGES_TO_MEASURE = 1e-5, 5


@inlined
def accepts(heats: Table, rise: float, rng: Ints) -> bool:
    heat = heats[0]
    is_accepted = rise <= -heat.temperature * math.log(1 - uniform(rng))
    if 0 < rise < math.inf:
        heat.rises, heat.rise = heat.rises + 1, heat.rise + rise
    if is_accepted:
        heat.drift += rise
    heat.trials, heat.total, heat.squares = heat.trials + 1, heat.total + heat.drift, heat.squares + heat.drift**2
    return bool(is_accepted)


class AdaptiveCooling:
    """It accepts no loss until a stage has measured some. Then it accepts their mean by the chance `acceptance`.

    `haste` is the papers' delta.
    """

    def __init__(self, stage: int, acceptance: float, haste: float) -> None:
        self.heats, self._stage, self._haste, self._hottest = np.zeros(1, HEAT), stage, haste, 0.0
        self._acceptance, self._stages = acceptance, 0

    @property
    def trials_left(self) -> int:
        """In this stage."""
        return self._stage - int(self.heats["trials"][0])

    @property
    def is_frozen(self) -> bool:
        return bool(self._stages > _STAGES_TO_MEASURE and self.heats["temperature"][0] <= _COLDEST * self._hottest)

    def cool(self, fraction: float) -> None:
        """Never stays warmer than a steady cooling would be that ends with the search."""
        heat = self.heats[0]
        if self.trials_left <= 0:
            if self._hottest:
                spread = math.sqrt(max(heat["squares"] / heat["trials"] - (heat["total"] / heat["trials"]) ** 2, 0))
                warmth = heat["temperature"] * math.log(1 + self._haste)
                temperature = heat["temperature"] * 3 * spread / (3 * spread + warmth) if spread else 0.0
            else:
                temperature = self._hottest = heat["rise"] / max(heat["rises"], 1) / -math.log(self._acceptance)
            self._stages += 1
            self.heats[0] = (0, 0, temperature, 0, 0, 0, 0)
        self.heats["temperature"] = min(heat["temperature"], self._hottest * _COLDEST**fraction)
