"""Makes an order's lots add up to its quantity again, changing as few of them as can be."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.model.lots import fixed_lots
from taktline.model.orders import is_stopped
from taktline.model.policy import remakes_scrap
from taktline.model.wording import quoted
from taktline.replan.execution.facts import Facts, NewRow
from taktline.replan.execution.lot_sizes import SizedLot
from taktline.replan.execution.missing_work import free_numbers, lots_of
from taktline.replan.execution.scrapped_parts import balance_parts
from taktline.shop.compiler.lots import Lot, Splitter
from taktline.v1 import Order


class Cause(NamedTuple):
    """Why an order's lots are looked at."""

    event_id: str
    was: Order | None
    """The order before this batch."""
    is_rushed: bool
    given_sizes: dict[int, int]
    """By lot, from the problem that goes live."""


def size_orders(facts: Facts, splitter: Splitter, causes: dict[int, Cause], is_tied: Ints) -> dict[int, list[Lot]]:
    """For the orders at these places, whose lots have a row for each step. `is_tied` marks frozen and pinned rows.

    Gives the lots that are split anew, which a search may still resize.
    """
    rows, split = list[NewRow](), dict[int, list[Lot]]()
    for place, cause in causes.items():
        sizing = _Sizing(facts, splitter, place, cause, is_tied)
        rows += sizing.write()
        split[place] = sizing.new_lots
    facts.add_rows(rows)
    return split


class _Sizing:
    def __init__(self, facts: Facts, splitter: Splitter, place: int, cause: Cause, is_tied: Ints) -> None:
        self._facts, self._splitter, self._place, self._cause, self._is_tied = facts, splitter, place, cause, is_tied
        self._order = order = facts.problem.orders[place]
        self._lots = [SizedLot(facts, splitter, *lot) for lot in lots_of(facts.columns, place).items()]
        self.new_lots: list[Lot] = []
        self._take_given_sizes()
        if is_stopped(order):
            return
        was = cause.was
        is_afresh = was is None or is_stopped(was) or not self._lots or self._clear_for_a_new_split(was)
        gain = self._total - sum(lot.size_before for lot in self._lots)
        if was is not None and (is_stopped(was) or order.quantity < was.quantity):
            self._shrink()
        elif gain > 0 and not cause.given_sizes:
            self._take_back(gain)
        self._use_spare_units()
        self._remake_scrap()
        if is_afresh:
            self._add_lots(self._lack)
        else:
            self._grow()

    @property
    def _total(self) -> int:
        return sum(lot.size for lot in self._lots) + sum(lot.size for lot in self.new_lots)

    @property
    def _lack(self) -> int:
        written_off = 0 if remakes_scrap(self._facts.problem.policy) else sum(lot.scrap for lot in self._lots)
        return max(self._order.quantity - self._total - written_off, 0)

    def _unstarted(self) -> list[SizedLot]:
        """Those that are easiest to change first: neither frozen nor pinned, and then the last."""
        lots = [lot for lot in self._lots if lot.size and not lot.begun]
        return sorted(lots, key=lambda lot: (self._is_tied[lot.rows].any(), -lot.number))

    def _note(self, text: str) -> None:
        self._facts.note(self._cause.event_id, text)

    def _take_given_sizes(self) -> None:
        for lot in self._lots:
            if lot.begun and lot.number in self._cause.given_sizes:
                lot.size = min(lot.size, self._cause.given_sizes[lot.number]) if lot.has_open_steps else lot.size
            elif lot.surplus:
                self._note(
                    f"lot {lot.number} of order {quoted(self._order.id)} has {lot.surplus:,} units more than its "
                    "other steps can take"
                )

    def _clear_for_a_new_split(self, was: Order) -> bool:
        """Another product has nothing in common with the old one, and a rush order may start before its promises."""
        is_other, pins = was.product != self._order.product, self._facts.columns.ops["pins"]
        if not (is_other or self._cause.is_rushed):
            return False
        for lot in self._lots:
            if not lot.begun and (is_other or not pins[lot.rows].any()):
                lot.size = 0
                self._facts.unplaced[lot.rows] = True
        return True

    def _shrink(self) -> None:
        excess = self._take_from(self._unstarted(), self._total - self._order.quantity)
        self._merge_what_is_too_small()
        for lot in reversed(self._lots):
            if lot.begun and excess > 0:
                size = lot.size
                lot.shrink(excess)
                excess -= size - lot.size
        if excess > 0:
            self._note(f"order {quoted(self._order.id)} has {excess:,} units made beyond its quantity")

    def _merge_what_is_too_small(self) -> None:
        """What is left of a lot goes into the others, if it is below the least size and they have the room."""
        least, unstarted = self._splitter.policy(self._order).min_lot_size, self._unstarted()
        if not (small := next((lot for lot in unstarted if lot.size < min(least, lot.size_before)), None)):
            return
        most = self._splitter.largest_lot(self._order, self._order.quantity)
        others = [lot for lot in unstarted if lot is not small and lot.size < most]
        if sum(most - lot.size for lot in others) >= small.size:
            for lot in others:
                units = min(small.size, most - lot.size)
                lot.size += units
                small.size -= units

    def _take_back(self, gain: int) -> None:
        """After a correction or overproduction. Promised lots only give up what was planned for scrap."""
        excess = min(gain, self._total - self._order.quantity)
        launched = sum(lot.launched for lot in self._lots)
        remade = max(min(launched - self._order.quantity, excess), 0)
        unstarted = self._unstarted()
        excess -= remade - self._take_from(sorted(unstarted, key=lambda lot: -lot.number), remade)
        self._take_from([lot for lot in unstarted if not self._is_tied[lot.rows].any()], excess)

    def _take_from(self, lots: Iterable[SizedLot], excess: int) -> int:
        """Gives what is left of the excess."""
        for lot in lots:
            units = max(min(excess, lot.size), 0)
            lot.size -= units
            excess -= units
        return excess

    def _use_spare_units(self) -> None:
        """A lot that was cut down may still have them."""
        for lot in self._lots:
            if lot.begun and not lot.is_for_stock and (lack := self._lack):
                lot.use_spare_units(lack)

    def _remake_scrap(self) -> None:
        """A new lot for each that has lost units, as far as the order needs them."""
        for lot in (lot for lot in self._lots if lot.new_scrap > 0):
            if size := min(lot.new_scrap, lot.launched, self._lack):
                numbers = [other.number for other in self._lots] + [new.number for new in self.new_lots]
                self.new_lots.append(Lot(max(numbers) + 1, size))
        short = self._order.quantity - self._total - self._lack
        if short > 0 and any(lot.new_scrap > 0 for lot in self._lots):
            self._note(f"order {quoted(self._order.id)} will end {short:,} short, as scrap is not made again")

    def _grow(self) -> None:
        order, policy, unstarted = self._order, self._splitter.policy(self._order), self._unstarted()
        if not self._lack or self._follows_policy():
            return
        most = self._splitter.largest_lot(order, order.quantity)
        if policy.lot_size and order.quantity > policy.above_quantity:
            most = min(most, policy.lot_size)
        for i, lot in enumerate(unstarted):
            share = -(-self._lack // (len(unstarted) - i)) if policy.lot_count else self._lack
            lot.size = max(min(lot.size + share, most), lot.size)
        self._add_lots(self._lack)

    def _follows_policy(self) -> bool:
        """An order that has not started takes the lots that a fixed policy gives, if that drops none."""
        order, lots = self._order, [lot for lot in self._lots if lot.size]
        if self._splitter.is_free(order, order.quantity) or any(lot.begun for lot in self._lots):
            return False
        sizes = [size for size, n in fixed_lots(self._splitter.policy(order), order.quantity) for _ in range(n)]
        if len(sizes) < len(lots):
            return False
        for lot, size in zip(lots, sizes, strict=False):
            lot.size = size
        self.new_lots += map(Lot, self._free_numbers(), sizes[len(lots) :])
        return True

    def _free_numbers(self) -> Iterator[int]:
        taken = [lot.number for lot in self._lots if lot.size or lot.begun or lot.is_for_stock]
        return free_numbers(taken + [lot.number for lot in self.new_lots])

    def _add_lots(self, quantity: int) -> None:
        numbers = self._free_numbers()
        for lot in self._splitter.split(self._order, quantity, numbers):
            # What is left of an order can split into larger lots than the whole would.
            most = self._splitter.largest_lot(self._order, lot.size) if lot.size and not lot.max_size else 0
            if not 0 < most < lot.size or quantity == self._order.quantity:
                self.new_lots.append(lot)
                continue
            self.new_lots.append(Lot(lot.number, most))
            self.new_lots += [Lot(next(numbers), min(most, left)) for left in range(lot.size - most, 0, -most)]

    def write(self) -> list[NewRow]:
        """Gives the rows that are yet to be added."""
        facts, known = self._facts, {lot.number: lot for lot in self._lots}
        steps, rows = facts.columns.recipes.route(self._order).rows.values(), list[NewRow]()
        for new in (lot for lot in self.new_lots if lot.size):
            if new.number in known:
                known[new.number].size = new.size
                facts.unplaced[np.array(known[new.number].rows)] = True
            else:
                rows += [(self._place, new.number, step, new.size) for step in steps]
        for lot in self._lots:
            lot.write(is_stopped(self._order))
        last = max([0, *known, *(lot.number for lot in self.new_lots)])
        return rows + balance_parts(facts, self._splitter, self._place, self._lots, last)
