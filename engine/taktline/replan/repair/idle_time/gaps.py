"""Finds an order the first gaps in which its channels and people are free. It knows nothing of tools."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, out_of_line
from taktline.replan.repair.setup_estimates import setup_between
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NONE, Shop, record
from taktline.timetabler.crews import crew_of, staffed_span
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.options import keeps_machine
from taktline.timetabler.overlaps import overlaps_earlier_steps
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import working_span

BOOKING = record("start end leave option previous next")
"""An operation's time on its channel. Each channel's are a ring, through a row of its own after the operations'."""


class Bookings(NamedTuple):
    rows: Table
    found: Table  # by operation: the gaps of the last order that was looked at
    floors: Ints  # by operation: no gap before this is any use
    movable: Ints  # the operations that may move, by order and then as in the plan
    first_movable: Ints  # by order, and one more


def new_bookings(shop: Shop, plan: Plan, timing: Timing) -> Bookings:
    bookings = Bookings(
        rows=np.zeros(len(shop.ops) + len(shop.channels), BOOKING),
        found=np.zeros(len(shop.ops), BOOKING),
        floors=np.zeros(len(shop.ops), np.int64),
        movable=np.zeros(len(shop.ops), np.int64),
        first_movable=np.append(shop.lots["first_op"][shop.orders["first_lot"]], len(shop.ops)),
    )
    _book(shop, plan, timing, bookings)
    return bookings


@inlined
def _link(rows: Table, op: int) -> None:
    rows[rows[op].previous].next = rows[rows[op].next].previous = op


@inlined
def _unlink(rows: Table, op: int) -> None:
    rows[rows[op].previous].next, rows[rows[op].next].previous = rows[op].next, rows[op].previous


@entry
def _book(shop: Shop, plan: Plan, timing: Timing, bookings: Bookings) -> None:
    """An order's rows of `movable` that are left over get NONE."""
    shop, plan, rows = by_reference(shop), by_reference(plan), bookings.rows
    for ring in range(len(shop.ops), len(rows)):
        rows[ring].previous = rows[ring].next = ring
        rows[ring].start = 4 * FOREVER
    bookings.movable[:] = NONE
    for op in plan.tasks:
        if op >= len(shop.ops) or plan.lot_sizes[shop.ops[op].lot] == 0:
            continue
        operation, times, row = shop.ops[op], timing.times[op], rows[op]
        row.start, row.end, row.leave, row.option = times.start, times.end, times.leave, times.option
        row.previous = row.next = op
        if not shop.channels[times.channel].outside and times.leave > shop.now:
            row.next = len(shop.ops) + times.channel
            row.previous = rows[row.next].previous
            _link(rows, op)
        if not operation.started and (operation.latest > operation.earliest):
            place = bookings.first_movable[shop.lots[operation.lot].order]
            while bookings.movable[place] != NONE:
                place += 1
            bookings.movable[place] = op


@entry
def first_to_fit(shop: Shop, plan: Plan, timing: Timing, bookings: Bookings, orders: Ints) -> int:
    """The place among these orders of the first that has gaps in which it is on time, or NONE."""
    shop, plan, bookings = by_reference(shop), by_reference(plan), by_reference(bookings)
    timing = by_reference(timing)
    for place in range(len(orders)):
        if _fits(shop, plan, timing, bookings, orders[place]):
            return place
    return NONE


@inlined
def _fits(shop: Shop, plan: Plan, timing: Timing, bookings: Bookings, order: int) -> bool:
    """It leaves the rows and the stints as they were."""
    rows, found, first = bookings.rows, bookings.found, bookings.first_movable[order]
    last = booked = first
    while last < bookings.first_movable[order + 1] and bookings.movable[last] != NONE:
        op = bookings.movable[last]
        _unlink(rows, op)
        found[op] = rows[op]
        _shift_stints(shop, timing, op, 4 * FOREVER)
        last += 1
    due = shop.orders[order].due
    while booked < last and _take_a_gap(shop, plan, timing, bookings, bookings.movable[booked], due):
        _link(rows, bookings.movable[booked])
        booked += 1
    fits = first < booked == last
    for op in range(first, bookings.first_movable[order + 1]):
        fits &= rows[op].end <= due
    for i in range(booked - 1, first - 1, -1):
        _unlink(rows, bookings.movable[i])
    for i in range(last - 1, first - 1, -1):
        op = bookings.movable[i]
        _shift_stints(shop, timing, op, -4 * FOREVER)
        _trade(rows, found, op)
        _link(rows, op)
    return bool(fits)


@inlined
def _shift_stints(shop: Shop, timing: Timing, op: int, by: int) -> None:
    """Stints that start beyond all time are in nobody's way."""
    if shop.features.crews:
        for row in range(timing.stint_ranges[op].first_stint, timing.stint_ranges[op].last_stint):
            timing.stints[row].start += by


@inlined
def _trade(rows: Table, found: Table, op: int) -> None:
    own, other = rows[op], found[op]
    own.start, other.start = other.start, own.start
    own.end, other.end = other.end, own.end
    own.leave, other.leave = other.leave, own.leave
    own.option, other.option = other.option, own.option
    own.previous, other.previous = other.previous, own.previous
    own.next, other.next = other.next, own.next


@inlined
def _arrival(shop: Shop, rows: Table, op: int, channel: int) -> int:
    operation = shop.ops[op]
    ready = operation.earliest
    for link in range(operation.first_link, operation.last_link):
        if not shop.links[link].stocked:
            before = shop.links[link].before
            source = shop.options[rows[before].option].channel
            source = shop.ops[before].channel if shop.ops[before].started else source
            wait = max(shop.steps[operation.step].min_wait, transport_time(shop, source, channel))
            ready = max(ready, (rows[before].start if overlaps_earlier_steps(shop, op) else rows[before].end) + wait)
    return int(ready)


@out_of_line
def _take_a_gap(shop: Shop, plan: Plan, timing: Timing, bookings: Bookings, op: int, due: int) -> bool:
    """Writes into its row the gap in which it ends first, if that is by `due`. Of equals it takes its own channel."""
    rows, operation, own_option = bookings.rows, shop.ops[op], bookings.found[op].option
    unbroken, center, best_end = shop.steps[operation.step].uninterruptible != 0, plan.choices[op].center, due + 1
    for option in range(operation.first_option, operation.last_option):
        channel, length = shop.options[option].channel, processing_time(shop, plan, op, option)
        if not keeps_machine(shop, op, channel) or center not in (NONE, shop.channels[channel].center):
            continue
        if shop.features.loads and plan.lot_sizes[operation.lot] > shop.option_rules[option].most:
            continue
        ready, ring = max(_arrival(shop, rows, op, channel), bookings.floors[op]), len(shop.ops) + channel
        before, free, crew = ring, shop.now, crew_of(shop, option)
        while max(free, ready) + length <= best_end:
            after = rows[before].next
            if max(free, ready) + length <= rows[after].start:
                is_first = before == ring or shop.ops[before].started
                setup = setup_between(shop, NONE if is_first else before, rows[before].option, op, option)
                start = max(ready, working_span(shop, channel, free, setup, False)[1])
                start, end = staffed_span(shop, plan, timing, op, channel, crew, start, length, unbroken)
                setup = 0 if after == ring else setup_between(shop, op, option, after, rows[after].option)
                has_room = working_span(shop, channel, end, setup, False)[1] <= rows[after].start
                if has_room and start <= operation.latest:
                    if end < best_end or (end == best_end <= due and option == own_option):
                        row, best_end = rows[op], end
                        row.start, row.end, row.leave, row.option = start, end, end, option
                        row.previous, row.next = before, after
                        if shop.channels[channel].outside:
                            row.previous = row.next = op
                    break
            if after == ring:
                break
            before, free = after, max(free, rows[after].leave)
    return bool(best_end <= due)
