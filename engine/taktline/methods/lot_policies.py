"""The lot policies to try, after Smutnicki: a size or a count, for all orders or the large ones."""

import copy
import statistics

from taktline.model.lots import fixed_lots
from taktline.model.orders import is_stopped
from taktline.v1 import LotPolicy, Problem

_COUNTS, _SHARES = (4, 2, 6, 3, 1), (1 / 4, 1 / 2, 1 / 8, 1 / 3, 1)
"""A size is such a share of the median order. Those far apart come first, as time may run out."""
_GROWTH, _FEW_OPERATIONS = 4, 5000
"""A policy may make so many times the operations that the plant's own do, or so many."""


def policies_to_try(problem: Problem, operations: int) -> list[LotPolicy]:
    """No two split the orders alike. `operations` is how many the plant's own policies make."""
    orders = [order for order in problem.orders if not is_stopped(order)]
    steps = {product.id: len(product.steps) for product in problem.plant.products}
    median = statistics.median_low(order.quantity for order in orders)
    sizes = [max(round(share * median), 1) for share in _SHARES]
    policies = [
        p
        for count, size in zip(_COUNTS, sizes, strict=True)
        for p in (LotPolicy(lot_size=size), LotPolicy(lot_count=count))
    ]
    policies += [LotPolicy(lot_count=count, above_quantity=median) for count in _COUNTS[:2]]
    policies += [LotPolicy(lot_size=size, above_quantity=median) for size in sizes[:2]]
    found: dict[object, LotPolicy] = {}
    for policy in policies:
        splits = [fixed_lots(policy, order.quantity) for order in orders]
        made = sum(
            (len(order.steps) or steps[order.product]) * count
            for order, runs in zip(orders, splits, strict=True)
            for _, count in runs
        )
        if made <= max(_GROWTH * operations, _FEW_OPERATIONS):
            found.setdefault(tuple(map(tuple, splits)), policy)
    return list(found.values())


def with_lot_policy(problem: Problem, policy: LotPolicy) -> Problem:
    """A copy in which every product has that policy."""
    result = copy.deepcopy(problem)
    for product in result.plant.products:
        product.lot_policy.CopyFrom(policy)
    return result
