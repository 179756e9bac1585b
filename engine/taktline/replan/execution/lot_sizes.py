"""One lot's size: what its steps that have not begun are to make, and how far that can change."""

from taktline.columnar.columns import PAUSED, made
from taktline.replan.execution import runs
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.lot_route import LotRoute
from taktline.shop.compiler.lots import Splitter


class SizedLot:
    """`size` is what it will bring its order, after this batch's reports, and `size_before` what it would have."""

    def __init__(self, facts: Facts, splitter: Splitter, number: int, rows: range) -> None:
        self._facts, self._splitter, self.number = facts, splitter, number
        self._flow = lot_route = LotRoute(facts, rows.start)
        self._ops, planned = facts.columns.ops, facts.planned.ops
        self.rows = lot_route.rows
        self.begun = {row for row in rows if facts.has_begun(row)}
        self._taken = lot_route.owed(self.begun)
        self._owed = self._taken | lot_route.with_earlier(lot_route.for_stock)
        self.is_for_stock = bool(lot_route.for_stock)
        self._open = [row for row in lot_route.on_route if row not in self.begun and row not in self._owed]
        self.scrap = int(self._ops["scrap"][rows.start : rows.stop].sum())
        self.new_scrap = self.scrap - int(planned["scrap"][rows.start : rows.stop].sum())
        self.has_open_steps = not lot_route.with_earlier(self.begun).issuperset(self._open)
        """It has steps to begin other than those that a later one has overtaken."""
        self._overtaken_size: int | None = None
        self.launched = self._launched()
        self.surplus = 0
        """What it has more than its later steps can take."""
        was = min((int(planned["quantity"][row]) for row in self._open), default=None)
        if not self.begun:
            self.size_before = min((int(made(planned[row])) for row in self._open), default=0)
            self.size = min((int(self._ops["quantity"][row]) for row in self._open), default=0)
            return
        passed_on, passed_on_before = (
            lot_route.passed_on(self.begun, self._ops),
            lot_route.passed_on(self.begun, planned),
        )
        self.size_before = passed_on_before if was is None else min(was, passed_on_before)
        self.size = passed_on if was is None else min(was, passed_on, self._most_in_hand())
        if was is not None and passed_on_before <= was and passed_on_before < passed_on:
            self.size = self.most()
            self.surplus = passed_on - self.size
        if was is not None and not self.has_open_steps:
            self._overtaken_size = min(was, self._most_in_hand()) if passed_on_before else self._most_in_hand()
            self.size, self.size_before, self.surplus = passed_on, passed_on_before, 0

    def _launched(self) -> int:
        """What went into its first steps."""
        later = {link.after for link in self._flow.links}
        return max(int(self._ops["quantity"][row]) for row in self.rows if row not in later)

    def _most_in_hand(self) -> int:
        """By the steps that start over, are paused, or come directly before one that has not begun."""
        facts, ops = self._facts, self._ops
        restarted = [int(ops["quantity"][row]) for row in self._open if facts.had_begun[row]]
        paused = [facts.made(row) for row in self.begun - self._owed if ops["report"][row] == PAUSED]
        direct = (link.before for link in self._flow.links if link.after in self._open and link.before in self.begun)
        return min(restarted + paused + list(map(facts.made, direct)), default=self._flow.passed_on(self.begun, ops))

    def most(self) -> int:
        """For a lot that has begun: how much of what it has its other steps could take."""
        if not self.has_open_steps:
            return self.size
        facts, ops = self._facts, self._ops
        most = min(self._flow.passed_on(self.begun, ops), self._most_in_hand())
        if not self._flow.with_later(self.begun).issuperset(self._open):  # a branch has yet to begin
            most = min(most, max(int(ops["quantity"][row]) for row in self.begun))
        steps = [facts.columns.recipes.definitions[ops["step"][row]] for row in self._open]
        return max(self._splitter.largest_lot(facts.order(self.rows[0]), most, steps), self.size)

    def use_spare_units(self, units: int) -> None:
        """Grows by at most so many, out of what its earlier steps made before it was cut down."""
        facts, ops, lot_route = self._facts, self._ops, self._flow
        for row in (row for row in lot_route.on_route if row in self.begun and not facts.finished[row]):
            links = [link for link in lot_route.links if link.after == row]
            if links and all(link.before in self.begun and not link.stocked for link in links):
                brought, quantity = min(facts.made(link.before) for link in links), int(ops["quantity"][row])
                step = facts.columns.recipes.definitions[ops["step"][row]]
                most = self._splitter.largest_lot(facts.order(row), min(brought, quantity + units), [step])
                runs.resize(facts, row, max(most, quantity))
        in_hand = self.most() if self.has_open_steps else lot_route.passed_on(self.begun, ops)
        self.size = max(min(in_hand, self.size + units), self.size)

    def shrink(self, units: int) -> None:
        """By at most so many, in what is left to do."""
        facts, ops, lot_route = self._facts, self._ops, self._flow
        lasts = [row for row in lot_route.on_route if row in self.begun and lot_route.with_later([row]) == {row}]
        least = [facts.made(row) if facts.finished[row] else max(self._made_so_far(row), 1) for row in lasts]
        size = max(self.size - units, min(least, default=0) if not self.has_open_steps else 0)
        if size >= self.size:
            return
        self.size = size
        for row in (row for row in lot_route.rows if row in self.begun and not facts.finished[row]):
            if row in self._owed:
                continue
            needed = size + sum(int(ops["scrap"][later]) for later in lot_route.with_later([row]))
            done = self._made_so_far(row) + int(ops["scrap"][row])
            runs.resize(facts, row, min(int(ops["quantity"][row]), max(needed, done, 1)))

    def _made_so_far(self, row: int) -> int:
        facts, entry = self._facts, self._ops[row]
        if facts.problem.policy.reports_progress or not facts.running[row] or not facts.length(row):
            return int(entry["good"])
        to_come = int(entry["quantity"]) * int(facts.left[row]) // facts.length(row)
        return max(int(entry["quantity"] - entry["scrap"]) - to_come, int(entry["good"]))

    def write(self, is_stopped: bool) -> None:
        """Gives its rows their quantities, and drops those that are not to be done."""
        facts, ops, goes_on = self._facts, self._ops, self.size > 0 and not is_stopped
        size = self.size if self._overtaken_size is None else min(self.size, self._overtaken_size)
        ops["quantity"][self._open] = size
        if goes_on and facts.unplaced[self._open].any():
            facts.excuse_from_line(self.rows)
        for row in self.rows:
            if facts.started[row]:
                continue
            if row in self._owed:
                if facts.is_new[row] and row in self._taken - self.begun and not facts.is_sized[row]:
                    ops["quantity"][row] = self._debt(row)
                facts.dropped[row] = self._gets_nothing(row)
            else:
                facts.dropped[row] = not (goes_on and ((size and row in self._open) or row in self.begun))

    def _gets_nothing(self, row: int) -> bool:
        """A step before it has scrapped the whole lot."""
        facts, earlier = (
            self._facts,
            [link.before for link in self._flow.links if link.after == row and not link.stocked],
        )
        is_lost = any(not facts.made(other) if other in self.begun else facts.dropped[other] for other in earlier)
        return is_lost and row not in self.begun

    def rows_for_stock(self, step: str) -> list[int]:
        """If it is only to make the part of that step, and has not begun."""
        row = self._flow.by_name.get(step)
        if self.begun or self.size or row not in self._flow.for_stock:
            return []
        return sorted(self._flow.with_earlier([row]))

    def _debt(self, row: int) -> int:
        """What the next of its later steps to have begun has taken."""
        later = self._flow.with_later([row]) & self.begun
        return next(int(self._ops["quantity"][other]) for other in self.rows if other in later)
