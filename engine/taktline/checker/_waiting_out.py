"""Which operations would keep their start if the plant just waited the events out."""

from taktline.checker._changeovers import gaps
from taktline.checker._history import History
from taktline.checker._plan import Plan, PlannedOperation, PlannedSetup, Slot, in_turn
from taktline.checker._shop import Shop
from taktline.checker._working_time import NEVER

Span = tuple[int, int]


def surely_on_time(shop: Shop, history: History, asked: list[PlannedOperation]) -> list[PlannedOperation]:
    """Those of some operations of the schedule before that would not be delayed. Any doubt counts as a delay."""
    if history.paces_differ:
        return []
    plan = Plan((op for op in history.before.operations if op.key not in history.dropped), history.before.setups)
    # Dropping an operation can put two families side by side that need a longer changeover than was planned.
    longer = {
        op: needed
        for op, needed, listed in gaps(shop, plan, history)
        if op and needed > (_length(history, listed[-1]) if listed else 0)
    }
    has_parts = any(step.part for step in plan.steps)
    # With a carousel's stop gone an operation is shorter, and must start later to keep a maximum wait.
    shorter = (
        history.dropped
        and any(station.carousel for station in shop.master.stations.values())
        and any(step.max_wait is not None for step in plan.steps)
    )
    if not (history.hours_differ or longer or shorter or (has_parts and history.dropped)):
        return asked
    if has_parts or _delays_spread_sideways(shop, plan):
        return []
    spans = _pushed_back(shop, plan, history, longer, limit=max(op.end for op in asked) + 1)
    return [op for op in asked if spans[op][0] == op.start]


def _length(history: History, setup: PlannedSetup) -> int:
    return history.old.working[setup.station.id].between(setup.start, setup.end)


def _delays_spread_sideways(shop: Shop, plan: Plan) -> bool:
    """Whether a delay can reach work that doesn't come after it on a route, a channel or a tool."""
    return (
        bool(shop.master.buffers)
        or any(station.carousel for station in shop.master.stations.values())
        or any(step.max_wait is not None for step in plan.steps)
    )


def _pushed_back(
    shop: Shop, plan: Plan, history: History, longer: dict[PlannedOperation, int], limit: int
) -> dict[PlannedOperation, Span]:
    """The times up to `limit` when everything keeps its turn, and starts as planned or as soon after as it can."""
    spans: dict[PlannedOperation, Span] = {}
    channel_free: dict[tuple[str, int], int] = {}
    copy_free: dict[tuple[str, int], int] = {}
    last_start: dict[tuple[str, int], int] = {}
    slots: list[PlannedSetup | PlannedOperation] = [*plan.setups, *plan.operations]
    for slot in sorted((slot for slot in slots if slot.start < limit), key=in_turn):
        working, now, copies = shop.working[slot.station.id], history.now, slot.tools
        ready = max(slot.start, now, channel_free.get(slot.channel, now), *(copy_free.get(c, now) for c in copies))
        if isinstance(slot, PlannedSetup):
            length = _length(history, slot)
            # At one instant, setups of length 0 count as before operations, so one that follows needs the next second.
            ready += length == 0 and last_start.get(slot.channel) == ready
            end = _resumed(shop, history, slot, limit) if slot.start < now else working.fit(ready, length, limit)[1]
        else:
            if slot.key in history.started:
                spans[slot] = slot.start, _resumed(shop, history, slot, limit)
            else:
                _, ready = working.fit(ready, longer.get(slot, 0), limit)
                ready = max(ready, _arrival(shop, plan, spans, slot), *(shop.back_at.get(c, now) for c in copies))
                spans[slot] = working.fit(ready, slot.length, limit, unbroken=slot.step.uninterruptible)
            last_start[slot.channel], end = spans[slot]
        channel_free[slot.channel] = max(end, channel_free.get(slot.channel, end))
        copy_free.update({copy: max(end, copy_free.get(copy, end)) for copy in copies})
    return spans


def _resumed(shop: Shop, history: History, slot: Slot, limit: int) -> int:
    """The end of what had started."""
    if slot.end <= history.now:
        return slot.end
    left = history.old.working[slot.station.id].between(history.now, slot.end)
    return shop.working[slot.station.id].fit(history.now, left, limit)[1]


def _arrival(shop: Shop, plan: Plan, spans: dict[PlannedOperation, Span], op: PlannedOperation) -> int:
    # An earlier step has no times yet only where operations of length 0 tie, which leaves room for doubt.
    return max(
        (
            spans.get(earlier, (NEVER, NEVER))[1]
            + max(op.step.min_wait, shop.master.travel(earlier.station, op.station))
            for earlier in plan.before(op)
        ),
        default=-NEVER,
    )
