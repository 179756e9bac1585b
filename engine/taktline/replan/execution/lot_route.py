"""The operations of one lot, and how its order's route links them."""

from collections.abc import Iterable
from typing import NamedTuple

from taktline.columnar.columns import made
from taktline.jit.arrays import Table
from taktline.replan.execution.facts import Facts


class Link(NamedTuple):
    before: int
    after: int
    stocked: bool


class LotRoute:
    """`rows` are the facts', each after those that it waits for. Those whose steps the route has lost come first.

    `links` are in the order of the later step.
    """

    def __init__(self, facts: Facts, row: int) -> None:
        columns, route, recipes = facts.columns, facts.route(row), facts.columns.recipes
        own = columns.lot_of(row)
        steps = columns.ops["step"][own.start : own.stop].tolist()
        self.by_name = {recipes.step_names[step]: other for other, step in zip(own, steps, strict=True)}
        self.off_route = [self.by_name[name] for name in sorted(self.by_name.keys() - route.rows.keys())]
        self.on_route = [self.by_name[name] for name in route.rows if name in self.by_name]
        self.rows = self.off_route + self.on_route
        self.makers = {other for other, step in zip(own, steps, strict=True) if recipes.definitions[step].part}
        self.links = [
            Link(self.by_name[before], self.by_name[name], self.by_name[before] in self.makers)
            for name in route.rows
            for before in route.before[name]
            if name in self.by_name and before in self.by_name
        ]
        quantities = facts.planned.ops["quantity"]
        self.for_stock = {
            before
            for before, after, stocked in self.links
            if stocked and quantities[before] and not (quantities[after] or facts.has_begun(after))
            if not (facts.has_begun(before) and facts.unplaced[before])
        }
        """The steps that make parts which their own lot will not take, as it only makes up for scrapped ones."""

    def with_earlier(self, rows: Iterable[int]) -> set[int]:
        found = set(rows)
        for before, after, _ in reversed(self.links):
            if after in found:
                found.add(before)
        return found

    def with_later(self, rows: Iterable[int]) -> set[int]:
        found = set(rows)
        for before, after, _ in self.links:
            if before in found:
                found.add(after)
        return found

    def owed(self, begun: set[int]) -> set[int]:
        """The steps that make the parts which those that have begun took from stock, and all before them."""
        reached = self.with_earlier(begun)
        return self.with_earlier(before for before, after, stocked in self.links if stocked and after in reached)

    def passed_on(self, begun: set[int], ops: Table) -> int:
        """What the furthest of the operations that have begun leave of the lot."""
        behind = self.with_earlier(before for before, after, _ in self.links if after in begun)
        furthest = [row for row in self.on_route if row in begun and row not in behind]
        since = max((ops["start"][row] for row in furthest), default=None)
        furthest += [row for row in self.off_route if row in begun and (since is None or ops["start"][row] > since)]
        return min(int(made(ops[row])) for row in furthest)
