"""What the schedule before and a batch of events settle: what has started, is frozen, or is dropped."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count, filterfalse

from taktline.model.ordering import Key, operation_key
from taktline.model.routes import steps_before
from taktline.model.times import seconds_up
from taktline.replan.events import after_events
from taktline.search.compile.lots import Lot, Splitter
from taktline.v1 import Event, Operation, Order, Problem, Schedule


class Past:
    """`now` is in seconds since the epoch, or None before a plant's first event, when nothing is settled."""

    def __init__(self, old: Problem, schedule: Schedule, batch: Sequence[Event], now: int | None) -> None:
        self.schedule, self.batch = schedule, batch
        self.now = old.start_time.seconds if now is None else now
        self.problem = after_events(old, batch, self.now) if batch else old
        self.operations = {operation_key(operation): operation for operation in schedule.operations}
        self._old_orders = {order.id: order for order in old.orders}
        self._products = {product.id: product for product in old.plant.products}
        self.down_until = _down_until(self.problem, self.now)
        self.back_early = {
            machine: expected
            for machine, expected in _down_until(old, self.now).items()
            if self.down_until.get(machine, self.now) < expected
        }
        self.broken = self.down_until.keys() & {event.machine_down.machine for event in batch}
        self.rushed = {event.order_placed.order.id for event in batch if event.order_placed.rush}

        under_way = {key for key, op in self.operations.items() if op.start_time.seconds < self.now}
        self.started = {key for key in under_way if not self._starts_again(self.operations[key])}
        self.started_lots = {key[:2] for key in self.started}
        self._lots: dict[str, dict[int, int]] = defaultdict(dict)
        for (order, lot, _), operation in self.operations.items():
            self._lots[order][lot] = operation.quantity
        self.placed, self.cancelled = self._fates(under_way)
        self._kept = self._with_earlier({key for key in self.started if key[0] in self.cancelled})
        self.dropped = {
            key
            for key in self.operations
            if (key[0] in self.cancelled and key not in self._kept)
            or (key[0] in self.placed and key[:2] not in self.started_lots)
        }
        self.horizon = self.now + (0 if now is None else seconds_up(old.policy.frozen_horizon))
        self.promised = {
            key: promise
            for key, operation in self.operations.items()
            if (promise := promised_start(operation)) < self.horizon
        }
        self.frozen = self.promised.keys() - self.started - self.dropped

    def _starts_again(self, operation: Operation) -> bool:
        if operation.machine not in self.broken or operation.end_time.seconds <= self.now:
            return False
        steps = self._products[self._old_orders[operation.order].product].steps
        return self.problem.policy.restart_on_breakdown or any(
            s.uninterruptible for s in steps if s.id == operation.step
        )

    def _fates(self, under_way: set[Key]) -> tuple[set[str], set[str]]:
        """The orders placed in this batch, and those cancelled in it or before."""
        cancelled = {name for name, order in self._old_orders.items() if looks_cancelled(order)}
        if cancelled:
            settled = self._with_earlier({key for key in under_way if key[0] in cancelled})
            cancelled -= {key[0] for key in self.operations.keys() - settled}
        placed = set()
        for event in self.batch:
            if event.HasField("order_placed"):
                placed.add(event.order_placed.order.id)
                cancelled.discard(event.order_placed.order.id)
            elif event.HasField("order_cancelled"):
                cancelled.add(event.order_cancelled.order)
        return placed, cancelled

    def _with_earlier(self, keys: set[Key]) -> set[Key]:
        routes = {name: steps_before(self._products[self._old_orders[name].product]) for name in {k[0] for k in keys}}
        found, pending = set(keys), list(keys)
        while pending:
            order, lot, step = pending.pop()
            earlier = {(order, lot, name) for name in routes[order][step]} - found
            found |= earlier
            pending += earlier
        return found

    def work(self, splitter: Splitter, resplits: bool) -> list[tuple[Order, list[Lot]]]:
        """The lots of each order from now on. With `resplits`, those that nothing ties down stay open to the search."""
        kept_steps: dict[tuple[str, int], set[str]] = defaultdict(set)
        for name, lot, step in self._kept:
            kept_steps[name, lot].add(step)
        tied_down = {key[0] for key in self.started | self.frozen}
        work = []
        for order in self.problem.orders:
            sizes = dict(sorted(self._lots[order.id].items()))
            whole = sum(sizes.values()) == order.quantity
            if order.id in self.cancelled:
                lots = [Lot(n, size, steps=frozenset(s)) for n, size in sizes.items() if (s := kept_steps[order.id, n])]
            elif order.id in self.placed and not (whole and self._is_same(order)):
                lots = [Lot(n, size) for n, size in sizes.items() if (order.id, n) in self.started_lots]
                numbers = filterfalse({lot.number for lot in lots}.__contains__, count(1))
                lots += splitter.split(order.product, order.quantity - sum(lot.size for lot in lots), numbers)
            elif resplits and whole and order.id not in tied_down and splitter.could_resplit(order, sizes):
                lots = splitter.resizable(order.product, order.quantity, count(1), list(sizes.values()))
            else:
                lots = [Lot(n, size) for n, size in sizes.items()]
            work.append((order, lots))
        return work

    def _is_same(self, order: Order) -> bool:
        old = self._old_orders[order.id]
        return (old.product, old.quantity) == (order.product, order.quantity)


def _down_until(problem: Problem, now: int) -> dict[str, int]:
    return {
        machine.id: down.end_time.seconds
        for machine in problem.plant.machines
        for down in sorted(machine.downtimes, key=lambda down: down.end_time.seconds)
        if down.start_time.seconds <= now < down.end_time.seconds
    }


def looks_cancelled(order: Order) -> bool:
    return order.HasField("weight") and order.weight == 0 and not order.HasField("due_time")


def promised_start(operation: Operation) -> int:
    return (
        operation.promised_start_time if operation.HasField("promised_start_time") else operation.start_time
    ).seconds


def leave_time(operation: Operation) -> int:
    return (operation.leave_time if operation.HasField("leave_time") else operation.end_time).seconds
