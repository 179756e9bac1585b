"""What a timed plan disturbs: work on another machine, and the least that is out of its old order in each queue.

Each operation counts with its nearness, so what stays of a queue is its heaviest increasing subsequence.
"""

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.timing import Timing


@inlined
def join_queue(shop: Shop, queues: Table, queued: Table, op: int, start: int) -> None:
    """Adds an operation to its planned machine's queue, by its start. Those that start together keep their order."""
    operation = shop.ops[op]
    queue = queues[operation.planned_machine]
    row = queue.last
    queue.last += 1
    while row > queue.first and (queued[row - 1].start, queued[row - 1].planned_start) > (
        start,
        operation.planned_start,
    ):
        queued[row] = queued[row - 1]
        row -= 1
    place = queued[row]
    place.op, place.start, place.planned_start, place.nearness = op, start, operation.planned_start, operation.nearness


@out_of_line
def out_of_order(queued: Table, marks: Table, first: int, last: int) -> float:
    """Marks the operations of a queue that are disturbed, and gives their nearness in all. It uses the rows up.

    The rows before `end` hold, by planned start, each operation that ends a heavier subsequence than those before it,
    with the weight of that subsequence as its nearness. In a queue that is nearly in order most are just appended.
    """
    end, total = first, 0.0
    for row in range(first, last):
        op, planned_start, weight = queued[row].op, queued[row].planned_start, queued[row].nearness
        total += weight
        place = end
        while place > first and queued[place - 1].planned_start > planned_start:
            place -= 1
        marks[op].is_disturbed, marks[op].previous = True, NONE
        if place > first:
            weight += queued[place - 1].nearness
            marks[op].previous = queued[place - 1].op
        heavier = place
        while heavier < end and queued[heavier].nearness <= weight:
            heavier += 1
        _shift_rows(queued, heavier, end, place + 1 - heavier)
        end += place + 1 - heavier
        queued[place].op, queued[place].planned_start, queued[place].nearness = op, planned_start, weight
    op = queued[end - 1].op if end > first else NONE
    while op != NONE:
        marks[op].is_disturbed = False
        op = marks[op].previous
    return total - queued[end - 1].nearness if end > first else 0.0


@inlined
def _shift_rows(queued: Table, first: int, last: int, by: int) -> None:
    if by > 0:
        for row in range(last - 1, first - 1, -1):
            queued[row + by] = queued[row]
    elif by < 0:
        for row in range(first, last):
            queued[row + by] = queued[row]


@out_of_line
def disturbance(shop: Shop, plan: Plan, timing: Timing) -> float:
    """The nearness of all that is disturbed. It leaves those operations marked in `timing.marks`."""
    total = 0.0
    for queue in timing.machine_queues:
        queue.last = queue.first
    for op in plan.tasks:
        if op >= len(shop.ops) or not shop.ops[op].nearness:
            continue
        operation, times = shop.ops[op], timing.times[op]
        if plan.lot_sizes[operation.lot] == 0:
            timing.marks[op].is_disturbed = False
        elif shop.channels[times.channel].machine == operation.planned_machine:
            join_queue(shop, timing.machine_queues, timing.queued, op, times.start)
        else:
            timing.marks[op].is_disturbed = True
            total += operation.nearness
    for queue in timing.machine_queues:
        total += out_of_order(timing.queued, timing.marks, queue.first, queue.last)
    return total


@entry
def _mark(shop: Shop, plan: Plan, timing: Timing) -> float:
    return disturbance(by_reference(shop), by_reference(plan), by_reference(timing))


def disturbed_operations(shop: Shop, plan: Plan, timing: Timing) -> Ints:
    """Of a plan that was last timed whole."""
    _mark(shop, plan, timing)
    return np.flatnonzero(timing.marks["is_disturbed"])
