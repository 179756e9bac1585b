"""Exact amounts as whole numbers that kernels can add up."""

import math
from collections.abc import Iterable
from fractions import Fraction

_LARGEST = 2**61


def scale_for(amounts: Iterable[Fraction], most: Fraction) -> Fraction:
    """A factor that makes them all whole, unless sums up to `most` would then overflow.

    In that case round what is taken up and what is given down. That errs by about one part in 10^18.
    """
    scale = Fraction(math.lcm(*{amount.denominator for amount in amounts}))
    return scale if scale * most <= _LARGEST else _LARGEST / most
