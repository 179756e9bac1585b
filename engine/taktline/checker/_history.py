"""What the schedule before and a batch of events have settled."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taktline.checker._columns import MISSING, Bools, beside
from taktline.checker._plan import Plan
from taktline.checker._shop import Shop, rounded_up
from taktline.checker._slots import Key, PlannedOperation, PlannedSetup
from taktline.checker._working_time import NEVER
from taktline.model.bodies import order_of, report_of
from taktline.model.ordering import operation_key
from taktline.v1 import Event, OperationPinned


class History:
    """`old` and `new` are the problem before and after the events. For a fresh plan, `now` is before all time.

    Where the rules leave it open whether something has started, it is taken as the new `plan` has it. The masks
    `started` and `frozen` are beside the operations before.
    """

    def __init__(
        self,
        old: Shop,
        new: Shop,
        before: Plan,
        plan: Plan,
        events: Sequence[Event],
        since: int | None,
        now: int | None,
    ) -> None:
        self.old, self.new, self.before, self._plan = old, new, before, plan
        self.now = now = -NEVER if now is None else now
        self.reports_progress = old.problem.policy.reports_progress
        self.planned_until = (-NEVER if since is None else since) if self.reports_progress else now
        """What was to start before this has started."""
        self.frozen_until = now + rounded_up(new.problem.policy.frozen_horizon)
        self.rush = any(event.order_placed.rush for event in events)
        self.down = {name for name, working in new.working.items() if working.is_stopped(now)}
        self.broken = self.down & {event.machine_down.machine for event in events}
        self._serviced = {event.maintenance_planned.machine for event in events} - {""}
        self.hours_differ = bool(events) and old.problem.plant.machines != new.problem.plant.machines
        self.paces_differ = self.reports_progress or old.master is not new.master or old.back_at != new.back_at
        """Whether work may be held up by more than closed time."""
        self.begun = {setup.identity for setup in before.setups if setup.start < self.planned_until}

        self.reports = [(event, report) for event in events if (report := report_of(event))]
        self.reported_lots = {(report.order, report.lot) for _, report in self.reports}
        named = (before.get((report.order, report.lot, report.step)) for _, report in self.reports)
        self.reported = self._with_makers(op for op in named if op)
        """The operations of the reports, and the steps before them."""
        self.rows_after = plan.find(before.ops.order, before.ops.lot, before.ops.name)
        self._rows_before = np.full(plan.size, MISSING)
        self._rows_before[self.rows_after[self.rows_after != MISSING]] = np.flatnonzero(self.rows_after != MISSING)
        under_way = (before.ops.start < self.planned_until) | before.ops.marks.where(attrgetter("progress"))
        self.started = under_way.copy()
        for was in (
            before.at(under_way & (before.ops.end > self.planned_until)) if self.broken or self._serviced else ()
        ):
            self.started[was.row] = not self._starts_over(was, plan)
        self.started |= before.mask(key for key in self.reported if (op := plan.get(key)) and op.progress)
        self.placed, self.stopped = self._fates(events, under_way)
        """The orders that are placed or released, and those that are cancelled or on hold."""

        affected = [op for order in self.placed | self.stopped for op in before.of_order(order).values()]
        self.kept = self._with_makers(op for op in affected if self.started[op.row])
        """What goes ahead of an order that is stopped or amended."""
        started_lots = {op.key[:2] for op in affected if self.started[op.row]}
        self.dropped = {
            op.key
            for op in affected
            if op.key not in self.kept and (op.key[0] in self.stopped or op.key[:2] not in started_lots)
        }
        self._unpinned, self.pins = self._pins(events)
        is_pinned = before.ops.marks.where(lambda marks: marks.pins[1]) & ~before.mask(self._unpinned)
        self.frozen = (
            ((before.ops.promised < self.frozen_until) | is_pinned) & ~self.started & ~before.mask(self.dropped)
        )

    def earlier(self, column: NDArray[Any]) -> NDArray[Any]:
        """A column of the operations before, put beside those of the new plan. New ones get 0."""
        return beside(column, self._rows_before)

    def pairs(self, among: Bools) -> list[tuple[PlannedOperation, PlannedOperation | None]]:
        """Some operations before, each with what has become of it."""
        rows = self.rows_after[among]
        after = iter(self._plan.at(rows[rows != MISSING]))
        return [
            (was, None if row == MISSING else next(after))
            for was, row in zip(self.before.at(among), rows.tolist(), strict=True)
        ]

    @cached_property
    def changed(self) -> Bools:
        """Whether each operation before is gone, or differs in anything but its promise."""
        changed: Bools = self.rows_after == MISSING
        was, now = self.before.ops.only(~changed), self._plan.ops.only(self.rows_after[~changed])
        differs = was.station.mapped(attrgetter("id")).differs_from(now.station.mapped(attrgetter("id")))
        differs |= was.marks.differs_from(now.marks) | (was.channel != now.channel) | (was.quantity != now.quantity)
        changed[~changed] = differs | (was.start != now.start) | (was.end != now.end) | (was.leave != now.leave)
        return changed

    def has_started(self, key: Key) -> bool:
        return bool((was := self.before.get(key)) and self.started[was.row])

    def has_started_lot(self, order: str, number: int) -> bool:
        return any(self.started[was.row] for was in self.before.lot(order, number))

    def pins_of(self, op: PlannedOperation) -> tuple[bool, bool]:
        """Those that an operation of the schedule before still has."""
        return (False, False) if op.key in self._unpinned or op.key in self.dropped else op.pins

    def length_of_begun(self, setup: PlannedSetup) -> int:
        """Of a setup in either schedule that began before now."""
        was = self.before.setups_by_identity.get(setup.identity)
        if was and was.start < self.planned_until and not (self.reports and was.end > self.planned_until):
            return was.length
        return self.new.working[setup.station.id].between(setup.start, setup.end)

    def _starts_over(self, op: PlannedOperation, plan: Plan) -> bool:
        if not op.made:
            return False
        is_broken = op.station.id in self.broken
        is_spoilt = is_broken and (op.step.uninterruptible or self.new.problem.policy.restart_on_breakdown)
        if (self.reports and (self.broken or self._serviced)) or (
            op.step.uninterruptible and op.station.id in self._serviced and not is_broken
        ):
            later = plan.get(op.key)
            return not later or (later.start >= self.now and not later.progress)
        return is_spoilt

    def _fates(self, events: Sequence[Event], under_way: Bools) -> tuple[set[str], set[str]]:
        placed, is_fresh = set(), self.now == -NEVER and not self.before.size
        cancelled = set() if is_fresh else self._cancelled_earlier(under_way)
        for event in events:
            if event.HasField("order_cancelled"):
                cancelled.add(order_of(event))
            elif event.HasField("order_placed"):
                placed.add(order_of(event))
                cancelled.discard(order_of(event))
        was_held, is_held = ({name for name, o in shop.orders.items() if o.held} for shop in (self.old, self.new))
        return placed | (was_held - is_held), cancelled | is_held

    def _cancelled_earlier(self, under_way: Bools) -> set[str]:
        """A cancellation leaves only these marks: a weight of 0, no due time, and no work still to start."""
        marked = {
            name
            for name, order in self.old.orders.items()
            if order.HasField("weight") and not order.weight and not order.HasField("due_time") and not order.held
        }
        theirs = [op for name in marked for op in self.before.of_order(name).values()]
        remains = self._with_makers(op for op in theirs if under_way[op.row] or self.started[op.row])
        return marked - {op.key[0] for op in theirs if op.key not in remains}

    def _pins(self, events: Sequence[Event]) -> tuple[set[Key], dict[Key, OperationPinned]]:
        """The operations that lose their old pins, and the new pins."""
        unpinned, pins = set(), dict[Key, OperationPinned]()
        for event in events:
            if event.HasField("operation_unpinned"):
                unpinned.add(key := operation_key(event.operation_unpinned))
                pins.pop(key, None)
            elif event.HasField("operation_pinned"):
                pin = event.operation_pinned
                if not self.has_started(key := (pin.order, pin.lot, pin.step)) and key not in self.dropped:
                    unpinned.add(key)
                    pins[key] = pin
        return unpinned, pins

    def _with_makers(self, started: Iterable[PlannedOperation]) -> set[Key]:
        """These operations and all before them, which includes those yet to make the parts that they took."""
        keys, unseen = set(), list(started)
        while unseen:
            if (op := unseen.pop()).key not in keys:
                keys.add(op.key)
                unseen += self.before.before(op)
        return keys
