"""Gives the facts a row for each operation that is to be done or is reported, and that the schedule lacks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, filterfalse, pairwise

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.errors import Fault, InputError
from taktline.model.batches import Item
from taktline.model.bodies import report_of
from taktline.model.lots import even_lots
from taktline.model.orders import is_stopped
from taktline.model.wording import quoted
from taktline.replan.execution.facts import Facts, NewRow
from taktline.replan.execution.lot_route import LotRoute
from taktline.replan.state import State
from taktline.shop.compiler.lots import Splitter
from taktline.shop.tables import NONE
from taktline.v1 import OperationReport


def lots_of(columns: ScheduleColumns, place: int) -> dict[int, range]:
    """The rows of each of an order's lots, by its number."""
    rows = columns.rows_of(columns.orders[place])
    numbers = columns.ops["lot"][rows.start : rows.stop]
    firsts = np.flatnonzero(np.diff(numbers, prepend=NONE))
    edges = [*(firsts + rows.start).tolist(), rows.stop]
    return {number: range(*edge) for number, edge in zip(numbers[firsts].tolist(), pairwise(edges), strict=True)}


def free_numbers(taken: Iterable[int]) -> Iterator[int]:
    return filterfalse(set(taken).__contains__, count(1))


def add_unplanned(facts: Facts, before: State) -> None:
    columns, rows = facts.columns, list[NewRow]()
    for work in before.columns.unplanned:
        place = columns.order_places[work.order]
        step = columns.recipes.route(facts.problem.orders[place]).rows.get(work.step)
        known = (columns.recipes.step_names[columns.ops["step"][row]] for row in columns.rows_of(work.order, work.lot))
        if step is not None and work.step not in known:
            rows.append((place, work.lot, step, work.quantity))
    facts.add_rows(rows)


def add_given_lots(facts: Facts, before: State) -> None:
    rows = list[NewRow]()
    for lot in before.problem.lots:
        place = facts.columns.order_places[lot.order]
        steps = facts.columns.recipes.route(facts.problem.orders[place]).rows.values()
        rows += [(place, lot.lot, step, lot.quantity) for step in steps]
    facts.add_rows(rows)


def add_missing_steps(facts: Facts, before: State, places: Iterable[int]) -> None:
    """To each lot of these orders. A lot that was given up gets them with a quantity of 0."""
    rows, names = list[NewRow](), facts.columns.recipes.step_names
    for place in places:
        route = facts.columns.recipes.route(facts.problem.orders[place])
        for number, own in lots_of(facts.columns, place).items():
            there = {names[step] for step in facts.columns.ops["step"][own.start : own.stop].tolist()}
            if missing := [step for name, step in route.rows.items() if name not in there]:
                size = _size_of_the_rest(facts, before, place, LotRoute(facts, own.start))
                rows += [(place, number, step, size) for step in missing]
    facts.add_rows(rows)


def _size_of_the_rest(facts: Facts, before: State, place: int, lot_route: LotRoute) -> int:
    """As the lot was before these events."""
    ops, order = facts.planned.ops, before.problem.orders[place]
    begun = {row for row in lot_route.rows if facts.had_begun[row]}
    waiting = set(lot_route.rows) - begun - lot_route.owed(begun)
    was_whole = before.columns.recipes.route(order).rows.keys() <= lot_route.by_name.keys()
    if waiting:  # a lot that lacks steps and goes on only makes parts
        return min(int(ops["quantity"][row]) for row in waiting) if was_whole else 0
    return lot_route.passed_on(begun, ops) if was_whole or is_stopped(order) else 0


def add_reported(facts: Facts, before: State, items: Sequence[Item], splitter: Splitter) -> None:
    """Raises InputError for a lot that its order doesn't have."""
    lacking = defaultdict[int, list[tuple[Item, OperationReport]]](list)
    for item in items:
        if (report := report_of(item.event)) and not _has_row(facts.columns, report):
            lacking[facts.columns.order_places[report.order]].append((item, report))
    facts.recounted.update(lacking)
    add_missing_steps(facts, before, lacking)
    facts.add_rows(
        [row for place, its in lacking.items() for row in _of_other_lots(facts, before, place, its, splitter)]
    )
    former = set[NewRow]()
    for place, its in lacking.items():
        order = facts.problem.orders[place]
        for item, report in (pair for pair in its if not _has_row(facts.columns, pair[1])):
            rows = facts.columns.rows_of(order.id, report.lot)
            if not rows:
                cause = f"order {quoted(order.id)} has no lot {report.lot}"
                raise InputError([Fault(f"{item.place}.lot", cause)])
            if (step := next((step for step in order.former_steps if step.id == report.step), None)) is None:
                cause = f"order {quoted(order.id)} has no step {quoted(report.step)}"
                raise InputError([Fault(f"{item.place}.step", cause)])
            size = int(facts.columns.ops["quantity"][rows.start : rows.stop].max())
            former.add((place, report.lot, facts.columns.recipes.former_step(order.product, step), size))
    facts.add_rows(sorted(former))


def _has_row(columns: ScheduleColumns, report: OperationReport) -> bool:
    rows = columns.rows_of(report.order, report.lot)
    return any(columns.recipes.step_names[columns.ops["step"][row]] == report.step for row in rows)


def _of_other_lots(
    facts: Facts, before: State, place: int, reports: list[tuple[Item, OperationReport]], splitter: Splitter
) -> list[NewRow]:
    """An order that is new or on hold has lots that the schedule doesn't show. One that was dropped has no size."""
    order, lots = facts.problem.orders[place], lots_of(facts.columns, place)
    if not (wanted := {report.lot for _, report in reports} - lots.keys()):
        return []
    quantities = facts.columns.ops["quantity"]
    rest = order.quantity - sum(int(quantities[own.start : own.stop].min()) for own in lots.values())
    was = before.problem.orders[place] if place < len(before.problem.orders) else None
    if lots and was is not None and not is_stopped(was) and was.quantity >= order.quantity:
        rest = 0
    sizes = [lot.size for lot in splitter.split(order, rest) if lot.size]
    if splitter.is_free(order, rest):  # the shop floor has chosen the split, so as few lots as that leaves
        needed = max(wanted) - sum(number < max(wanted) for number in lots)
        fewest = -(-rest // max(splitter.largest_lot(order, rest), 1))
        sizes = even_lots(rest, min(max(needed, fewest), rest // splitter.policy(order).min_lot_size))
    steps = facts.columns.recipes.route(order).rows.values()
    numbered = dict(zip(free_numbers(lots), sizes, strict=False))
    numbered |= {number: 0 for number in sorted(wanted - numbered.keys()) if number <= order.last_dropped_lot}
    return [(place, number, step, size) for number, size in numbered.items() for step in steps]
