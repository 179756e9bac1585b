"""What a schedule's work takes of each material and makes, and what it is short of."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np

from taktline.columnar.columns import PARKED, ScheduleColumns, made
from taktline.jit.arrays import Ints
from taktline.model.materials import base_level, base_time, receipts_to_add
from taktline.model.quantities import units
from taktline.shop.rows import numbered
from taktline.v1 import Problem, Shortage


class Movement(NamedTuple):
    """An operation takes material, or a lot makes it. `rows` are the operation's or the lot's."""

    material: int
    time: int
    amount: Fraction
    rows: list[int]
    start: int
    """Of the operation that takes it, or that ends the lot."""


def movements(problem: Problem, columns: ScheduleColumns) -> list[Movement]:
    """Those that are not in the materials' base levels."""
    if not problem.plant.materials:
        return []
    origin = columns.floor.origin
    since = [base_time(material, origin) - origin for material in problem.plant.materials]
    every = (*_taken(columns), *made_by_lots(problem, columns))
    is_counted, reports = [material.HasField("count") for material in problem.plant.materials], columns.ops["report"]

    def is_in_the_base(each: Movement) -> bool:
        is_counted_at_its_start = each.amount < 0 and is_counted[each.material] and reports[each.rows[0]]
        return bool(
            each.time <= since[each.material] and (each.start < since[each.material] or is_counted_at_its_start)
        )

    return [each for each in every if not is_in_the_base(each)]


def _taken(columns: ScheduleColumns) -> Iterator[Movement]:
    ops, steps = columns.ops, columns.recipes.step_table()
    rows = np.flatnonzero((steps["first_use"] < steps["last_use"])[ops["step"]])
    ranges = steps[["first_use", "last_use"]][ops["step"][rows]].tolist()
    for row, (first, last), (quantity, start) in zip(
        rows.tolist(), ranges, ops[["quantity", "start"]][rows].tolist(), strict=True
    ):
        if columns.runs[row]:
            start = columns.earlier_runs(row)[0].start_time.seconds - columns.floor.origin
        for material, amount in columns.recipes.uses[first:last]:
            yield Movement(material, start, amount * -quantity, [row], start)


def made_by_lots(problem: Problem, columns: ScheduleColumns) -> Iterator[Movement]:
    """By each lot that has a place for all the final steps of its route."""
    products = {product.id: product for product in problem.plant.products if product.makes}
    materials, ops = numbered(material.id for material in problem.plant.materials), columns.ops
    for order in (order for order in problem.orders if order.product in products) if products else ():
        product, route = products[order.product], columns.recipes.route(order)
        finals = route.final_steps
        for _, lot in groupby(columns.rows_of(order.id), key=ops["lot"].__getitem__):
            rows = list(lot)
            theirs = [row for row in rows if columns.recipes.step_names[ops["step"][row]] in finals]
            if len(theirs) == len(finals) and (ops["report"][theirs] != PARKED).all() and product.makes in materials:
                end, start = max(ops[["end", "start"]][rows].tolist())
                amount = units(int(made(ops[theirs]).min()), product.decimals)
                yield Movement(materials[product.makes], end, amount, rows, start)


def net_effect(
    problem: Problem, columns: ScheduleColumns, taken: Ints, ended: Ints | None = None
) -> dict[str, Fraction]:
    """What some work adds to each material's base level.

    That is what the operations in the mask `taken` take, and what the lots make that are wholly in the mask `ended`,
    which is the same one unless it is given.
    """
    names = [material.id for material in problem.plant.materials]
    effect, ended = dict.fromkeys(names, Fraction()), taken if ended is None else ended
    for each in movements(problem, columns):
        if taken[each.rows[0]] if each.amount < 0 else ended[each.rows].all():
            effect[names[each.material]] += each.amount
    return effect


def shortages(problem: Problem, columns: ScheduleColumns) -> list[Shortage]:
    origin, found = columns.floor.origin, []
    changes = [[(time - origin, amount) for time, amount in receipts_to_add(m)] for m in problem.plant.materials]
    for each in movements(problem, columns):
        changes[each.material].append((each.time, each.amount))
    for material, own in zip(problem.plant.materials, changes, strict=True):
        level = base_level(material)
        lacking = -level - sum(amount for _, amount in own)
        if lacking <= 0:
            continue
        for time, amount in sorted(own, key=lambda change: (change[0], change[1] < 0)):
            level += amount
            if level < 0 and amount < 0:
                found.append(Shortage(material=material.id, quantity=float(lacking)))
                found[-1].needed_time.FromSeconds(origin + time)
                break
    return sorted(found, key=lambda shortage: shortage.material)
