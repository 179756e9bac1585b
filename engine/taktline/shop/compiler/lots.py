"""The lots that a shop is compiled for."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

from taktline.model.lots import even_lots, fixed_lots, is_free
from taktline.model.quantities import most_in_a_load
from taktline.model.routes import Places, crew_of, overlapping_steps
from taktline.model.times import at_pace, nanos, processing_time
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.staffed_time import longest_stretch
from taktline.shop.tables import NONE
from taktline.v1 import LotPolicy, Machine, Option, Order, Product, Step

_FREE_OPERATIONS = 1000
"""About how many operations free splitting may make beyond a few lots an order. More only slow the search."""
_FEW_LOTS = 4
_DAYS_OF_WINDOWS = 730
WHOLE = 10**9
"""Shares of a length are in billionths."""


class Leg(NamedTuple):
    """An operation of a lot that doesn't simply follow its route."""

    step: int
    after: tuple[int, ...]
    """The legs that it waits for."""
    quantity: int = 0
    """What its length is reckoned for, if not for the lot's size."""
    share: int = WHOLE
    """Of that length."""
    channel: int = NONE
    """Where it has started, for a step that has no machine any more."""
    is_overtaken: bool = False
    """It runs on though a later step has finished, so its lot may end with it."""


class Lot(NamedTuple):
    """The search may resize a lot that has a `max_size`, and take one of size 0 into use."""

    number: int
    size: int
    min_size: int = 0
    max_size: int = 0
    legs: tuple[Leg, ...] | None = None  # its whole route


def part_of(length: int, share: int) -> int:
    """What is left of a length takes a second at least."""
    return length if share == WHOLE else max((length * share + WHOLE // 2) // WHOLE, 1)


class Splitter:
    """Splits orders as their products' lot policies say."""

    def __init__(self, floor: Floor, orders: Iterable[Order]) -> None:
        self._floor = floor
        self._longest_windows: dict[tuple[str, tuple[str, ...]], int] = {}
        self._orders = orders

    @cached_property
    def _products(self) -> dict[str, Product]:
        return {product.id: product for product in self._floor.plant.products}

    @cached_property
    def _most_lots(self) -> int:
        free_steps = sum(len(self._steps(order)) for order in self._orders if self.is_free(order, order.quantity))
        return max(_FEW_LOTS, _FREE_OPERATIONS // max(free_steps, 1))

    @cached_property
    def _places(self) -> Places:
        return Places(self._floor.plant)

    @cached_property
    def _has_loads(self) -> bool:
        return any(machine.batch_capacity for machine in self._floor.plant.machines)

    def _steps(self, order: Order) -> Sequence[Step]:
        return order.steps or self._products[order.product].steps

    def policy(self, order: Order) -> LotPolicy:
        return self._products[order.product].lot_policy

    def is_free(self, order: Order, quantity: int) -> bool:
        return is_free(self.policy(order), quantity)

    def could_resplit(self, order: Order, sizes: dict[int, int]) -> bool:
        """Whether these lots, by number, are a split that the search could have chosen, and may change."""
        least = self.policy(order).min_lot_size
        as_if_fresh = list(sizes) == list(range(1, len(sizes) + 1)) and min(sizes.values()) >= least
        return as_if_fresh and not order.rush and self.is_free(order, order.quantity)

    def split(self, order: Order, quantity: int, numbers: Iterator[int] | None = None) -> list[Lot]:
        numbers = numbers or count(1)
        if self.is_free(order, quantity):
            return self.resizable(order, quantity, numbers)
        runs = fixed_lots(self.policy(order), quantity)
        return [Lot(next(numbers), size) for size, lots in runs for _ in range(lots)]

    def resizable(
        self, order: Order, quantity: int, numbers: Iterator[int], sizes: list[int] | None = None
    ) -> list[Lot]:
        """Lots of these sizes, or else as many as can be, and spare ones for the search to use."""
        least = self.policy(order).min_lot_size
        most = max(self.largest_lot(order, quantity), least)
        fewest = -(-quantity // most)
        lots = min(
            quantity // least, max(self._most_lots, 2 * fewest) if self._can_gain_by_splitting(order) else fewest
        )
        sizes = even_lots(quantity, lots) if sizes is None else sizes + [0] * (lots - len(sizes))
        return [Lot(next(numbers), size, least, max(most, *sizes)) for size in sizes]

    def _can_gain_by_splitting(self, order: Order) -> bool:
        """Where a lot takes as long whatever its size, more lots are only more work."""
        steps = self._steps(order)
        takes_time_by_the_unit = any(nanos(option.unit_duration) for step in steps for option in step.options)
        return takes_time_by_the_unit or any(step.part or step.max_run for step in steps)

    def largest_lot(self, order: Order, limit: int, steps: Sequence[Step] | None = None) -> int:
        """Up to the limit, that which can pass these steps, or all of the order's."""
        steps = self._steps(order) if steps is None else steps
        largest = min([limit, *(step.max_run or limit for step in steps)])
        decimals = self._products[order.product].decimals
        overlapping = overlapping_steps(Product(steps=self._steps(order))) if self._has_loads else set()
        for step in steps:
            if step.uninterruptible or self._has_loads:
                places = self._places.of(step, step.id in overlapping)
                sizes = (self._largest_at(step, *place, decimals, largest) for place in places)
                largest = max(sizes, default=largest)
        return largest

    def _largest_at(self, step: Step, machine: Machine, option: Option, decimals: int, limit: int) -> int:
        if machine.batch_capacity:
            limit = min(limit, most_in_a_load(step, machine, decimals))
        if not step.uninterruptible:
            return limit
        key = machine.id, crew_of(step, option)
        if key not in self._longest_windows:
            self._longest_windows[key] = longest_stretch(self._floor, machine, key[1], 0, _DAYS_OF_WINDOWS)

        def length(size: int) -> int:
            return at_pace(processing_time(option, machine, size, decimals), machine)

        return bisect_right(range(1, limit + 1), self._longest_windows[key], key=length)
