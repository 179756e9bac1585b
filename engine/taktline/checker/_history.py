"""What the schedule before and a batch of events have settled."""

from collections.abc import Iterable, Sequence

from taktline.checker._plan import Key, Plan, PlannedOperation
from taktline.checker._shop import Shop, rounded_up
from taktline.checker._working_time import NEVER
from taktline.v1 import Event


class History:
    """`old` and `new` are the problem before and after the events. For a fresh plan, `now` is before all time."""

    def __init__(self, old: Shop, new: Shop, before: Plan, events: Sequence[Event], now: int | None) -> None:
        self.old, self.before = old, before
        self.now = now = -NEVER if now is None else now
        self.frozen_until = now + rounded_up(new.problem.policy.frozen_horizon)
        self.rush = any(event.order_placed.rush for event in events)
        self.down = {name for name, working in new.working.items() if working.is_stopped(now)}
        self.broken = self.down & {event.machine_down.machine for event in events}
        self.begun = {
            setup.identity: old.working[setup.station.id].between(setup.start, setup.end)
            for setup in before.setups
            if setup.start < now
        }
        """The length of each setup that has begun."""

        under_way = [op for op in before.operations if op.start < now]
        self.started = {op.key for op in under_way if not self._starts_over(op, new)}
        self.started_lots = {key[:2] for key in self.started}
        self.placed = {event.order_placed.order.id for event in events if event.HasField("order_placed")}
        self.cancelled = self._cancelled_earlier(under_way) if now > -NEVER or before.operations else set()
        for event in events:
            if event.HasField("order_cancelled"):
                self.cancelled.add(event.order_cancelled.order)
            elif event.HasField("order_placed"):
                self.cancelled.discard(event.order_placed.order.id)

        affected = [op for order in self.placed | self.cancelled for op in self._operations_of(order)]
        self.kept = self._with_makers(op for op in affected if op.key in self.started)
        """What goes ahead of an order that is cancelled or amended."""
        self.dropped = {
            op.key
            for op in affected
            if op.key not in self.kept and (op.key[0] in self.cancelled or op.key[:2] not in self.started_lots)
        }

    def is_frozen(self, op: PlannedOperation) -> bool:
        """Whether an operation of the schedule before is frozen now."""
        return op.promised < self.frozen_until and op.key not in self.started and op.key not in self.dropped

    def _starts_over(self, op: PlannedOperation, new: Shop) -> bool:
        stopped = op.end > self.now and op.station.id in self.broken
        return stopped and (op.step.uninterruptible or new.problem.policy.restart_on_breakdown)

    def _cancelled_earlier(self, under_way: list[PlannedOperation]) -> set[str]:
        """A cancellation leaves only these marks: a weight of 0, no due time, and no work still to start."""
        marked = {
            name
            for name, order in self.old.orders.items()
            if order.HasField("weight") and not order.weight and not order.HasField("due_time")
        }
        remains = self._with_makers(op for op in under_way if op.key[0] in marked) if marked else set()
        return {name for name in marked if all(op.key in remains for op in self._operations_of(name))}

    def _operations_of(self, order: str) -> list[PlannedOperation]:
        return [op for lot in self.before.lots.get(order, {}).values() for op in lot]

    def _with_makers(self, started: Iterable[PlannedOperation]) -> set[Key]:
        """These operations, and those that are yet to make the parts that they took from stock."""
        keys, unseen = set(), list(started)
        while unseen:
            if (op := unseen.pop()).key not in keys:
                keys.add(op.key)
                unseen += self.before.before(op)
        return keys
