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
    """For each operation, the last to leave of those before it in its lot, on its channel, or in any other way."""
    used = np.flatnonzero(plan.lot_sizes[shop.ops["lot"]] > 0)
    steps, first_holds = shop.steps[shop.ops["step"][used]], shop.ops["first_hold"][used]
    holds, holders = spread(first_holds, first_holds + steps["last_tool"] - steps["first_tool"])
    users = np.concatenate([used, used[holders]])
    resources = np.concatenate([timing.times["channel"][used], len(shop.channels) + timing.held_copies[holds]])
    in_turn = np.argsort(resources * len(plan.position) + plan.position[users])
    users, resources = users[in_turn], resources[in_turn]
    follows = (np.diff(resources) == 0) & ~np.isin(resources[1:], np.flatnonzero(shop.channels["outside"]))
    waits = [(users[:-1][follows], users[1:][follows]), (shop.links["before"], shop.links["after"])]
    if shop.features.crews:
        waits.append(_waits_for_workers(shop, timing))
    if shop.features.sequels or shop.features.materials:
        last_ops = _last_operations(shop, plan, timing)
        waits += [_waits_for_orders(shop, last_ops), _waits_for_makers(shop, timing, last_ops)]
    befores, afters = (np.concatenate(ops) for ops in zip(*waits, strict=True))
    by_leaving = np.argsort(timing.times["leave"][befores], kind="stable")
    causes = np.full(len(shop.ops), NONE, np.int64)
    causes[afters[by_leaving]] = befores[by_leaving]
    return causes


def _waits_for_workers(shop: Shop, timing: Timing) -> tuple[Ints, Ints]:
    """Pairs of operations that a worker does in turn."""
    stints = timing.stints[: timing.tally["stints"][0]]
    stints = stints[stints["owner"] < len(shop.ops)]
    stints = stints[np.lexsort((stints["start"], stints["worker"]))]
    befores, afters = stints["owner"][:-1], stints["owner"][1:]
    waits = (np.diff(stints["worker"]) == 0) & (timing.times["end"][befores] <= timing.times["start"][afters])
    return befores[waits], afters[waits]


def _last_operations(shop: Shop, plan: Plan, timing: Timing) -> Ints:
    """Of each order."""
    by_end = np.argsort(operation_ends(shop, plan, timing), kind="stable")
    last_ops = np.zeros(len(shop.orders), np.int64)
    last_ops[shop.lots["order"][shop.ops["lot"][by_end]]] = by_end
    return last_ops


def _waits_for_orders(shop: Shop, last_ops: Ints) -> tuple[Ints, Ints]:
    orders = shop.orders.take(shop.lots["order"])
    rows, lots = spread(orders["first_earlier"], orders["last_earlier"])
    return last_ops[shop.earlier_orders[rows]], shop.lots["first_op"][lots]


def _waits_for_makers(shop: Shop, timing: Timing, last_ops: Ints) -> tuple[Ints, Ints]:
    """For each operation that takes a material, the last order to have made any by its start."""
    steps, made = shop.steps.take(shop.ops["step"]), shop.lots["makes"][shop.ops["lot"][last_ops]]
    rows, takers = spread(steps["first_use"], steps["last_use"])
    taken = shop.uses["material"][rows]
    in_turn = np.lexsort((timing.times["end"][last_ops], made))
    makers, made = last_ops[in_turn], made[in_turn]
    ends = made * FOREVER + timing.times["end"][makers]
    lasts = np.searchsorted(ends, taken * FOREVER + timing.times["start"][takers], side="right") - 1
    waits = (lasts >= 0) & (made[lasts] == taken)
    return makers[lasts[waits]], takers[waits]
