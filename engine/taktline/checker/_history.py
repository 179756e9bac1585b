"""What the schedule before and a batch of events have settled."""

from collections.abc import Iterable, Sequence

from taktline.checker._plan import Key, Plan, PlannedOperation, PlannedSetup
from taktline.checker._shop import Shop, rounded_up
from taktline.checker._working_time import NEVER
from taktline.model.bodies import order_of, report_of
from taktline.model.ordering import operation_key
from taktline.v1 import Event, OperationPinned


class History:
    """`old` and `new` are the problem before and after the events. For a fresh plan, `now` is before all time.

    Where the rules leave it open whether something has started, it is taken as the new `plan` has it.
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
        self.old, self.new, self.before = old, new, before
        self.now = now = -NEVER if now is None else now
        self.reports_progress = old.problem.policy.reports_progress
        self.planned_until = (-NEVER if since is None else since) if self.reports_progress else now
        """What was to start before this has started."""
        self.frozen_until = now + rounded_up(new.problem.policy.frozen_horizon)
        self.rush = any(event.order_placed.rush for event in events)
        self.down = {name for name, working in new.working.items() if working.is_stopped(now)}
        self.broken = self.down & {event.machine_down.machine for event in events}
        self._serviced = {event.maintenance_planned.machine for event in events}
        self.hours_differ = bool(events) and old.problem.plant.machines != new.problem.plant.machines
        self.paces_differ = self.reports_progress or old.master is not new.master or old.back_at != new.back_at
        """Whether work may be held up by more than closed time."""
        self.begun = {setup.identity for setup in before.setups if setup.start < self.planned_until}

        self.reports = [(event, report) for event in events if (report := report_of(event))]
        self.reported_lots = {(report.order, report.lot) for _, report in self.reports}
        named = (before.by_key.get((report.order, report.lot, report.step)) for _, report in self.reports)
        self.reported = self._with_makers(op for op in named if op)
        """The operations of the reports, and the steps before them."""
        under_way = [op for op in before.operations if op.start < self.planned_until or op.progress]
        self.started = {op.key for op in under_way if not self._starts_over(op, plan)}
        self.started |= {key for key in self.reported if (op := plan.by_key.get(key)) and op.progress}
        self.started_lots = {key[:2] for key in self.started}
        self.placed, self.stopped = self._fates(events, under_way)
        """The orders that are placed or released, and those that are cancelled or on hold."""

        affected = [op for order in self.placed | self.stopped for op in self._operations_of(order)]
        self.kept = self._with_makers(op for op in affected if op.key in self.started)
        """What goes ahead of an order that is stopped or amended."""
        self.dropped = {
            op.key
            for op in affected
            if op.key not in self.kept and (op.key[0] in self.stopped or op.key[:2] not in self.started_lots)
        }
        self._unpinned, self.pins = self._pins(events)

    def is_frozen(self, op: PlannedOperation) -> bool:
        """Whether an operation of the schedule before is frozen now."""
        is_promised = op.promised < self.frozen_until or (op.pins[1] and op.key not in self._unpinned)
        return is_promised and op.key not in self.started and op.key not in self.dropped

    def pins_of(self, op: PlannedOperation) -> tuple[bool, bool]:
        """Those that an operation of the schedule before still has."""
        return (False, False) if op.key in self._unpinned or op.key in self.dropped else op.pins

    def length_of_begun(self, setup: PlannedSetup) -> int:
        """Of a setup in either schedule that began before now."""
        was = self.before.setups_by_identity.get(setup.identity)
        if was and was.start < self.planned_until and not (self.reports and was.end > self.planned_until):
            return self.old.working[setup.station.id].between(was.start, was.end)
        return self.new.working[setup.station.id].between(setup.start, setup.end)

    def _starts_over(self, op: PlannedOperation, plan: Plan) -> bool:
        if op.end <= self.planned_until or not op.made:
            return False
        is_broken = op.station.id in self.broken
        is_spoilt = is_broken and (op.step.uninterruptible or self.new.problem.policy.restart_on_breakdown)
        if (self.reports and (self.broken or self._serviced - {""})) or (
            op.step.uninterruptible and op.station.id in self._serviced and not is_broken
        ):
            later = plan.by_key.get(op.key)
            return not later or (later.start >= self.now and not later.progress)
        return is_spoilt

    def _fates(self, events: Sequence[Event], under_way: list[PlannedOperation]) -> tuple[set[str], set[str]]:
        placed, is_fresh = set(), self.now == -NEVER and not self.before.operations
        cancelled = set() if is_fresh else self._cancelled_earlier(under_way)
        for event in events:
            if event.HasField("order_cancelled"):
                cancelled.add(order_of(event))
            elif event.HasField("order_placed"):
                placed.add(order_of(event))
                cancelled.discard(order_of(event))
        was_held, is_held = ({name for name, o in shop.orders.items() if o.held} for shop in (self.old, self.new))
        return placed | (was_held - is_held), cancelled | is_held

    def _cancelled_earlier(self, under_way: list[PlannedOperation]) -> set[str]:
        """A cancellation leaves only these marks: a weight of 0, no due time, and no work still to start."""
        marked = {
            name
            for name, order in self.old.orders.items()
            if order.HasField("weight") and not order.weight and not order.HasField("due_time") and not order.held
        }
        if not marked:
            return marked
        started = [*under_way, *(self.before.by_key[key] for key in self.reported & self.started)]
        remains = self._with_makers(op for op in started if op.key[0] in marked)
        return {name for name in marked if all(op.key in remains for op in self._operations_of(name))}

    def _pins(self, events: Sequence[Event]) -> tuple[set[Key], dict[Key, OperationPinned]]:
        """The operations that lose their old pins, and the new pins."""
        unpinned, pins = set(), dict[Key, OperationPinned]()
        for event in events:
            if event.HasField("operation_unpinned"):
                unpinned.add(key := operation_key(event.operation_unpinned))
                pins.pop(key, None)
            elif event.HasField("operation_pinned"):
                pin = event.operation_pinned
                if (key := (pin.order, pin.lot, pin.step)) not in self.started and key not in self.dropped:
                    unpinned.add(key)
                    pins[key] = pin
        return unpinned, pins

    def _operations_of(self, order: str) -> list[PlannedOperation]:
        return [op for lot in self.before.lots.get(order, {}).values() for op in lot]

    def _with_makers(self, started: Iterable[PlannedOperation]) -> set[Key]:
        """These operations and all before them, which includes those yet to make the parts that they took."""
        keys, unseen = set(), list(started)
        while unseen:
            if (op := unseen.pop()).key not in keys:
                keys.add(op.key)
                unseen += self.before.before(op)
        return keys
