"""A backward pass through a timed plan: about how late each operation can start, in the same sequences."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.jit.by_reference import by_reference
from taktline.jit.kernel import entry, inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, NO_CREW, NONE, Shop, record
from taktline.timetabler.crews import crew_of
from taktline.timetabler.lengths import processing_time
from taktline.timetabler.timing import Timing
from taktline.timetabler.transports import transport_time
from taktline.timetabler.working_time import latest_start, window_among, worked_until

HOLD = record("bound spare target_start target_end is_fixed setup pad start end setups_from next_member")
"""An operation is to end `spare` working time before `bound`, and to start no later than `target_start`.

From there it ends at `target_end`. `setup` prepares its channel, and `pad` is to be left before whatever waits for it.
The pass gives the rest.
"""


class Backward(NamedTuple):
    """The other tables say from when each thing is needed by the work that the pass has been through."""

    in_time: Ints  # the operations to pass, by start
    holds: Table
    channels: Ints
    next_ops: Ints  # by channel
    copies: Ints
    copy_channels: Ints
    workers: Ints
    parts: Ints
    materials: Ints
    orders: Ints


def work_backward(shop: Shop, plan: Plan, timing: Timing, in_time: Ints, holds: Table) -> None:
    """Passes these operations from the last to the first, as if there were no others."""
    holds["start"] = FOREVER
    tables = {"channels": shop.channels, "copies": shop.copies, "workers": shop.workers, "parts": shop.stock}
    tables |= {"materials": shop.materials, "orders": shop.orders}
    needed = {name: np.full(len(rows), FOREVER) for name, rows in tables.items()}
    needed |= {"next_ops": np.full(len(shop.channels), NONE), "copy_channels": np.full(len(shop.copies), NONE)}
    _pass_backward(shop, plan, timing, Backward(in_time, holds, **needed))


@entry
def _pass_backward(shop: Shop, plan: Plan, timing: Timing, backward: Backward) -> None:
    shop, plan, timing = by_reference(shop), by_reference(plan), by_reference(timing)
    backward = by_reference(backward)
    for i in range(len(backward.in_time) - 1, -1, -1):
        op = backward.in_time[i]
        hold, times = backward.holds[op], timing.times[op]
        following = backward.next_ops[times.channel]
        is_load = shop.channels[times.channel].capacity > 0 and following != NONE
        hold.next_member = following if is_load and timing.times[following].start == times.start < times.end else NONE
        hold.end = _latest_end(shop, timing, backward, op)
        _place(shop, plan, timing, backward, op)
        member = op
        while member != NONE:
            backward.holds[member].start = hold.start
            _note_needs(shop, timing, backward, member)
            member = backward.holds[member].next_member
        if not shop.channels[times.channel].outside:
            backward.next_ops[times.channel] = op
            crew = shop.channels[times.channel].setup_crew
            spare = hold.pad if hold.setup else 0
            hold.setups_from = _start_by(shop, backward, times.channel, crew, hold.start, hold.setup + spare, False)
            backward.channels[times.channel] = hold.setups_from


@inlined
def _latest_end(shop: Shop, timing: Timing, backward: Backward, op: int) -> int:
    """A step that overlaps it is taken to wait for its end, which is on the safe side."""
    operation, times, hold = shop.ops[op], timing.times[op], backward.holds[op]
    step, lot = shop.steps[operation.step], shop.lots[operation.lot]
    end = min(latest_start(shop, times.channel, hold.bound, hold.spare, 0), backward.orders[lot.order])
    end = min(
        end, backward.channels[times.channel] if hold.next_member == NONE else backward.holds[hold.next_member].end
    )
    for i in range(operation.first_follower, operation.last_follower):
        link = shop.links[shop.followers[i]]
        if not link.stocked:
            travel = transport_time(shop, times.channel, timing.times[link.after].channel)
            end = min(
                end, backward.holds[link.after].start - max(travel, shop.steps[shop.ops[link.after].step].min_wait)
            )
    for row in range(operation.first_hold, operation.first_hold + step.last_tool - step.first_tool):
        copy = timing.held_copies[row]
        tool, moves = shop.tools[shop.copy_tools[copy]], backward.copy_channels[copy] != times.channel
        end = min(end, latest_start(shop, times.channel, backward.copies[copy], (tool.mount + tool.unmount) * moves, 0))
    if step.part != NONE:
        end = min(end, backward.parts[step.part])
    if shop.features.materials and lot.makes != NONE:
        end = min(end, backward.materials[lot.makes])
    return int(max(end, times.end))


@inlined
def _place(shop: Shop, plan: Plan, timing: Timing, backward: Backward, op: int) -> None:
    """It never comes before the start that it has, which is known to work."""
    hold, times = backward.holds[op], timing.times[op]
    length = processing_time(shop, plan, op, times.option)
    if shop.channels[times.channel].capacity or shop.channels[times.channel].carousel:
        length = worked_until(shop, times.channel, times.end) - worked_until(shop, times.channel, times.start)
    end = latest_start(shop, times.channel, hold.end, hold.pad, 0)
    start = times.start
    if not hold.is_fixed and hold.target_end <= end and hold.pad == 0:
        start = hold.target_start
    elif not hold.is_fixed:
        unbroken = shop.steps[shop.ops[op].step].uninterruptible != 0
        start = _start_by(shop, backward, times.channel, crew_of(shop, times.option), end, length, unbroken)
        start = min(start, latest_start(shop, times.channel, hold.target_start, hold.pad, 0))
    if hold.next_member != NONE:
        start = min(start, backward.holds[hold.next_member].start)
        hold.setup = max(hold.setup, backward.holds[hold.next_member].setup)
    hold.start = max(min(start, shop.ops[op].latest), times.start)
    if hold.start == times.start and shop.features.crews:
        for row in range(timing.stint_ranges[op].first_stint, timing.stint_ranges[op].last_stint):
            stint = timing.stints[row]
            backward.workers[stint.worker] = min(backward.workers[stint.worker], stint.start)


@inlined
def _note_needs(shop: Shop, timing: Timing, backward: Backward, op: int) -> None:
    operation, start = shop.ops[op], backward.holds[op].start
    step, order = shop.steps[operation.step], shop.orders[shop.lots[operation.lot].order]
    for row in range(operation.first_hold, operation.first_hold + step.last_tool - step.first_tool):
        copy = timing.held_copies[row]
        backward.copies[copy], backward.copy_channels[copy] = start, timing.times[op].channel
    for link in range(operation.first_link, operation.last_link):
        if shop.links[link].stocked:
            part = shop.steps[shop.ops[shop.links[link].before].step].part
            backward.parts[part] = min(backward.parts[part], start)
    for row in range(step.first_use, step.last_use if shop.features.materials else step.first_use):
        backward.materials[shop.uses[row].material] = min(backward.materials[shop.uses[row].material], start)
    for i in range(order.first_earlier, order.last_earlier):
        backward.orders[shop.earlier_orders[i]] = min(backward.orders[shop.earlier_orders[i]], start)


@out_of_line
def _start_by(shop: Shop, backward: Backward, channel: int, crew: int, end: int, length: int, unbroken: bool) -> int:
    """Books each place of the crew by itself, back from the end."""
    start = latest_start(shop, channel, end, length, int(unbroken))
    if crew != NO_CREW and length > 0 and start >= 0:
        end = min(end, start + length) if unbroken else end
        for place in range(shop.crews[crew].first_place, shop.crews[crew].last_place):
            start = min(start, _book_place(shop, backward, channel, shop.crew_skills[place], end, length))
    return start


@inlined
def _book_place(shop: Shop, backward: Backward, channel: int, skill: int, time: int, left: int) -> int:
    machine = shop.channels[channel]
    while left > 0 and time > 0:
        opens, time = _stretch_before(shop, machine.first_window, machine.last_window, machine.pace, time)
        chosen, first, last = NONE, 0, 0
        for i in range(shop.skills[skill].first_worker, shop.skills[skill].last_worker):
            worker = shop.workers[shop.skilled[i]]
            until = min(time, backward.workers[shop.skilled[i]])
            comes, goes = _stretch_before(shop, worker.first_window, worker.last_window, worker.pace, until)
            if goes > last:
                chosen, first, last = shop.skilled[i], comes, goes
        if last > opens:
            first = max(first, opens, last - left)
            left -= last - first
            backward.workers[chosen] = last = first
        time = last
    return time


@inlined
def _stretch_before(shop: Shop, first: int, last: int, pace: int, time: int) -> tuple[int, int]:
    """The last working time before `time`, or 0 twice."""
    if first == last:
        return 0, time
    row = window_among(shop, first, last, pace, min(time, FOREVER))
    row -= shop.windows[row].start >= time
    return (0, 0) if row < first else (shop.windows[row].start, min(shop.windows[row].end, time))
