"""Mends an order of tasks in which some come before what they wait for."""

from collections import Counter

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


def _within_lots(shop: Shop, tasks: Ints) -> Ints:
    position = np.full(len(shop.ops) + len(shop.setups), len(tasks), np.int64)
    position[tasks] = np.arange(len(tasks))
    in_order = position[shop.links["before"]] <= position[shop.links["after"]]
    if not shop.features.parts and (in_order | shop.ops["started"][shop.links["after"]]).all():
        return tasks
    parts = shop.steps["part"][shop.ops["step"]].tolist() + [NONE] * len(shop.setups)
    sizes = shop.lots["size"][shop.ops["lot"]].tolist() + [0] * len(shop.setups)
    waits: list[list[int]] = [[] for _ in parts]
    for before, after in shop.links[["before", "after"]].tolist():
        waits[after].append(before)
    stock, done = Counter(dict(enumerate(shop.stock.tolist()))), dict[int, None]()
    for op in np.flatnonzero(shop.ops["started"]).tolist():  # the initial stock allows for all but what is under way
        waits[op], sizes[op] = [], shop.ops["made"][op] * (shop.ops["departure"][op] == NONE)

    def take_turn(task: int) -> bool:
        wanted = Counter(parts[before] for before in waits[task] if parts[before] != NONE)
        if any(parts[before] == NONE and before not in done for before in waits[task]):
            return False
        if any(stock[part] < n * sizes[task] for part, n in wanted.items()):
            return False
        stock.subtract({part: n * sizes[task] for part, n in wanted.items()})
        stock[parts[task]] += sizes[task]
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
