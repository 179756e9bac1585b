"""The lots that a shop is compiled for."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

from taktline.model.lots import even_lots, fixed_lots, is_free
from taktline.model.routes import Places
from taktline.model.times import at_pace, processing_time
from taktline.search.compile.floor import Floor
from taktline.v1 import Order, Product, Step

_FREE_OPERATIONS = 1000
"""About how many operations free splitting may make beyond a few lots an order. More only slow the search."""
_FEW_LOTS = 4
_DAYS_OF_WINDOWS = 730


class Lot(NamedTuple):
    """The search may resize a lot that has a `max_size`, and take one of size 0 into use."""

    number: int
    size: int
    min_size: int = 0
    max_size: int = 0
    steps: frozenset[str] | None = None  # all of them


class Splitter:
    """Splits orders as their products' lot policies say."""

    def __init__(self, floor: Floor, orders: Iterable[Order]) -> None:
        self._floor = floor
        self._products = {product.id: product for product in floor.plant.products}
        self._longest_windows: dict[str, int] = {}
        free_steps = sum(len(self._products[o.product].steps) for o in orders if self.is_free(o.product, o.quantity))
        self._most_lots = max(_FEW_LOTS, _FREE_OPERATIONS // max(free_steps, 1))

    def is_free(self, product: str, quantity: int) -> bool:
        return is_free(self._products[product].lot_policy, quantity)

    def could_resplit(self, order: Order, sizes: dict[int, int]) -> bool:
        """Whether these lots, by number, are a split that the search could have chosen, and may change."""
        least = self._products[order.product].lot_policy.min_lot_size
        as_if_fresh = list(sizes) == list(range(1, len(sizes) + 1)) and min(sizes.values()) >= least
        return as_if_fresh and not order.rush and self.is_free(order.product, order.quantity)

    def split(self, product: str, quantity: int, numbers: Iterator[int] | None = None) -> list[Lot]:
        numbers = numbers or count(1)
        if self.is_free(product, quantity):
            return self.resizable(product, quantity, numbers)
        runs = fixed_lots(self._products[product].lot_policy, quantity)
        return [Lot(next(numbers), size) for size, lots in runs for _ in range(lots)]

    def resizable(self, name: str, quantity: int, numbers: Iterator[int], sizes: list[int] | None = None) -> list[Lot]:
        """Lots of these sizes, or else as many as can be, and spare ones for the search to use."""
        product = self._products[name]
        least, most = product.lot_policy.min_lot_size, self._largest_lot(product, quantity)
        lots = min(quantity // least, max(self._most_lots, 2 * -(-quantity // most)))
        sizes = even_lots(quantity, lots) if sizes is None else sizes + [0] * (lots - len(sizes))
        return [Lot(next(numbers), size, least, max(most, *sizes)) for size in sizes]

    def _largest_lot(self, product: Product, quantity: int) -> int:
        largest = min(quantity, *(step.max_run or quantity for step in product.steps))
        for step in product.steps:
            if step.uninterruptible:
                largest = self._largest_unbroken(step, largest)
        return max(largest, product.lot_policy.min_lot_size)

    def _largest_unbroken(self, step: Step, limit: int) -> int:
        places = Places(self._floor.plant).of(step)
        for machine, _ in places:
            if machine.id not in self._longest_windows:
                spans = self._floor.working_spans(machine, _DAYS_OF_WINDOWS)
                self._longest_windows[machine.id] = int((spans[:, 1] - spans[:, 0]).max(initial=0))

        def overrun(size: int) -> int:
            return min(at_pace(processing_time(o, m, size), m) - self._longest_windows[m.id] for m, o in places)

        return bisect_right(range(1, limit + 1), 0, key=overrun)
