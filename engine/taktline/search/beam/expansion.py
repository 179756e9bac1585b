"""Times each lot that could follow each partial sequence of a beam, and estimates the makespan after it."""

import math
from typing import NamedTuple

from taktline.jit.arrays import Floats, Ints
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.timetable import time_tasks
from taktline.timetabler.timing import Timing
from taktline.timetabler.working_time import worked_until

_TAILS_OF_A_TASK = 100
"""So many are looked through in the time that it takes to time a task."""


class Line(NamedTuple):
    """Lots of a kind are alike, so a sequence takes them in turn."""

    lots: Ints  # grouped by kind
    last: Ints  # where each kind ends in `lots`
    loads: Floats  # a lot's work, by kind and work centre
    tails: Floats  # the lot's work after that, or infinity if it has none there
    flow: Ints  # the work centres, in the order in which lots pass them
    stages: Ints  # each work centre's place in that
    channels: Ints  # how many each work centre has
    salts: Floats  # by channel: random numbers for `marks`
    ends: Floats  # by work centre: room for an estimate


class Level(NamedTuple):
    """Partial sequences of one length, sorted so that neighbours begin alike. A child is one with a lot more."""

    sequences: Ints
    left: Ints  # lots, by sequence and kind
    loads: Floats  # the work of those and the closed time, by sequence and work centre
    # By child, which is a sequence and the kind of the lot that follows it:
    entries: Ints  # and by work centre: when the last lot entered or passed it
    estimates: Floats  # infinite if the lot can't follow
    marks: Floats  # equal for those that leave the channels free at the same times


@inlined
def _list_lot(shop: Shop, plan: Plan, lot: int, position: int) -> int:
    """Gives the position after it."""
    for op in range(shop.lots[lot].first_op, shop.lots[lot].last_op):
        plan.tasks[position] = op
        plan.position[op] = position
        position += 1
    return position


@inlined
def _list_sequence(shop: Shop, plan: Plan, sequence: Ints) -> tuple[int, int]:
    """Gives the first position that this changes, and the one after it all."""
    position, changed = 0, len(plan.tasks)
    for lot in sequence:
        first, last = shop.lots[lot].first_op, shop.lots[lot].last_op
        if changed < position or plan.tasks[position] != first or plan.position[first] != position:
            changed = min(changed, position)
            _list_lot(shop, plan, lot, position)
        position += last - first
    return min(changed, position), position


@inlined
def _note_entries(shop: Shop, timing: Timing, line: Line, entries: Ints, lot: int) -> None:
    """When the lot enters each work centre, or goes past it."""
    first, last = shop.lots[lot].first_op, shop.lots[lot].last_op
    stage, passes = 0, timing.times[first].start
    for op in range(first, last):
        center = shop.channels[timing.times[op].channel].center
        while stage <= line.stages[center]:
            here = line.flow[stage]
            entries[here] = max(entries[here], timing.times[op].start if here == center else passes)
            stage += 1
        passes = timing.times[op].end
    for here in line.flow[stage:]:
        entries[here] = max(entries[here], passes)


@inlined
def _least_tail(line: Line, level: Level, row: int, kind: int, center: int) -> float:
    """Of the lots that a child leaves."""
    tail = math.inf
    for other in range(len(line.last)):
        if level.left[row, other] > (other == kind):
            tail = min(tail, line.tails[other, center])
    return tail if tail < math.inf else 0.0


@inlined
def _estimate(shop: Shop, timing: Timing, line: Line, level: Level, row: int, kind: int, softness: float) -> None:
    """A soft maximum of the times at which the work centres would be through, if they never idled again.

    Lots seldom overtake, so a channel counts as idle until the last lot entered its work centre.
    """
    ends, mark, latest = line.ends, 0.0, 0.0
    for center in range(len(ends)):
        ends[center] = level.loads[row, center] - line.loads[kind, center]
    for channel in range(len(timing.channels)):
        center, free = shop.channels[channel].center, timing.channels[channel].free
        ends[center] += worked_until(shop, channel, max(free, level.entries[row, kind, center]))
        mark += line.salts[channel] * free
    for center in range(len(ends)):
        ends[center] = ends[center] / line.channels[center] + _least_tail(line, level, row, kind, center)
        latest = max(latest, ends[center])
    total = 0.0
    for center in range(len(ends)):
        total += math.exp((ends[center] - latest) / softness)
    level.estimates[row, kind] = latest + softness * math.log(total)
    level.marks[row, kind] = mark


@entry
def expand(
    shop: Shop, plan: Plan, timing: Timing, line: Line, level: Level, row: int, softness: float, work: int
) -> int:
    """Fills in the children from this row on, for about so much work, and gives the next row."""
    shop, plan, timing = by_reference(shop), by_reference(plan), by_reference(timing)
    until = timing.cursor[0].work + work
    while row < len(level.sequences) and timing.cursor[0].work < until:
        changed, position = _list_sequence(shop, plan, level.sequences[row])
        for kind in range(len(line.last)):
            if level.left[row, kind] == 0:
                continue
            lot = line.lots[line.last[kind] - level.left[row, kind]]
            if time_tasks(shop, plan, timing, changed, _list_lot(shop, plan, lot, position)):
                _note_entries(shop, timing, line, level.entries[row, kind], lot)
                _estimate(shop, timing, line, level, row, kind, softness)
            for op in range(shop.lots[lot].first_op, shop.lots[lot].last_op):
                plan.position[op] = FOREVER
            changed = position
            timing.cursor[0].work += line.tails.size // _TAILS_OF_A_TASK
        row += 1
    return row
