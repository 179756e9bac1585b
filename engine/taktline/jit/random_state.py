"""Random numbers for kernels. Their state is an array, so that a seeded search can be repeated."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.kernel import inlined


def new_random_state(*seeds: int) -> Ints:
    """The state of a stream of random numbers."""
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64)


@inlined
def uniform(rng: Ints) -> float:
    """A number in [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Ints, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(rng) * limit)
