"""The list of the bottleneck's operations, and how it is spread to a plan of all."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.kernel import inlined, kernel
from taktline.shop.plan import SETUP_AVERSION, Plan, new_plan
from taktline.shop.rows import spread
from taktline.shop.tables import Shop

_ALPHA, _BETA = 0.25, 0.75
"""The paper's balance between a channel that is free early and one that needs no setup."""
_WAITING, _WANTED, _PLACED = range(3)


class Spreading(NamedTuple):
    """Operations that a wait or a buffer ties go into a plan together. A list names the last of each such group."""

    entries: Ints  # by place in the first list
    last_places: Ints  # by lot, in the list
    marks: Ints  # by operation


def first_list(shop: Shop) -> tuple[Spreading, Plan]:
    """Earliest due first. The bottleneck is the machines with several channels, where a lot has any."""
    ops, channels = shop.ops, shop.channels
    rows, owners = spread(ops["first_option"], ops["last_option"])
    is_wide = (channels["last_channel"] - channels["first_channel"] > 1)[shop.options["channel"][rows]]
    is_listed = np.bincount(owners, is_wide) > 0
    is_listed |= (np.bincount(ops["lot"], is_listed) == 0)[ops["lot"]]
    firsts = np.flatnonzero(ops["tied"] == 0)
    entries = (np.append(firsts[1:], len(ops)) - 1)[np.logical_or.reduceat(is_listed, firsts)]
    entries = entries[np.argsort(shop.orders["due"][shop.lots["order"][ops["lot"][entries]]], kind="stable")]
    plan = new_plan(shop, np.arange(len(ops)))
    plan.aversions[SETUP_AVERSION] = _BETA / _ALPHA
    return Spreading(entries, np.zeros(len(shop.lots), np.int64), np.zeros(len(ops), np.int64)), plan


@kernel
def spread_list(shop: Shop, plan: Plan, spreading: Spreading, order: Ints) -> int:
    """Writes a list into the plan, and returns the first position that changes.

    What an entry waits for comes just before it. The rest follows the whole list, by each lot's last entry.
    """
    for op in range(len(shop.ops)):
        spreading.marks[op] = _WAITING
    position, changed = 0, len(plan.tasks)
    for is_rest in (False, True):
        for place in range(len(order)):
            last = spreading.entries[order[place]]
            lot = shop.ops[last].lot
            if not is_rest:
                first, spreading.last_places[lot] = _want(shop, spreading, last), place
            elif spreading.last_places[lot] == place:
                first, last = shop.lots[lot].first_op, shop.lots[lot].last_op - 1
            else:
                continue
            for op in range(first, last + 1):
                if spreading.marks[op] == (_WAITING if is_rest else _WANTED):
                    if plan.tasks[position] != op:
                        changed = min(changed, position)
                    plan.tasks[position], plan.position[op], spreading.marks[op] = op, position, _PLACED
                    position += 1
    return changed


@inlined
def _want(shop: Shop, spreading: Spreading, last: int) -> int:
    """Marks an entry and all that it waits for, as far as they are not placed, and returns the first of them."""
    marks, first, op = spreading.marks, last, last
    marks[last] = max(marks[last], _WANTED)
    while op >= first:
        if marks[op] == _WANTED:
            for link in range(shop.ops[op].first_link - shop.ops[op].tied, shop.ops[op].last_link):
                before = op - 1 if link < shop.ops[op].first_link else shop.links[link].before
                while shop.ops[before + 1].tied and before + 1 < op:
                    before += 1
                if marks[before] == _WAITING:
                    marks[before], first = _WANTED, min(first, before)
        op -= 1
    return first
