"""Which operations the cost hangs on."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.plan import Plan
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.cost import operation_ends, order_ends
from taktline.timetabler.timing import Timing


def critical_operations(shop: Shop, plan: Plan, timing: Timing) -> Ints:
    """A flag for those on a path of waits that leads to the last end, the latest order, or any that is late."""
    ops, weights = shop.ops, shop.weights
    ends = operation_ends(shop, plan, timing)
    order_of = shop.lots["order"][ops["lot"]]
    due = shop.orders["due"][order_of]
    is_last = ends == order_ends(shop, ends)[order_of]
    late = bool(weights.tardiness or weights.late_orders or weights.unit_tardiness) & (ends > due)
    latest = bool(weights.max_lateness) & (due < FOREVER) & (ends - due == (ends - due).max())
    last = bool(weights.makespan) & (ends == ends.max())
    causes, flags = _causes(shop, plan, timing).tolist(), [0] * len(ops)
    for op in np.flatnonzero(is_last & (late | latest | last | bool(weights.flow_time))).tolist():
        while op != NONE and not flags[op]:
            flags[op], op = 1, causes[op]
    return np.array(flags, np.int64)


def _causes(shop: Shop, plan: Plan, timing: Timing) -> Ints:
    """For each operation, the last to leave of those before it in its lot, on its channel or with its tools."""
    used = np.flatnonzero(plan.lot_sizes[shop.ops["lot"]] > 0)
    steps, first_holds = shop.steps[shop.ops["step"][used]], shop.ops["first_hold"][used]
    holds, holders = spread(first_holds, first_holds + steps["last_tool"] - steps["first_tool"])
    users = np.concatenate([used, used[holders]])
    resources = np.concatenate([timing.times["channel"][used], len(shop.channels) + timing.held_copies[holds]])
    in_turn = np.argsort(resources * len(plan.position) + plan.position[users])
    users, follows = users[in_turn], np.diff(resources[in_turn]) == 0
    befores = np.concatenate([users[:-1][follows], shop.links["before"]])
    afters = np.concatenate([users[1:][follows], shop.links["after"]])
    by_leaving = np.argsort(timing.times["leave"][befores], kind="stable")
    causes = np.full(len(shop.ops), NONE, np.int64)
    causes[afters[by_leaving]] = befores[by_leaving]
    return causes
