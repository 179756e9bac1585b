"""What the schedule before and a batch of events have settled."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taktline.checker._columns import MISSING, Bools, beside
from taktline.checker._problem import IndexedProblem, RouteStep, rounded_up
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import Key, PlannedOperation, PlannedSetup
from taktline.checker._working_time import NEVER
from taktline.model.bodies import order_of, report_of
from taktline.model.ordering import operation_key
from taktline.model.orders import is_stopped
from taktline.v1 import Event, LotSize, OperationPinned


class History:
    """`old` and `new` are the problem before and after the events. For a fresh plan, `now` is before all time.

    Where the rules leave it open whether something has started, it is taken as the new `plan` has it. The masks
    `started` and `frozen` are beside the operations before. What is paused has not `started`.
    """

    def __init__(
        self,
        old: IndexedProblem,
        new: IndexedProblem,
        before: IndexedSchedule,
        plan: IndexedSchedule,
        events: Sequence[Event],
        since: int | None,
        now: int | None,
        given_lots: Iterable[LotSize] = (),
    ) -> None:
        self.given_sizes: dict[str, dict[int, int]] = {}
        """By order and number, from a problem that goes live."""
        for lot in given_lots:
            self.given_sizes.setdefault(lot.order, {})[lot.lot] = lot.quantity
        self.old, self.new, self.before, self._plan = old, new, before, plan
        self.now = now = -NEVER if now is None else now
        self.since = -NEVER if since is None else since
        """Now, as the schedule before had it."""
        self.reports_progress = old.problem.policy.reports_progress
        self.planned_until = self.since if self.reports_progress else now
        """What was to start before this has started."""
        self.frozen_until = now + rounded_up(new.problem.policy.frozen_horizon)
        self._rushed = {order_of(event) for event in events if event.order_placed.rush}
        self.rush = bool(self._rushed)
        self.down = {name for name, working in new.working.items() if working.is_stopped(now)}
        self.broken = self.down & {event.machine_down.machine for event in events}
        self._serviced = {event.maintenance_planned.machine for event in events} - {""}
        self._pinned_away = {operation_key(event.operation_pinned) for event in events}
        self.hours_differ = bool(events) and old.problem.plant.machines != new.problem.plant.machines
        self.people_differ = old.problem.plant.workers != new.problem.plant.workers or old.master is not new.master
        self.begun = {setup.identity for setup in before.setups if setup.start < self.planned_until}

        self.reports = [(event, report) for event in events if (report := report_of(event))]
        self.reported_lots = {(report.order, report.lot) for _, report in self.reports}
        self.reported = {
            (report.order, report.lot, name)
            for _, report in self.reports
            for name in with_earlier_names(new.route(report.order), {report.step})
        }
        """The operations of the reports, the steps before them, and the rest of their loads."""
        self.reported |= self._in_reported_loads()
        self.rows_after = plan.find(before.ops.order, before.ops.lot, before.ops.name)
        self._rows_before = np.full(plan.size, MISSING)
        self._rows_before[self.rows_after[self.rows_after != MISSING]] = np.flatnonzero(self.rows_after != MISSING)
        self._restarted: set[str] = set()
        self.started, self.stopped_short = self._started(has_events=bool(events))
        """The second has the keys of the operations that were running or taken as finished, and are open again."""
        self.has_run: Bools = self.earlier(self.started) | plan.ops.on_record
        """Beside the operations of the new schedule."""

        self.stopped = {name for name, order in new.orders.items() if is_stopped(order)}
        self.amended = self._amended(events)
        """The orders that are new, released or rushed, or have another product, quantity or route."""
        self.resized = (
            self.amended | self.given_sizes.keys() | {key[0] for key in self.reported_lots | self.stopped_short}
        )
        """The orders whose lots may change."""
        self.resized |= self._restarted
        self.dropped = self._dropped()
        self.paces_differ = self.reports_progress or old.master is not new.master or old.outages != new.outages
        """Whether work may be held up by more than closed time."""
        self.paces_differ |= bool(plan.unplanned or before.unplanned) or self._has_new_versions(events)
        self._unpinned, self.pins = self._pins(events)
        is_pinned = before.ops.marks.where(lambda marks: marks.pins[1]) & ~before.mask(self._unpinned)
        is_open = ~self.started & ~before.is_parked & ~before.mask(self.dropped | self.stopped_short)
        self.frozen = ((before.ops.promised < self.frozen_until) | is_pinned) & is_open

    def earlier(self, column: NDArray[Any]) -> NDArray[Any]:
        """A column of the operations before, put beside those of the new schedule. New ones get 0."""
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
        differs |= was.marks.regrouped(tuple).differs_from(now.marks.regrouped(tuple))
        differs |= (was.channel != now.channel) | (was.quantity != now.quantity)
        changed[~changed] = differs | (was.start != now.start) | (was.end != now.end) | (was.leave != now.leave)
        return changed

    @cached_property
    def may_have_stopped(self) -> Bools:
        """Beside the new schedule: what may have begun and stopped in this batch, and lost its promise and pins."""
        return self._plan.mask(self.reported | self.stopped_short)

    def has_started(self, key: Key) -> bool:
        return bool((was := self.before.get(key)) and self.started[was.row])

    def has_begun(self, op: PlannedOperation) -> bool:
        """Whether an operation of the new schedule has started, and is perhaps paused."""
        return bool(self.has_run[op.row] or op.progress)

    def had_begun(self, was: PlannedOperation) -> bool:
        """Likewise for one of the schedule before, as that had it."""
        return bool(was.progress) or was.start < self.planned_until

    def pins_of(self, op: PlannedOperation) -> tuple[bool, bool]:
        """Those that an operation of the schedule before still has."""
        return (False, False) if op.key in self._unpinned or op.key in self.dropped else op.pins

    def length_of_begun(self, setup: PlannedSetup) -> int:
        """Of a setup in either schedule that began before now."""
        was = self.before.setups_by_identity.get(setup.identity)
        if was and was.start < self.planned_until and not (self.reports and was.end > self.planned_until):
            return was.length
        if self._plan.setups_by_identity.get(setup.identity) is setup:
            return setup.length
        return self.before.progress(setup, self.new.working).between(setup.start, setup.end)

    def _in_reported_loads(self) -> set[Key]:
        in_loads = (was for was in map(self.before.get, self.reported) if was and was.station.capacity)
        loads = {(was.channel, was.start) for was in in_loads}
        with_them = self.before.at(np.isin(self.before.ops.start, [start for _, start in loads])) if loads else []
        return {was.key for was in with_them if (was.channel, was.start) in loads}

    def _started(self, has_events: bool) -> tuple[Bools, set[Key]]:
        before, plan, open_again = self.before, self._plan, set[Key]()
        has_progress = before.ops.marks.where(attrgetter("progress"))
        started = ((before.ops.start < self.planned_until) | has_progress & ~before.is_paused) & ~before.is_parked
        is_running = started & (before.ops.end > self.planned_until)
        for was in before.at(is_running) if has_events else ():
            if self._may_pause(was) and _is_open(plan.get(was.key), self.now):
                open_again.add(was.key)
            elif self._starts_over(was):
                started[was.row] = False
                self._restarted.add(was.key[0])
        for order, number in self.reported_lots:
            open_again |= {
                was.key
                for was in before.lot(order, number)
                if was.progress and was.progress.finished and _is_open(plan.get(was.key), self.now)
                if was.progress.assumed or any(report.correction for _, report in self.reports)
            }
        started &= ~before.mask(open_again)
        started |= before.mask(
            key for key in self.reported if (op := plan.get(key)) and op.progress and not op.is_paused
        )
        return started, open_again

    def _may_pause(self, was: PlannedOperation) -> bool:
        is_down = was.station.id in self.down and self.new.problem.policy.reports_progress
        is_gone = self.new.master.stations[was.station.id].is_removed
        is_cut = bool(was.runs) and was.station.id in self._serviced | self.broken
        lost_people = self.people_differ and was.row in self.before.staffing.stints.owner
        return bool(self.reports) or is_down or is_gone or is_cut or lost_people or was.key in self._pinned_away

    def _starts_over(self, op: PlannedOperation) -> bool:
        if not op.made or not (self.broken or self._serviced):
            return False
        is_broken, is_whole = op.station.id in self.broken, bool(self.before.is_uninterruptible[op.row])
        if self.reports or (is_whole and op.station.id in self._serviced and not is_broken):
            return _is_open(self._plan.get(op.key), self.now)
        return is_broken and (is_whole or self.new.problem.policy.restart_on_breakdown)

    def _amended(self, events: Sequence[Event]) -> set[str]:
        old, new = self.old.orders, self.new.orders
        named = {order_of(event) for event in events if (event.WhichOneof("body") or "").startswith("order_")}
        products = {product.id for event in events for product in event.plant_changed.plant.products}
        named |= {name for name, order in new.items() if order.product in products} if products else set()
        amended = self._rushed | (named - old.keys())
        for name in named & old.keys():
            is_other = (old[name].product, old[name].quantity) != (new[name].product, new[name].quantity)
            is_rerouted = self.old.route(name).keys() != self.new.route(name).keys()
            if is_other or is_rerouted or is_stopped(old[name]):
                amended.add(name)
        return amended

    def _has_new_versions(self, events: Sequence[Event]) -> bool:
        """Of orders that have work in the schedule before, or followers, which a version may make longer or later."""
        placed = {order_of(event) for event in events if event.HasField("order_placed")} | self.amended
        if any(map(self.before.of_order, placed)):
            return True
        return bool(placed) and any(not placed.isdisjoint(order.after) for order in self.new.orders.values())

    def _dropped(self) -> set[Key]:
        """What had not started of the orders that are stopped, and of the lots that are split anew."""
        dropped = set[Key]()
        for name in self.stopped & self.before.lots_by_order.keys():
            ops = self.before.of_order(name).values()
            waiting = (was.key for was in ops if not self.started[was.row])
            dropped |= {key for key in waiting if not (self.is_owed(key) or self.makes_parts_again(key))}
        for name in (self.amended & self.old.orders.keys()) - self.stopped:
            is_other = self.old.orders[name].product != self.new.orders[name].product
            ops = self.before.of_order(name).values() if is_other or name in self._rushed else {}.values()
            kept = {was.key[1] for was in ops if self.started[was.row] or was.progress}
            kept |= {was.key[1] for was in ops if any(was.pins) and not is_other}
            dropped |= {was.key for was in ops if was.key[1] not in kept}
        return dropped

    def is_owed(self, key: Key) -> bool:
        """Whether its lot has taken from stock the parts that it makes, or helps to make."""
        route = self.new.route(key[0])
        reached = with_earlier_names(route, {op.step.id for op in self._plan.lot(*key[:2]) if self.has_begun(op)})
        makers = {name for step in reached if step in route for name in route[step].before if route[name].part}
        return key[2] in with_earlier_names(route, makers)

    def makes_parts_again(self, key: Key) -> bool:
        """Whether it is in a lot that only makes up for parts which its order has scrapped."""
        route, plan = self.new.route(key[0]), self._plan
        absent = [
            step for name, step in route.items() if not (plan.get(lost := (*key[:2], name)) or lost in plan.unplanned)
        ]
        makers = {name for step in absent for name in step.before if route[name].part}
        makers -= {step.id for step in absent}
        is_making = bool(plan.get(key)) and key[2] in with_earlier_names(route, makers)
        return is_making and any(op.progress for op in plan.of_order(key[0]).values())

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


def _is_open(op: PlannedOperation | None, now: int) -> bool:
    return op is None or op.is_paused or (op.start >= now and not op.progress)


def with_earlier_names(route: dict[str, RouteStep], names: set[str]) -> set[str]:
    found, unseen = set[str](), list(names)
    while unseen:
        if (name := unseen.pop()) not in found:
            found.add(name)
            unseen += route[name].before if name in route else ()
    return found
