"""Counts disturbed operations from two schedules' messages, apart from the engine's own ways to."""

from bisect import bisect_right
from collections import defaultdict

from taktline.v1 import Schedule


def disturbed(before: Schedule, after: Schedule) -> int:
    """Those on another machine, and the fewest others that must leave their queues for the rest to be in order."""
    was = {(op.order, op.lot, op.step): op for op in before.operations}
    count, queues = 0, defaultdict(list)
    for op in after.operations:
        if (old := was.get((op.order, op.lot, op.step))) is None:
            continue
        if old.machine == op.machine:
            queues[op.machine].append((op.start_time.seconds, old.start_time.seconds))
        else:
            count += 1
    return count + sum(len(queue) - _longest_rising([old for _, old in sorted(queue)]) for queue in queues.values())


def _longest_rising(values: list[int]) -> int:
    lasts: list[int] = []
    for value in values:
        place = bisect_right(lasts, value)
        lasts[place : place + 1] = [value]
    return len(lasts)
