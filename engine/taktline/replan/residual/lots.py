"""The lots of each order from now on."""

from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from taktline.columnar.columns import PAUSED, made
from taktline.replan.execution.lot_route import LotRoute
from taktline.replan.execution.past import Past
from taktline.shop.compiler.lots import WHOLE, Leg, Lot
from taktline.shop.compiler.recipes import Route
from taktline.shop.compiler.shop import Work
from taktline.shop.tables import FOREVER, NONE
from taktline.v1 import Order


class _KnownLot(NamedTuple):
    number: int
    size: int
    steps: int
    first_step: int
    last_step: int
    is_orderly: bool
    """Its steps began in turn, one runs at most, none is paused, and those that wait have one quantity."""
    is_tied_down: bool
    first_row: int

    def follows(self, route: Route) -> bool:
        steps = len(route.steps)
        is_whole = (self.steps, self.first_step, self.last_step) == (
            steps,
            route.first_step,
            route.first_step + steps - 1,
        )
        return is_whole and self.is_orderly and route.has_machines


class RemainingLots:
    """With `resplits`, the lots that nothing ties down stay open to the search.

    `overlaps` has the rows of each operation that is not finished, and of a later step of its lot that is running.
    """

    def __init__(self, past: Past, resplits: bool) -> None:
        self._past, self._facts, self._resplits = past, past.facts, resplits
        self.overlaps: list[tuple[int, int]] = []
        self._short = {int(past.facts.columns.ops["order"][row]) for row in past.unplanned}
        known = _known_lots(past)
        places = sorted(known.keys() | past.new_lots.keys())
        self.lots: Work = {}
        """Cancelled orders stay listed for days, so those with no work are left out."""
        for place in places:
            order = past.problem.orders[place]
            self.lots[place] = order, self._of_order(place, order, known.get(place, []))

    def _of_order(self, place: int, order: Order, known: list[_KnownLot]) -> list[Lot]:
        route, splitter = self._facts.columns.recipes.route(order), self._past.splitter
        if self._resplits and known and not any(lot.is_tied_down or not lot.follows(route) for lot in known):
            sizes = {lot.number: lot.size for lot in known}
            if sum(sizes.values()) == order.quantity and splitter.could_resplit(order, sizes):
                return splitter.resizable(order, order.quantity, count(1), list(sizes.values()))
        resizable = {}
        if place not in self._short:
            resizable = {lot.number: lot for lot in self._past.new_lots.get(place, ()) if lot.max_size}
        lots = []
        for lot in (lot for lot in known if lot.number not in resizable):
            lots += [Lot(lot.number, lot.size)] if lot.follows(route) else self._parts(lot, route)
        return lots + list(resizable.values())

    def _parts(self, lot: _KnownLot, route: Route) -> list[Lot]:
        lot_route = LotRoute(self._facts, lot.first_row)
        parts = self._split_by_debt(lot_route, lot_route.rows)
        all_legs = [self._legs(lot_route, part) for part in parts]
        return [
            Lot(lot.number, self._size(part), legs=None if legs == route.legs else legs)
            for part, legs in zip(parts, all_legs, strict=True)
        ]

    def _split_by_debt(self, lot_route: LotRoute, among: list[int]) -> list[list[int]]:
        """A lot that has taken parts from stock owes them in full, so the steps that make them keep their quantity.

        One of those steps may have taken parts in its turn, and owe another quantity.
        """
        facts = self._facts
        rows = [row for row in among if not facts.dropped[row]]
        owed = lot_route.owed({row for row in among if facts.has_begun(row)})
        making, rest = [row for row in rows if row in owed], [row for row in rows if row not in owed]
        is_apart = all(
            facts.started[after] or after in owed or stocked
            for before, after, stocked in lot_route.links
            if before in owed
        )
        has_debt = not facts.started[making].all()
        if not (has_debt and rest and is_apart):
            return [rows]
        *earlier, last = self._split_by_debt(lot_route, making)
        if self._size(last) != self._size(rest) and not facts.started[rest].all():
            return [*earlier, last, rest]
        together = {*last, *rest}
        return [*earlier, [row for row in rows if row in together]]

    def _size(self, rows: list[int]) -> int:
        waiting = [row for row in rows if not self._facts.started[row]]
        return max(min(self._facts.made(row) for row in waiting or rows), 1)

    def _legs(self, lot_route: LotRoute, rows: list[int]) -> tuple[Leg, ...]:
        facts, places, legs = self._facts, {row: k for k, row in enumerate(rows)}, []
        overtaken = {
            link.before
            for link in lot_route.links
            if facts.finished[link.after] and facts.started[link.before] and not facts.finished[link.before]
        }
        for row in rows:
            entry = facts.columns.ops[row]
            after = tuple(places[before] for before in dict.fromkeys(self._awaited(lot_route, row)) if before in places)
            leg = Leg(int(entry["step"]), after, is_overtaken=row in overtaken)
            if entry["report"] == PAUSED:
                leg = leg._replace(quantity=int(entry["quantity"]), share=int(entry["share"]) or WHOLE)
            elif facts.started[row] and not facts.columns.recipes.places[leg.step]:
                leg = leg._replace(channel=int(entry["channel"]))
            legs.append(leg)
        return tuple(legs)

    def _awaited(self, lot_route: LotRoute, row: int) -> list[int]:
        """The facts can put a step ahead of one that it should follow. What comes next then waits for both."""
        facts, links = self._facts, [link for link in lot_route.links if link.after == row]
        if facts.started[row]:
            if facts.running[row]:
                # A step that a new route puts before it doesn't hold it up.
                open_again = lot_route.with_later(
                    other for other in lot_route.rows if facts.has_begun(other) and not facts.finished[other]
                )
                earlier = self._unfinished_before(lot_route, row)
                if facts.columns.recipes.steps.field(facts.columns.ops["step"][row], "transfer"):
                    # The timetabler sees to the running steps that come directly before it.
                    open_again = set(earlier) - {link.before for link in links if facts.started[link.before]}
                self.overlaps += [
                    (before, row) for before in earlier if before in open_again or facts.just_paused[before]
                ]
            return [before for before, _, stocked in links if stocked or facts.started[before]]
        if facts.has_begun(row):  # it has its lot and its parts
            return self._unfinished_before(lot_route, row)
        awaited = [link.before for link in links]
        for before in (link.before for link in links if facts.started[link.before] and not link.stocked):
            earlier = self._unfinished_before(lot_route, before)
            awaited += [other for other in earlier if not (facts.running[other] and facts.running[before])]
        if facts.started[awaited].all() and row not in lot_route.off_route:
            awaited += [
                other for other in lot_route.off_route if not facts.finished[other] and other not in lot_route.makers
            ]
        return awaited

    def _unfinished_before(self, lot_route: LotRoute, row: int) -> list[int]:
        """The nearest steps before it that have not started, and those that are running on the way to them."""
        facts, reached, found = self._facts, {row}, []
        for before, after, stocked in reversed(lot_route.links):
            if after in reached and not stocked:
                found += [before] * (not facts.finished[before])
                reached |= {before} if facts.started[before] else set()
        return found


def _known_lots(past: Past) -> dict[int, list[_KnownLot]]:
    facts, rows = past.facts, np.flatnonzero(~past.dropped)
    ops, started = facts.columns.ops.take(rows), facts.started[rows]
    is_first = (np.diff(ops["order"], prepend=NONE) | np.diff(ops["lot"], prepend=NONE)) != 0
    firsts = np.flatnonzero(is_first)
    least = np.minimum.reduceat(np.where(started, FOREVER, ops["quantity"]), firsts)
    most = np.maximum.reduceat(np.where(started, 0, ops["quantity"]), firsts)
    sizes = np.where(most > 0, most, np.maximum(np.minimum.reduceat(made(ops), firsts), 1))
    is_odd = (ops["report"] == PAUSED) | (started & ~np.roll(started, 1) & ~is_first)
    is_odd |= facts.running[rows] & np.roll(started, -1) & ~np.roll(is_first, -1)
    is_orderly = ~np.logical_or.reduceat(is_odd, firsts) & (least >= most)
    is_tied = facts.started | past.frozen | (facts.columns.ops["pins"] != 0)
    is_tied[list(past.new_pins)] = True
    fields = (
        ops["lot"][firsts],
        sizes,
        np.diff(firsts, append=len(rows)),
        np.minimum.reduceat(ops["step"], firsts),
        np.maximum.reduceat(ops["step"], firsts),
        is_orderly,
        np.logical_or.reduceat(is_tied[rows], firsts),
        rows[firsts],
    )
    lots = list(map(_KnownLot._make, zip(*(field.tolist() for field in fields), strict=True)))
    places, edges = np.unique(ops["order"][firsts], return_index=True)
    ranges = pairwise([*edges.tolist(), len(lots)])
    return {place: lots[first:last] for place, (first, last) in zip(places.tolist(), ranges, strict=True)}
