"""A material's level over time, and what brings each change about."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

from taktline.model.materials import base_level, base_time
from taktline.model.ordering import Key
from taktline.model.quantities import exact
from taktline.v1 import Material


class Supply(NamedTuple):
    time: int
    amount: Fraction
    source: Literal["stock", "receipt", "lot", "shortage"]
    place: int = 0
    """Of a receipt, among the material's."""
    key: Key = ("", 0, "")
    """Of a lot's last operation."""


class Take(NamedTuple):
    time: int
    amount: Fraction
    key: Key


class MaterialLevel:
    """`supplies` are the lots and the shortage. They and the `takes` are those since the level is known."""

    def __init__(self, material: Material, start: int, supplies: Iterable[Supply], takes: Iterable[Take]) -> None:
        self.material = material
        self._since = base_time(material, start)
        self.supplies = sorted([*self._bought(), *supplies], key=lambda supply: supply.time)
        self.takes = sorted(takes, key=lambda take: take.time)
        self._needs = {take.key: take.amount for take in self.takes}
        changes = dict[int, Fraction]()
        for time, amount in [*(own[:2] for own in self.supplies), *((own.time, -own.amount) for own in self.takes)]:
            changes[time] = changes.get(time, Fraction()) + amount
        self._times = sorted(changes)
        self._levels = list(accumulate(changes[time] for time in self._times))

    def _bought(self) -> Iterator[Supply]:
        material, is_counted = self.material, self.material.HasField("count")
        yield Supply(self._since, base_level(material), "stock")
        for place, receipt in enumerate(material.receipts):
            if not is_counted or receipt.time.seconds > self._since:
                yield Supply(max(receipt.time.seconds, self._since), exact(receipt.quantity), "receipt", place)

    def awaited(self, key: Key, start: int, end: int) -> Supply | None:
        """The supply without which an operation that starts at `end` could have started no sooner, since `start`."""
        if (need := self._needs.get(key)) is None:
            return None
        first, last = max(bisect_right(self._times, start) - 1, 0), bisect_left(self._times, end)
        short = next((i for i in reversed(range(first, last)) if self._levels[i] < need), None)
        if short is None or short + 1 == len(self._times) or self._times[short + 1] > end:
            return None
        return self.supplies[bisect_right(self.supplies, self._times[short + 1], key=lambda own: own.time) - 1]

    def takers(self, start: int, end: int) -> list[str]:
        """The orders that take some between two instants."""
        first, last = (bisect_left(self.takes, time, key=lambda take: take.time) for time in (start, end))
        return list(dict.fromkeys(take.key[0] for take in self.takes[first:last]))

    def left_short(self) -> Iterator[Take]:
        """What each operation would find lacking without the shortage."""
        coming, level = [own for own in reversed(self.supplies) if own.source != "shortage"], Fraction()
        for take in self.takes:
            while coming and coming[-1].time <= take.time:
                level += coming.pop().amount
            level -= take.amount
            if level < 0:
                yield take._replace(amount=min(take.amount, -level))

    def lots_taken(self) -> Iterator[tuple[Key, Key]]:
        """Each lot's last operation with each that takes from the lot, where what came first is taken first."""
        supplied = list(accumulate(own.amount for own in self.supplies))
        taken = Fraction()
        for take in self.takes:
            first, taken = bisect_right(supplied, taken), taken + take.amount
            for supply in self.supplies[first : bisect_left(supplied, taken) + 1]:
                if supply.source == "lot" and supply.time <= take.time:
                    yield supply.key, take.key
