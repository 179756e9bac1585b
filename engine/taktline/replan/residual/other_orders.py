"""Mends an order of tasks in which some come before an earlier order's end, or the lots that make their material."""

from collections import Counter

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.tables import NONE, Shop


def after_other_orders(shop: Shop, tasks: Ints) -> Ints:
    """The same order, but for those that are put back, which lose their planned setups.

    What waits for work that is not among the tasks is left out.
    """
    turns, waiting, put_back = _Turns(shop), list[int](), list[int]()
    for task in tasks.tolist():
        if not turns.take(task):
            waiting.append(task)
            put_back.append(task)
            continue
        while len(still := [other for other in waiting if not turns.take(other)]) < len(waiting):
            waiting = still
    dropped = np.flatnonzero(np.isin(shop.setups["owner"], put_back) & (shop.setups["begun"] == 0))
    in_turn = np.array(list(turns.taken), np.int64)
    return in_turn[~np.isin(in_turn, len(shop.ops) + dropped)]


class _Turns:
    """The tasks that have had their turns, and the material that there is after them, whenever it comes."""

    def __init__(self, shop: Shop) -> None:
        ops, lots = shop.ops, shop.lots
        self.taken: dict[int, None] = {}
        self._lots = ops["lot"].tolist()
        self._has_begun = ((ops["started"] | ops["resumes"]) != 0).tolist()
        self._rows = lots[["order", "size", "makes", "output"]].tolist()
        self._left_of_lot = (lots["last_op"] - lots["first_op"]).tolist()
        self._left_of_order = np.bincount(lots["order"], self._left_of_lot).astype(np.int64).tolist()
        self._makers = Counter(lots["makes"].tolist())
        self._steps = ops["step"].tolist()
        uses, earlier = shop.uses.tolist(), shop.earlier_orders.tolist()
        self._uses = [uses[first:last] for first, last in shop.steps[["first_use", "last_use"]].tolist()]
        self._earlier = [earlier[first:last] for first, last in shop.orders[["first_earlier", "last_earlier"]].tolist()]
        self._levels = [
            level + int(shop.supplies["amount"][first:last].sum())
            for level, first, last in shop.materials[["level", "first_supply", "last_supply"]].tolist()
        ]
        self._waits: list[list[int]] = [[] for _ in self._lots]
        links = shop.links[(shop.links["stocked"] == 0) & (ops["started"][shop.links["after"]] == 0)]
        for before, after in links[["before", "after"]].tolist():
            self._waits[after].append(before)

    def take(self, task: int) -> bool:
        """Gives whether it could have its turn."""
        if task < len(self._lots):
            if not self._is_ready(task):
                return False
            self._count(task)
        self.taken[task] = None
        return True

    def _is_ready(self, op: int) -> bool:
        if any(before not in self.taken for before in self._waits[op]):
            return False
        if self._has_begun[op]:
            return True
        order, size, _, _ = self._rows[self._lots[op]]
        if any(self._left_of_order[earlier] for earlier in self._earlier[order]):
            return False
        uses = self._uses[self._steps[op]]
        return all(self._levels[material] >= amount * size or not self._makers[material] for material, amount in uses)

    def _count(self, op: int) -> None:
        lot = self._lots[op]
        order, size, makes, output = self._rows[lot]
        for material, amount in () if self._has_begun[op] else self._uses[self._steps[op]]:
            self._levels[material] -= amount * size
        self._left_of_lot[lot] -= 1
        self._left_of_order[order] -= 1
        if self._levels and makes != NONE and not self._left_of_lot[lot]:
            self._levels[makes] += output * size
            self._makers[makes] -= 1
