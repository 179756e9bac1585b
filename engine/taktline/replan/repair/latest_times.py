"""How late each operation of a timed plan can be without passing some bounds, its own or those of what follows it."""

import numpy as np

from taktline.jit.arrays import Floats, Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.replan.repair.setup_estimates import setup_between
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop, record
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import latest_start, worked_until

LATEST = record("start end", "price")
"""`price` is what a second costs of the bound that sets them."""


def latest_times(
    shop: Shop, plan: Plan, timing: Timing, in_turn: Ints, ends: Ints | int = FOREVER, prices: Floats | float = 0.0
) -> Table:
    """Keeps to `ends` and to the shop's latest starts. Only operations `in_turn` hold up their channels and tools."""
    bounds = np.empty(len(shop.ops), LATEST)
    bounds["start"], bounds["end"], bounds["price"] = shop.ops["latest"], ends, prices
    users = np.full(len(shop.channels) + len(shop.copies), NONE, np.int64)
    _work_back(shop, plan, timing, in_turn, bounds, users)
    return bounds


@inlined
def goes_through(shop: Shop, timing: Timing, link: int) -> bool:
    """Whether a lot waits on a link. One that took its parts before it made them doesn't."""
    way = shop.links[link]
    return not way.stocked or bool(timing.times[way.before].leave <= timing.times[way.after].start)


@inlined
def _latest_start(shop: Shop, timing: Timing, op: int, end: int) -> int:
    times = timing.times[op]
    length = worked_until(shop, times.channel, times.end) - worked_until(shop, times.channel, times.start)
    return latest_start(shop, times.channel, end, length, shop.steps[shop.ops[op].step].uninterruptible)


@inlined
def _end_before(bounds: Table, op: int, later: int, time: int) -> None:
    if bounds[later].start < FOREVER and time < bounds[op].end:
        bounds[op].end, bounds[op].price = time, bounds[later].price


@entry
def _work_back(shop: Shop, plan: Plan, timing: Timing, in_turn: Ints, bounds: Table, users: Ints) -> None:
    """`users` has the next operation on each channel, and then on each tool copy."""
    shop, plan, timing = by_reference(shop), by_reference(plan), by_reference(timing)
    for position in range(len(plan.tasks) - 1, -1, -1):
        op = plan.tasks[position]
        if op >= len(shop.ops) or shop.ops[op].started or plan.lot_sizes[shop.ops[op].lot] == 0:
            continue
        operation, times = shop.ops[op], timing.times[op]
        for i in range(operation.first_follower, operation.last_follower):
            way = shop.links[shop.followers[i]]
            if goes_through(shop, timing, shop.followers[i]):
                travel = transport_time(shop, times.channel, timing.times[way.after].channel)
                wait = 0 if way.stocked else max(travel, shop.steps[shop.ops[way.after].step].min_wait)
                _end_before(bounds, op, way.after, bounds[way.after].start - wait)
        if in_turn[op]:
            later, users[times.channel], step = users[times.channel], op, shop.steps[operation.step]
            if later != NONE:
                setup = setup_between(shop, op, times.option, later, timing.times[later].option)
                free = latest_start(shop, times.channel, bounds[later].start, setup, unbroken=0)
                _end_before(bounds, op, later, free)
            for hold in range(operation.first_hold, operation.first_hold + step.last_tool - step.first_tool):
                copy = timing.held_copies[hold]
                later, users[len(shop.channels) + copy] = users[len(shop.channels) + copy], op
                if later != NONE:
                    tool, elsewhere = shop.tools[shop.copy_tools[copy]], timing.times[later].channel != times.channel
                    _end_before(bounds, op, later, bounds[later].start - (tool.mount + tool.unmount) * elsewhere)
        bounds[op].start = min(bounds[op].start, _latest_start(shop, timing, op, bounds[op].end))
