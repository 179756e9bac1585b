"""The rules that no operation takes material that is not there, and that each shortage is listed."""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal, localcontext
from operator import attrgetter, itemgetter
from typing import NamedTuple

import numpy as np

from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem, final_steps, rounded_up
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.wording import instant_text, quoted
from taktline.v1 import Material

_DAY = 86_400
_DEFAULT_LEAD_TIME = 30 * _DAY
_DIGITS = 1000
"""Enough for any sum of products of doubles to be exact."""

_COMES, _WAS_TAKEN, _IS_TAKEN = range(3)
"""In their order at one instant."""
_Move = tuple[int, int, Decimal, int]
"""An instant, which of the three it is, what it adds to the level, and the row of the operation that takes."""


class _Lack(NamedTuple):
    quantity: Decimal
    needed_at: int


def material_is_there(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    materials = shop.problem.plant.materials
    if not (materials or plan.shortages):
        return
    faults, lacks = list[Fault](), dict[str, _Lack]()
    with localcontext(prec=_DIGITS):
        settled = {material.id: _settled_until(shop, material) for material in materials}
        moves = _taken(plan, history, settled, {material.id for material in materials if material.HasField("count")})
        for name, move in _made(shop, plan, settled):
            moves[name].append(move)
        for material in materials:
            own = sorted([*_supplies(material), *moves[material.id]], key=itemgetter(0, 1))
            if lack := _lack(own):
                lacks[material.id] = lack
                own.append((_arrival(shop, material, history.now), _COMES, lack.quantity, 0))
                own.sort(key=itemgetter(0, 1))
            faults += _overdrawn(plan, material.id, own)
    yield from faults
    yield from _listing_faults(plan, lacks)


def arrivals_have_moved(history: History) -> bool:
    """Whether a shortage of the schedule before is now taken to come later."""
    short = {shortage.material for shortage in history.before.shortages}
    return any(
        _arrival(history.new, material, history.since) != _arrival(history.new, material, history.now)
        for material in history.new.problem.plant.materials
        if material.id in short
    )


def _settled_until(shop: IndexedProblem, material: Material) -> int:
    """What work took and made before this is in the stock, or in the count."""
    return material.count.time.seconds if material.HasField("count") else shop.start


def _supplies(material: Material) -> Iterator[_Move]:
    is_counted = material.HasField("count")
    base = material.count.stock if is_counted else material.stock
    yield -NEVER, _COMES, Decimal(repr(base)) + Decimal(repr(material.adjustment)), 0
    for receipt in material.receipts:
        if not is_counted or receipt.time.seconds > material.count.time.seconds:
            yield receipt.time.seconds, _COMES, Decimal(repr(receipt.quantity)), 0


def _taken(
    plan: IndexedSchedule, history: History, settled: dict[str, int], counted: set[str]
) -> dict[str, list[_Move]]:
    """A count includes what was taken by work that is reported to have started in the same second."""
    ops, moves = plan.ops, defaultdict(list)
    rows = np.flatnonzero(ops.step.where(attrgetter("uses")))
    first_runs = ops.marks.ints(lambda marks: marks.runs[0].start if marks.runs else NEVER)
    is_reported = ops.marks.where(attrgetter("progress"))
    kinds = np.where(history.has_run | is_reported, _WAS_TAKEN, _IS_TAKEN)
    columns = (column[rows].tolist() for column in (np.minimum(ops.start, first_runs), kinds, ops.quantity))
    for row, step, start, kind, quantity in zip(rows.tolist(), ops.step[rows].listed(), *columns, strict=True):
        for name, per_unit in step.uses:
            if start >= settled.get(name, NEVER) + (name in counted and is_reported[row]):
                moves[name].append((start, kind, (-quantity * per_unit).scaleb(-step.decimals), row))
    return moves


def _made(shop: IndexedProblem, plan: IndexedSchedule, settled: dict[str, int]) -> Iterator[tuple[str, _Move]]:
    makers = {name: product for name, product in shop.master.products.items() if product.makes in settled}
    for name, order in shop.orders.items() if makers else ():
        if not (product := makers.get(order.product)):
            continue
        finals, lots = final_steps(shop.route(name)), defaultdict[int, list[PlannedOperation]](list)
        for (_, number, _), op in plan.of_order(name).items():
            lots[number].append(op)
        for ops in lots.values():
            passed_on = [op.made for op in ops if op.step.id in finals and not op.is_parked]
            end, until = max(op.end for op in ops), settled[product.makes]
            is_in_stock = end <= until and all(op.start < until for op in ops)
            if len(passed_on) == len(finals) and not is_in_stock:
                yield product.makes, (end, _COMES, Decimal(min(passed_on)).scaleb(-product.decimals), 0)


def _lack(moves: list[_Move]) -> _Lack | None:
    level, needed_at = Decimal(), None
    for moment, kind, change, _ in moves:
        level += change
        if needed_at is None and kind != _COMES and level < 0:
            needed_at = moment
    return _Lack(-level, needed_at) if level < 0 and needed_at is not None else None


def _arrival(shop: IndexedProblem, material: Material, now: int) -> int:
    """Of a shortage. Until somebody orders it, it moves on by whole days."""
    lead_time = rounded_up(material.lead_time) if material.HasField("lead_time") else _DEFAULT_LEAD_TIME
    arrival = shop.start + lead_time + max(now - shop.start, 0) // _DAY * _DAY
    return arrival + _DAY if lead_time and arrival <= now else arrival


def _overdrawn(plan: IndexedSchedule, name: str, moves: list[_Move]) -> Iterator[Fault]:
    """The first operation only, as those after it may find too little through no fault of their own."""
    level = Decimal()
    for _, kind, change, row in moves:
        if kind == _IS_TAKEN and level + change < 0:
            how = f"takes {float(-change):.15g} of {quoted(name)}, with {max(float(level), 0):.15g} there"
            yield plan.at(np.array([row]))[0].breaks("material", how)
            return
        level += change


def _listing_faults(plan: IndexedSchedule, lacks: dict[str, _Lack]) -> Iterator[Fault]:
    unlisted = dict(lacks)
    for i, shortage in enumerate(plan.shortages):
        name, place = quoted(shortage.material), f"shortages[{i}]"
        if not (lack := unlisted.pop(shortage.material, None)):
            how = "is listed again" if shortage.material in lacks else "is listed, and none of it is lacking"
            yield Fault(place, f"shortage: {name} {how}")
        elif not math.isclose(shortage.quantity, lack.quantity) or shortage.needed_time.seconds != lack.needed_at:
            yield Fault(place, f"shortage: {name} must be listed as {_lack_text(lack)}")
    for material, lack in unlisted.items():
        yield Fault("shortages", f"shortage: {quoted(material)} is not listed, and is {_lack_text(lack)}")


def _lack_text(lack: _Lack) -> str:
    return f"{float(lack.quantity):.15g} short, first needed at {instant_text(lack.needed_at)}"
