"""What the local check looks up in a schedule that was read whole. Each part is worked out when it is first needed."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from taktline.checker._columns import Ints
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import Channel, Copy, PlannedOperation, PlannedSetup, by_channel
from taktline.checker._working_time import NEVER
from taktline.model.downtimes import first_lapse
from taktline.model.orders import is_stopped
from taktline.v1 import Operation


class _Lookups(NamedTuple):
    """Those that each report on an operation needs, and none changes."""

    before: list[PlannedOperation | PlannedSetup]
    last_tool_change: int
    has_odd_route: bool


class Surroundings:
    def __init__(self, shop: IndexedProblem, plan: IndexedSchedule, now: int) -> None:
        self.shop, self.plan, self._now = shop, plan, now
        self.order_places = {name: place for place, name in enumerate(plan.lots_by_order)}
        firsts = [lots.start for lots in plan.lots_by_order.values()]
        self.order_ends: Ints = np.maximum.reduceat(plan.lots.end, firsts) if firsts else np.zeros(0, np.int64)
        self._queues: dict[Copy | int, Ints] = {}
        self._by_row: dict[int, _Lookups] = {}

    @cached_property
    def last_quiet_time(self) -> int:
        """After it, the mere passing of time may break a rule or change a term."""
        problem, plan = self.shop.problem, self.plan
        has_progress = any(marks.progress for marks in plan.ops.marks.used())
        if plan.unplanned or plan.shortages or problem.lots or (has_progress and not problem.policy.reports_progress):
            return -NEVER
        lapse = first_lapse(problem.plant)
        times = [NEVER if lapse is None else lapse - 1]
        if problem.policy.reports_progress:  # what goes on record is not taken to have paused
            for pauses in (plan.staffing.pauses, plan.setup_staffing.pauses):
                times.append(int(pauses.start[pauses.end > self._now].min(initial=NEVER)))
        return min(times)

    @cached_property
    def deadlines(self) -> tuple[list[int], Ints]:
        """The last time until which each operation is valid with no report, from the earliest, and those rows."""
        ops = self.plan.ops
        times = np.where(ops.on_record, ops.end - 1, ops.start)
        if self.shop.problem.policy.reports_progress:
            rows = np.flatnonzero(~ops.on_record | (ops.end > self._now))
        else:
            rows = np.flatnonzero(ops.marks.where(lambda marks: any(marks.pins)))
        rows = rows[np.argsort(times[rows], kind="stable")]
        return times[rows].tolist(), rows

    def before(self, op: PlannedOperation) -> list[PlannedOperation | PlannedSetup]:
        """What it directly follows on its channel, its tool copies and its route."""
        return self._lookups(op).before

    def after(self, op: PlannedOperation) -> Iterator[tuple[PlannedOperation | PlannedSetup, int]]:
        """What directly follows it, each with the least time between."""
        for later in self.plan.lot(*op.key[:2]):
            if op.step.id in later.step.before:
                yield later, max(later.step.min_wait, self.shop.master.travel(op.station, later.station))
        yield from ((later, 0) for later in self._in_queues(op, step=1))
        yield from [(setup, 0) for setup in self._setups.get(op.channel, ()) if self._is_after(setup, op)][:1]

    def has_tool_change_to_come(self, op: PlannedOperation, now: int) -> bool:
        """Before it on its channel. One of no length can't stay in the plan once the operation has started."""
        return self._lookups(op).last_tool_change >= now

    def has_odd_route(self, op: PlannedOperation) -> bool:
        """Its lot lacks a step, has one too many, overlaps its steps, or is stopped."""
        return self._lookups(op).has_odd_route

    def _lookups(self, op: PlannedOperation) -> _Lookups:
        if op.row not in self._by_row:
            lot, route = self.plan.lot(*op.key[:2]), self.shop.route(op.key[0])
            setups = [setup for setup in self._setups.get(op.channel, ()) if not self._is_after(setup, op)]
            steps_before = [other for other in lot if other.step.id in op.step.before]
            is_whole = {other.step.id for other in lot} == route.keys()
            overlaps = any(map(attrgetter("transfer"), route.values()))
            self._by_row[op.row] = _Lookups(
                before=[*steps_before, *self._in_queues(op, step=-1), *setups[-1:]],
                last_tool_change=max((setup.start for setup in setups if setup.tools), default=-NEVER),
                has_odd_route=not is_whole or overlaps or is_stopped(self.shop.orders[op.key[0]]),
            )
        return self._by_row[op.row]

    def _is_after(self, setup: PlannedSetup, op: PlannedOperation) -> bool:
        return bool(setup.start >= self.plan.ops.end[op.row])

    @cached_property
    def _setups(self) -> dict[Channel, list[PlannedSetup]]:
        return by_channel(self.plan.setups)

    def _in_queues(self, op: PlannedOperation, step: int) -> list[PlannedOperation]:
        rows = []
        for queue in [self._queue(int(self.plan.channels[op.row])), *map(self._queue, op.tools)]:
            if 0 <= (place := int(np.flatnonzero(queue == op.row)[0]) + step) < len(queue):
                rows.append(queue[place])
        return self.plan.at(np.array(rows, np.int64))

    def _queue(self, resource: Copy | int) -> Ints:
        """Of a tool copy or a channel. What is under way comes after what has ended."""
        if resource not in self._queues:
            if isinstance(resource, int):
                rows = np.flatnonzero(self.plan.channels == resource)
            else:
                holders, copies = self.plan.holds
                rows = holders[copies.where(resource.__eq__)]
            self._queues[resource] = rows[np.argsort(self.plan.ops.end[rows], kind="stable")]
        return self._queues[resource]

    def has_its_crew(self, op: PlannedOperation, message: Operation) -> bool:
        stints = self.plan.staffing.stints
        if not len(stints.owner):
            return not message.crew
        own = stints.only(stints.owner == op.row)
        had = zip(own.worker.listed(), own.skill.listed(), own.start.tolist(), own.end.tolist(), strict=True)
        has = ((each.worker, each.skill, each.start_time.seconds, each.end_time.seconds) for each in message.crew)
        return sorted(had) == sorted(has)

    def has_wider_rules(self, op: PlannedOperation) -> bool:
        """Whether its times can matter to more than the work that directly follows it."""
        master, order = self.shop.master, self.shop.orders[op.key[0]]
        if master.buffers or master.stages or master.plant.feeders or op.row in self.plan.staffing.stints.owner:
            return True
        has_more = any(
            step.max_wait is not None or step.part or step.uses for step in self.shop.route(order.id).values()
        )
        return has_more or bool(master.products[order.product].makes) or order.id in self._awaited

    @cached_property
    def _awaited(self) -> set[str]:
        return {name for order in self.shop.orders.values() for name in order.after}

    def lots_of(self, order: str, changed: Mapping[int, PlannedOperation]) -> list[tuple[int, int]]:
        """The end and the size of each, with some operations changed."""
        ends: dict[int, int] = {}
        for op in self.plan.of_order(order).values():
            ends[op.key[1]] = max(ends.get(op.key[1], -NEVER), changed.get(op.row, op).end)
        lots = self.plan.lots_by_order[order]
        sizes = zip(self.plan.lots.number[lots].tolist(), self.plan.lots.size[lots].tolist(), strict=True)
        return [(ends[number], size) for number, size in sizes]

    def peaks(self, order_ends: Ints) -> tuple[int, int]:
        """The makespan and the maximum lateness."""
        latenesses = (order_ends - self._due_times)[self._due_times < NEVER]
        makespan = int(order_ends.max(initial=self.shop.start)) - self.shop.start
        return makespan, int(latenesses.max()) if len(latenesses) else 0

    @cached_property
    def _due_times(self) -> Ints:
        orders = map(self.shop.orders.__getitem__, self.order_places)
        return np.array([order.due_time.seconds if order.HasField("due_time") else NEVER for order in orders], np.int64)
