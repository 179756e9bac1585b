"""Parts that were scrapped after their lot had taken others from stock are made again, in lots that end with them."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from taktline.columnar.columns import made
from taktline.replan.execution.facts import Facts, NewRow
from taktline.replan.execution.lot_sizes import SizedLot
from taktline.shop.compiler.lots import Splitter
from taktline.shop.compiler.recipes import Route


def balance_parts(
    facts: Facts, splitter: Splitter, place: int, lots: Sequence[SizedLot], last_lot: int
) -> list[NewRow]:
    """So that an order's known lots make as much of each part as they take. Gives the rows of new lots."""
    order, recipes = facts.problem.orders[place], facts.columns.recipes
    route, numbers, rows = recipes.route(order), count(last_lot + 1), list[NewRow]()
    for taker in reversed(route.rows) if recipes.parts else ():
        for maker in (name for name in route.before[taker] if recipes.definitions[route.rows[name]].part):
            lack = _lack(facts, order.id, maker, taker)
            for lot in reversed(lots) if lack < 0 else ():
                lack += _cut_down(facts, lot.rows_for_stock(maker), -lack)
            if lack > 0:
                steps = _up_to(route, maker)
                most = splitter.largest_lot(order, lack, [recipes.definitions[step] for step in steps]) or lack
                sizes = ((next(numbers), min(most, left)) for left in range(lack, 0, -most))
                rows += [(place, number, step, size) for number, size in sizes for step in steps]
    return rows


def _lack(facts: Facts, order: str, maker: str, taker: str) -> int:
    own = facts.columns.rows_of(order)
    rows = slice(own.start, own.stop)
    ops, dropped = facts.columns.ops[rows], facts.dropped[rows]
    names = np.array([facts.columns.recipes.step_names[step] for step in ops["step"].tolist()], object)
    taken = ops["quantity"][(names == taker) & (~dropped | facts.paused[rows])].sum()
    return int(taken - made(ops)[(names == maker) & ~dropped].sum())


def _cut_down(facts: Facts, rows: list[int], most: int) -> int:
    """Gives by how much."""
    if not rows:
        return 0
    quantities = facts.columns.ops["quantity"]
    units = min(int(quantities[rows].min()), most)
    quantities[rows] -= units
    facts.dropped[rows] = quantities[rows] == 0
    return units


def _up_to(route: Route, last: str) -> list[int]:
    """The rows of a step and of all before it."""
    names = {last}
    for name in reversed(route.rows):
        if name in names:
            names.update(route.before[name])
    return [step for name, step in route.rows.items() if name in names]
