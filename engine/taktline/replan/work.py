"""The lots of each order from now on."""

from itertools import count, filterfalse, pairwise
from typing import NamedTuple

import numpy as np

from taktline.replan.past import Past
from taktline.search.compile.lots import Lot, Splitter
from taktline.search.shop import NONE
from taktline.v1 import Order


class _OldLot(NamedTuple):
    number: int
    size: int
    """Less its scrap."""
    lost: int
    """To scrap in this batch."""
    started: bool
    scrapped: bool
    tied_down: bool
    first_row: int


def work(past: Past, resplits: bool) -> list[tuple[Order, list[Lot]]]:
    """With `resplits`, the lots that nothing ties down stay open to the search."""
    orders = list(past.problem.orders)
    splitter = Splitter(past.floor, orders) if resplits or past.placed else None
    result = []
    for place, (order, old) in enumerate(zip(orders, _old_lots(past), strict=True)):
        if place in past.stopped:
            lots = [part for lot in old if lot.started for part in _parts(past, lot, goes_on=False)]
        elif splitter and place in past.placed and not _splits_the_same(past, place, old):
            started = [lot for lot in old if lot.started]
            numbers = filterfalse({lot.number for lot in started}.__contains__, count(1))
            rest = splitter.split(order.product, order.quantity - sum(lot.size for lot in started), numbers)
            lots = _carried_on(past, started) + rest
        elif splitter and resplits and _could_resplit(splitter, order, old):
            lots = splitter.resizable(order.product, order.quantity, count(1), [lot.size for lot in old])
        else:
            lots = _carried_on(past, old) + _replacements(order, old)
        result.append((order, lots))
    return result


def _old_lots(past: Past) -> list[list[_OldLot]]:
    facts, ops, planned = past.facts, past.facts.sheet.ops, past.facts.planned.ops
    firsts = np.flatnonzero(np.diff(ops["order"], prepend=NONE) | np.diff(ops["lot"], prepend=NONE))
    sizes, before = (np.minimum.reduceat(rows["quantity"] - rows["scrap"], firsts) for rows in (ops, planned))
    marks = facts.started, ops["scrap"] > 0, facts.started | past.frozen | (ops["pins"] != 0)
    columns = [ops["lot"][firsts], sizes, before - sizes, *(np.logical_or.reduceat(mark, firsts) for mark in marks)]
    lots = list(map(_OldLot._make, zip(*(column.tolist() for column in (*columns, firsts)), strict=True)))
    for row in past.new_pins:
        lot = np.searchsorted(firsts, row, side="right") - 1
        lots[lot] = lots[lot]._replace(tied_down=True)
    edges = np.searchsorted(ops["order"][firsts], np.arange(len(facts.sheet.orders) + 1)).tolist()
    return [lots[first:last] for first, last in pairwise(edges)]


def _splits_the_same(past: Past, place: int, old: list[_OldLot]) -> bool:
    order = past.problem.orders[place]
    if sum(lot.size for lot in old) != order.quantity:
        return False
    was = past.old.problem.orders[place]
    return (was.product, was.quantity) == (order.product, order.quantity)


def _could_resplit(splitter: Splitter, order: Order, old: list[_OldLot]) -> bool:
    sizes = {lot.number: lot.size for lot in old}
    is_whole = sum(sizes.values()) == order.quantity
    return is_whole and not any(lot.tied_down for lot in old) and splitter.could_resplit(order, sizes)


def _carried_on(past: Past, old: list[_OldLot]) -> list[Lot]:
    lots = []
    for lot in old:
        if lot.scrapped:
            lots += _parts(past, lot, goes_on=lot.size > 0)
        else:
            lots.append(Lot(lot.number, lot.size))
    return lots


def _parts(past: Past, lot: _OldLot, goes_on: bool) -> list[Lot]:
    """A lot that has taken parts from stock owes them in full, so the steps that make them keep their quantity."""
    facts, ops, route = past.facts, past.facts.sheet.ops, past.facts.route(lot.first_row)
    started = {row for row in facts.lot_of(lot.first_row) if facts.started[row]}
    owed = facts.with_earlier(started, route) - started

    def names(rows: set[int]) -> frozenset[str]:
        return frozenset(facts.sheet.recipes.step_names[ops["step"][row]] for row in rows)

    steps = frozenset(step.id for step in route.steps) if goes_on else names(started | owed)
    size, debt = max(lot.size, 1), max((int(ops["quantity"][row]) for row in owed), default=0)
    if debt in (0, size):
        return [Lot(lot.number, size, steps=None if goes_on else steps)]
    making = names(facts.with_earlier(owed, route))
    return [Lot(lot.number, debt, steps=making), Lot(lot.number, size, steps=steps - making)]


def _replacements(order: Order, old: list[_OldLot]) -> list[Lot]:
    """A new lot for each that has lost units, as far as the order needs them."""
    lots: list[Lot] = []
    for lost in (lot.lost for lot in old if lot.lost > 0):
        if (size := min(lost, order.quantity - sum(lot.size for lot in old) - sum(lot.size for lot in lots))) > 0:
            lots.append(Lot(old[-1].number + len(lots) + 1, size))
    return lots
