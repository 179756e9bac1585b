"""Mends an order of tasks in which some come before what they wait for."""

from collections import Counter

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.tables import NONE, Shop


def in_workable_order(shop: Shop, tasks: Ints) -> Ints:
    """The same order, but for operations put back until the steps before them are done and their parts are made.

    That is needed where the operation that was to make a part is dropped, and among operations of length 0.
    """
    if shop.features.sequels or (shop.lots["makes"] != NONE).any():
        return _after_other_orders(shop, _within_lots(shop, tasks))
    return _within_lots(shop, tasks)


def _after_other_orders(shop: Shop, tasks: Ints) -> Ints:
    """Puts back what comes before an earlier order's end, or before the lots that make its material.

    What waits for work that is not among the tasks is left out, and so are the planned setups of all that is put back.
    """
    ops, lots = shop.ops, shop.lots
    lot_of, order_of, sizes = ops["lot"].tolist(), lots["order"].tolist(), lots["size"].tolist()
    is_free = ((ops["started"] | ops["resumes"]) != 0).tolist()
    left_of_lot = (lots["last_op"] - lots["first_op"]).tolist()
    left_of_order = np.bincount(lots["order"], left_of_lot).astype(np.int64).tolist()
    ranges = shop.orders[["first_earlier", "last_earlier"]].tolist()
    earlier = [shop.earlier_orders[first:last].tolist() for first, last in ranges]
    uses = [shop.uses[a:b].tolist() for a, b in shop.steps[["first_use", "last_use"]][ops["step"]].tolist()]
    ranges = shop.materials[["level", "first_supply", "last_supply"]].tolist()
    levels = [level + int(shop.supplies["amount"][first:last].sum()) for level, first, last in ranges]
    outputs = lots[["makes", "output"]].tolist()
    makers = Counter(material for material, _ in outputs)
    links, done, put_back = shop.links[shop.links["stocked"] == 0], dict[int, None](), set[int]()
    waits: list[list[int]] = [[] for _ in lot_of]
    for before, after in links[ops["started"][links["after"]] == 0][["before", "after"]].tolist():
        waits[after].append(before)

    def take_turn(op: int) -> bool:
        lot = lot_of[op]
        wanted = [] if is_free[op] else [(material, amount * sizes[lot]) for material, amount in uses[op]]
        if any(before not in done for before in waits[op]):
            return False
        if not is_free[op] and any(left_of_order[order] for order in earlier[order_of[lot]]):
            return False
        if any(levels[material] < amount and makers[material] for material, amount in wanted):
            return False
        for material, amount in wanted:
            levels[material] -= amount
        left_of_lot[lot] -= 1
        left_of_order[order_of[lot]] -= 1
        if not left_of_lot[lot] and shop.features.materials and (material := outputs[lot][0]) != NONE:
            levels[material] += outputs[lot][1] * sizes[lot]
            makers[material] -= 1
        done[op] = None
        return True

    waiting: list[int] = []
    for task in tasks.tolist():
        if task >= len(ops):
            done[task] = None
        elif not take_turn(task):
            waiting.append(task)
            put_back.add(task)
        else:
            while len(still := [other for other in waiting if not take_turn(other)]) < len(waiting):
                waiting = still
    is_dropped = np.isin(shop.setups["owner"], list(put_back)) & (shop.setups["begun"] == 0)
    in_turn = np.array(list(done), np.int64)
    return in_turn[~np.isin(in_turn, len(ops) + np.flatnonzero(is_dropped))]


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
