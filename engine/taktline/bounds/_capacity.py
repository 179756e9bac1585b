"""How much work some channels or workers can have done by each time."""

from collections import Counter

import numpy as np

from taktline.jit.arrays import Floats, Table
from taktline.shop.tables import FOREVER, Shop


class Capacity:
    """Runs straight from each of `times` to the next."""

    def __init__(self, times: Floats, done: Floats) -> None:
        self._times, self._done = times, done

    @classmethod
    def steady(cls, rate: float) -> "Capacity":
        times = np.array([0.0, 64.0 * FOREVER])
        return cls(times, rate * times)

    @classmethod
    def in_hours_of(cls, shop: Shop, rows: Table, rates: Floats) -> "Capacity":
        """Of some of the shop's channels or workers."""
        hours = Counter[tuple[int, int]]()
        for windows, rate in zip(rows[["first_window", "last_window"]].tolist(), rates.tolist(), strict=True):
            hours[windows] += rate
        each = [cls._in_windows(shop, *windows, rate) for windows, rate in hours.items()]
        times = np.unique(np.concatenate([capacity._times for capacity in each]))
        return cls(times, np.sum([capacity.by(times) for capacity in each], axis=0))

    @classmethod
    def _in_windows(cls, shop: Shop, first: int, last: int, rate: float) -> "Capacity":
        if first == last:
            return cls.steady(rate)
        start, end, worked = (shop.windows[name][first:last] for name in ("start", "end", "worked"))
        times, done = np.column_stack([start, end]), np.column_stack([worked, worked + end - start])
        return cls(np.append(0.0, times), rate * np.append(0.0, done))

    def by(self, times: Floats) -> Floats:
        return np.interp(times, self._times, self._done)

    def ends(self, starts: Floats, loads: Floats) -> Floats:
        """When loads above 0 can be done, from these starts."""
        done = (self.by(starts) + loads) * (1 - 1e-12)  # so that no error of rounding carries it over a night
        after = np.searchsorted(self._done, done).clip(1, len(self._done) - 1)
        pace = (self._times[after] - self._times[after - 1]) / (self._done[after] - self._done[after - 1])
        ends: Floats = self._times[after - 1] + (done - self._done[after - 1]) * pace
        return ends
