"""Mends an order of tasks in which some come before what they wait for."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.replan.residual.other_orders import after_other_orders
from taktline.shop.tables import NONE, Shop


def in_workable_order(shop: Shop, tasks: Ints) -> Ints:
    """The same order, but for operations put back until the steps before them are done and their parts are made.

    That is needed where the operation that was to make a part is dropped, and among operations of length 0.
    """
    if shop.features.sequels or (shop.lots["makes"] != NONE).any():
        return after_other_orders(shop, _within_lots(shop, tasks))
    return _within_lots(shop, tasks)


class _Waits(NamedTuple):
    """`parts` and `units` say what each task makes. It takes as many units of the part of each step before it."""

    parts: Ints
    units: Ints
    befores: Ints
    afters: Ints


def _within_lots(shop: Shop, tasks: Ints) -> Ints:
    ops, is_waiting = shop.ops, shop.ops["started"][shop.links["after"]] == 0
    # The initial stock allows for all but what is under way.
    units = np.where(ops["started"], ops["made"] * (ops["departure"] == NONE), shop.lots["size"][ops["lot"]])
    waits = _Waits(
        parts=np.append(shop.steps["part"][ops["step"]], np.full(len(shop.setups), NONE)),
        units=np.append(units, np.zeros(len(shop.setups), np.int64)),
        befores=shop.links["before"][is_waiting],
        afters=shop.links["after"][is_waiting],
    )
    return tasks if _is_workable(shop, waits, tasks) else _reordered(shop, waits, tasks)


def _is_workable(shop: Shop, waits: _Waits, tasks: Ints) -> bool:
    position = np.full(len(waits.parts), len(tasks), np.int64)
    position[tasks] = np.arange(len(tasks))
    is_listed, is_for_a_part = position[waits.afters] < len(tasks), waits.parts[waits.befores] != NONE
    if ((position[waits.befores] > position[waits.afters]) & ~is_for_a_part).any():
        return False
    takers, makers = waits.afters[is_listed & is_for_a_part], tasks[waits.parts[tasks] != NONE]
    parts = waits.parts[np.append(waits.befores[is_listed & is_for_a_part], makers)]
    changes = np.append(-waits.units[takers], waits.units[makers])
    in_turn = np.lexsort((position[np.append(takers, makers)], parts))  # stable, so a task takes before it makes
    parts, changes = parts[in_turn], changes[in_turn]
    totals = np.cumsum(changes)
    of_other_parts = (totals - changes)[np.searchsorted(parts, parts)]
    return bool((shop.stock[parts] + totals - of_other_parts >= 0).all())


def _reordered(shop: Shop, waits: _Waits, tasks: Ints) -> Ints:
    parts, units = waits.parts.tolist(), waits.units.tolist()
    steps_before: dict[int, list[int]] = {}
    wanted: dict[int, dict[int, int]] = {}
    for before, after in zip(waits.befores.tolist(), waits.afters.tolist(), strict=True):
        if (part := parts[before]) == NONE:
            steps_before.setdefault(after, []).append(before)
        else:
            of_task = wanted.setdefault(after, {})
            of_task[part] = of_task.get(part, 0) + units[after]
    stock, done = Counter(dict(enumerate(shop.stock.tolist()))), dict[int, None]()

    def take_turn(task: int) -> bool:
        if any(before not in done for before in steps_before.get(task, ())):
            return False
        if task in wanted:
            if any(stock[part] < count for part, count in wanted[task].items()):
                return False
            stock.subtract(wanted[task])
        stock[parts[task]] += units[task]
        done[task] = None
        return True

    waiting: list[int] = []
    for task in tasks.tolist():
        if not take_turn(task):
            waiting.append(task)
            continue
        while len(still := [other for other in waiting if not take_turn(other)]) < len(waiting):
            waiting = still
    return np.array([*done, *waiting], np.int64)
