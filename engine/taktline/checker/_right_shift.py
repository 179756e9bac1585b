"""Which operations would keep their start in a right shift, where all keeps its machine and sequence."""

from collections import defaultdict

import numpy as np

from taktline.checker._changeovers import gaps
from taktline.checker._columns import Bools
from taktline.checker._history import History
from taktline.checker._material import arrivals_have_moved
from taktline.checker._problem import IndexedProblem, RouteStep
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import MOUNT, Copy, Key, PlannedOperation, PlannedSetup, Slot, in_turn
from taktline.checker._working_time import NEVER

Span = tuple[int, int]


def surely_on_time(shop: IndexedProblem, history: History, asked: list[PlannedOperation]) -> list[PlannedOperation]:
    """Those of some operations of the schedule before that would not be delayed. Any doubt counts as a delay."""
    if history.paces_differ:
        return []
    before, limit = history.before, max(op.end for op in asked) + 1
    stays = ~before.mask(history.dropped)
    steps, last = before.ops.step[stays].used(), max(op.start for op in asked)
    horizon = last + 1 if history.hours_differ else NEVER
    setups = [setup for setup in before.setups if setup.start < horizon]
    plan = IndexedSchedule(before.ops.only(stays & (before.ops.start < horizon)), setups, {})
    # Dropping an operation can put two families side by side that need a longer changeover than was planned.
    longer = {
        op: needed
        for op, needed, listed in (gaps(shop, plan, history) if history.dropped else ())
        if op and needed > (listed[-1].length if listed else 0)
    }
    has_parts = any(step.part for step in steps)
    # With a carousel's stop or the longest of its load gone, an operation must start later to keep a maximum wait.
    shorter = (
        history.dropped
        and any(station.carousel or station.capacity for station in shop.master.stations.values())
        and any(step.max_wait is not None for step in steps)
    )
    has_less = (has_parts and history.dropped) or _may_have_less(history)
    if not (history.hours_differ or longer or shorter or has_less or _runs_ahead_of_its_route(before, history.now)):
        return asked
    if has_parts or _delays_spread_sideways(shop, steps):
        return []
    spans = _pushed_back(shop, plan, history, longer, limit)
    return [op for op in asked if spans[op.key][0] == op.start]


def _may_have_less(history: History) -> bool:
    """Of people or material."""
    old, new = history.old.problem.plant, history.new.problem.plant
    if history.people_differ or old.materials != new.materials:
        return True
    return bool(new.materials) and (bool(history.dropped) or arrivals_have_moved(history))


def _runs_ahead_of_its_route(plan: IndexedSchedule, now: int) -> bool:
    """Whether a running step began ahead of one before it. It may turn out longer once that one has begun."""
    (earlier, later), ops = plan.route_rows, plan.ops
    return bool(((ops.start[later] < np.minimum(ops.start[earlier], now)) & (ops.end[later] > now)).any())


def _depends_on_others(shop: IndexedProblem, slot: PlannedOperation | PlannedSetup) -> bool:
    """Whether it needs more than its turn on a route, a channel and its tools."""
    if isinstance(slot, PlannedSetup):
        return bool(slot.station.setup_crew)
    step = slot.step
    needs_people = slot.crew or (slot.on_record and any(step.options_on(slot.station)))
    return bool(needs_people or step.uses or step.overlaps or slot.station.capacity or shop.orders[slot.key[0]].after)


def _delays_spread_sideways(shop: IndexedProblem, steps: list[RouteStep]) -> bool:
    """Whether a delay can reach work that doesn't come after it on a route, a channel or a tool."""
    return (
        bool(shop.master.buffers)
        or any(station.carousel for station in shop.master.stations.values())
        or any(step.max_wait is not None for step in steps)
    )


def _pushed_back(
    shop: IndexedProblem, plan: IndexedSchedule, history: History, longer: dict[PlannedOperation, int], limit: int
) -> dict[Key, Span]:
    """The times up to `limit` when everything keeps its turn, and starts as planned or as soon after as it can."""
    spans: dict[Key, Span] = {}
    channel_free: dict[tuple[str, int], int] = {}
    copy_free: dict[tuple[str, int], int] = {}
    last_start: dict[tuple[str, int], int] = {}
    ops, before, now = plan.ops, history.before, history.now
    ahead = (ops.start < limit) & ((ops.start >= now) | (ops.end > now))
    slots: list[PlannedSetup | PlannedOperation] = [
        *(setup for setup in plan.setups if setup.start < limit and not _is_over(setup, now)),
        *plan.at(ahead),
    ]
    running = {was.key for was in before.at(history.started & (before.ops.end > now))}
    steps_before = _steps_before(plan, ahead, running)
    for slot in sorted(slots, key=in_turn):
        working, copies = shop.working[slot.station.id], slot.tools
        ready = max(slot.start, now, channel_free.get(slot.channel, now), *[copy_free.get(c, now) for c in copies])
        if _depends_on_others(shop, slot) or (slot in longer and slot.station.setup_crew):
            end = NEVER
            if isinstance(slot, PlannedOperation):
                spans[slot.key] = NEVER, NEVER
        elif isinstance(slot, PlannedSetup):
            length = slot.length
            # At one instant, setups of length 0 count as before operations, so one that follows needs the next second.
            ready += length == 0 and last_start.get(slot.channel) == ready
            if slot.start < now:
                end = _resumed(shop, history, slot, limit)
            else:
                _, end = _unless_out(shop, copies if slot.kind == MOUNT else (), working.fit(ready, length, limit))
        else:
            if slot.key in running:
                spans[slot.key] = slot.start, _resumed(shop, history, slot, limit)
            else:
                if slot in longer:
                    _, ready = working.fit(ready, longer[slot], limit)
                arrivals = [_arrival(shop, earlier, spans, slot, now) for earlier in steps_before[slot]]
                ready = max([ready, *arrivals, *[shop.in_service_from(c, now) for c in copies]])
                span = working.fit(ready, _length_to_come(slot, now), limit, unbroken=slot.step.uninterruptible)
                spans[slot.key] = _unless_out(shop, copies, span)
            last_start[slot.channel], end = spans[slot.key]
        if not slot.station.is_outside:
            channel_free[slot.channel] = max(end, channel_free.get(slot.channel, end))
        for copy in copies:
            copy_free[copy] = max(end, copy_free.get(copy, end))
    return spans


def _steps_before(
    plan: IndexedSchedule, ahead: Bools, running: set[Key]
) -> dict[PlannedOperation, list[PlannedOperation]]:
    """What each of some operations waits for. A running step that its route has lost or overtaken holds up its lot."""
    steps_before = defaultdict(list)
    for earlier, op in plan.links(ahead[plan.link_rows[1]]):
        steps_before[op].append(earlier)
    awaited = {earlier.key for op, own in steps_before.items() if op.key not in running for earlier in own}
    for key in running - awaited:
        lot = plan.lot(*key[:2])
        for op in lot:
            steps_before[op] += (other for other in lot if other.key == key and other.end <= op.start)
    return steps_before


def _length_to_come(op: PlannedOperation, now: int) -> int:
    """One that starts over needs its whole length, which its times on record may not show."""
    return max(op.length, op.step.terms(op.station, op.quantity, 1, ())[0]) if op.start < now else op.length


def _unless_out(shop: IndexedProblem, copies: tuple[Copy, ...], span: Span) -> Span:
    """Work that is pushed into an outage is delayed, and by how much is left in doubt."""
    return span if all(shop.in_service_from(copy, span[0]) == span[0] for copy in copies) else (NEVER, NEVER)


def _is_over(slot: Slot, now: int) -> bool:
    return slot.start < now and slot.end <= now


def _resumed(shop: IndexedProblem, history: History, slot: Slot, limit: int) -> int:
    """The end of what was under way."""
    left = history.old.working[slot.station.id].between(history.now, slot.end)
    return shop.working[slot.station.id].fit(history.now, left, limit)[1]


def _arrival(
    shop: IndexedProblem, earlier: PlannedOperation, spans: dict[Key, Span], op: PlannedOperation, now: int
) -> int:
    # An earlier step has no times yet only where operations of length 0 tie, which leaves room for doubt.
    end = earlier.end if _is_over(earlier, now) else spans.get(earlier.key, (NEVER, NEVER))[1]
    return end + max(op.step.min_wait, shop.master.travel(earlier.station, op.station))
