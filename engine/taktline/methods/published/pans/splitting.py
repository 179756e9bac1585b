"""How many cans each press extrudes and punches, if all are to end at once."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle, islice
from typing import NamedTuple


class Press(NamedTuple):
    extruding: int
    punching: int
    setup: int


Share = tuple[Fraction, Fraction]


def subcases(presses: Sequence[Press]) -> Iterator[range]:
    """The presses that do both. They are alike; those before them only extrude, and those after only punch."""
    edges = [0, *(i for i in range(1, len(presses)) if presses[i] != presses[i - 1]), len(presses)]
    if len(edges) == 2:  # with one type there is no border between two to start from
        edges[1:1] = range(1, len(presses))
        yield range(len(presses))
    for low, border, high in zip(edges, edges[1:], edges[2:], strict=False):
        yield from (range(first, border) for first in range(border, low - 1, -1))
        yield from (range(border, last) for last in range(border + 1, high + 1))


def fractional_split(presses: Sequence[Press], both: range, cans: int, punched: int) -> list[Share] | None:
    """None if a share would be negative. Punching begins once the first can is extruded."""
    extruders, punchers, zero = presses[: both.start], presses[both.stop :], Fraction(0)
    extruding = sum((Fraction(1, press.extruding) for press in extruders), zero)
    punching = sum((Fraction(1, press.punching) for press in punchers), zero)
    wait, mixed = min(press.extruding for press in presses[: both.stop]), []
    if both:
        one, other, setup = presses[both.start]
        work = one * cans + other * (punched + wait * punching) + len(both) * setup
        ends = [work / (len(both) + one * extruding + other * punching)] * 2
        mixed = [((cans - ends[0] * extruding) / len(both), (punched - (ends[1] - wait) * punching) / len(both))]
    else:
        ends = [cans / extruding, wait + punched / punching]
    shares = [(ends[0] / press.extruding, zero) for press in extruders] + mixed * len(both)
    shares += [(zero, (ends[1] - wait) / press.punching) for press in punchers]
    return shares if min(map(min, shares)) >= 0 else None


def rounded(shares: Sequence[Share], both: range, cans: int, punched: int) -> list[list[int]]:
    """Rounds down, and deals out the rest: extruding from the first press on, and punching from the last."""
    counts = [[math.floor(share) for share in pair] for pair in shares]
    for work, total, turns in ((0, cans, range(both.stop)), (1, punched, range(len(shares) - 1, both.start - 1, -1))):
        for press in islice(cycle(turns), total - sum(pair[work] for pair in counts)):
            counts[press][work] += 1
    return counts
