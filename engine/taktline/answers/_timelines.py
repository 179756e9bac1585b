"""A schedule by channel, tool copy and part, to look up what goes on at any time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.model.calendars import merged, shift_spans, without
from taktline.model.ordering import Key, operation_key
from taktline.model.routes import as_ordered, steps_before
from taktline.model.times import NANOS
from taktline.stream.watermarks import Watermarks
from taktline.v1 import Machine, Operation, Problem, Product, Run, Schedule, Step

Stretch = tuple[int, int, str]
"""From a time to a time, with a name for it."""


def plant_now(problem: Problem, schedule: Schedule) -> int:
    return schedule.as_of_time.seconds if schedule.HasField("as_of_time") else problem.start_time.seconds


def now_for_events(problem: Problem, schedule: Schedule, watermarks: Watermarks) -> Timestamp:
    """With the fraction of the latest event in that second, which would overrule one that had none."""
    now = plant_now(problem, schedule)
    fractions = (watermark.nanos % NANOS for watermark in watermarks.values() if watermark.nanos // NANOS == now)
    return Timestamp(seconds=now, nanos=max(fractions, default=0))


def without_a_place(problem: Problem, schedule: Schedule) -> set[Key]:
    """The paused operations whose rest is not planned, so that their times are those of their last run."""
    stopped = {order.id for order in problem.orders if order.held or order.cancelled}
    unplanned = {(own.order, own.lot, own.step) for own in schedule.unplanned}
    paused = (operation_key(op) for op in schedule.operations if op.progress.paused)
    return {key for key in paused if key[0] in stopped or key in unplanned}


class OrderRoute(NamedTuple):
    steps: dict[str, Step]
    before: dict[str, list[str]]

    @classmethod
    def of(cls, product: Product) -> "OrderRoute":
        return cls({step.id: step for step in product.steps}, steps_before(product))


class ScheduledOperation(NamedTuple):
    order: str
    lot: int
    step: str
    quantity: int
    machine: str
    channel: int
    start: int
    end: int
    leave: int
    tools: tuple[tuple[str, int], ...]
    is_pinned: bool

    @classmethod
    def of(cls, op: Operation) -> "ScheduledOperation":
        start, end = op.start_time.seconds, op.end_time.seconds
        leave = max(op.leave_time.seconds, end) if op.HasField("leave_time") else end
        tools = tuple((held.tool, held.copy) for held in op.tools)
        place = op.machine, op.channel, start, end, leave
        return cls(op.order, op.lot, op.step, op.quantity, *place, tools, op.pinned_start)

    @property
    def key(self) -> Key:
        return self.order, self.lot, self.step

    def during(self, run: Run) -> "ScheduledOperation":
        """The schedule doesn't keep which copies of its tools a run had."""
        start, end = run.start_time.seconds, run.end_time.seconds
        return ScheduledOperation(
            *self.key, self.quantity, run.machine, run.channel, start, end, end, (), is_pinned=False
        )


class Timeline:
    def __init__(self, stretches: Iterable[Stretch] = ()) -> None:
        self.stretches = sorted(stretch for stretch in stretches if stretch[0] < stretch[1])
        self._reach = list(accumulate((end for _, end, _ in self.stretches), max))

    def within(self, start: int, end: int) -> Iterator[Stretch]:
        for index in range(bisect_right(self._reach, start), len(self.stretches)):
            first, last, name = self.stretches[index]
            if first >= end:
                return
            if last > start:
                yield max(first, start), min(last, end), name


def _routes(problem: Problem) -> dict[str, OrderRoute]:
    """By order."""
    products = {product.id: product for product in problem.plant.products}
    usual = {name: OrderRoute.of(product) for name, product in products.items()}
    return {
        order.id: OrderRoute.of(as_ordered(products[order.product], order)) if order.steps else usual[order.product]
        for order in problem.orders
    }


class Timelines:
    """Times are seconds since the epoch. A timeline is empty where nothing goes on."""

    def __init__(self, problem: Problem, schedule: Schedule, watermarks: Watermarks | None = None) -> None:
        """A live plant's `watermarks` say when its orders came, and when their holds ended."""
        self._watermarks = watermarks or Watermarks()
        plant, self.problem, self.schedule = problem.plant, problem, schedule
        self.orders, self.machines = {o.id: o for o in problem.orders}, {m.id: m for m in plant.machines}
        self._routes = _routes(problem)
        self.travel = {(t.from_work_center, t.to_work_center): t.duration for t in plant.transports}
        self.work = [ScheduledOperation.of(op) for op in schedule.operations]
        self._runs = {
            work.key: [work.during(run) for run in op.earlier_runs]
            for work, op in zip(self.work, schedule.operations, strict=True)
            if op.earlier_runs
        }
        self._all_runs = [run for work in self.work for run in self.runs(work)]
        self.by_order = defaultdict[str, dict[tuple[int, str], ScheduledOperation]](dict)
        for work in self.work:
            self.by_order[work.order][work.lot, work.step] = work
        self.opens = problem.opening.time.seconds if problem.HasField("opening") else problem.start_time.seconds
        self.now = plant_now(problem, schedule)
        self.first = min([self.opens, *(run.start for run in self._all_runs)])
        self.last = max([self.first, self.now, *(work.leave for work in self.work)])
        self.closed = defaultdict(Timeline, {calendar.id: self._closed(calendar.id) for calendar in plant.calendars})
        self.down = {
            m.id: Timeline((d.start_time.seconds, d.end_time.seconds, d.id) for d in m.downtimes)
            for m in plant.machines
        }
        self.busy, self.setups, self.held = self._in_use()
        self.outages = defaultdict(Timeline, self._outages())
        self.stocks = self._stocks()

    def time_of(self, kind: str, order: str) -> int | None:
        """Of such an event, if it is the latest word on the order or on its hold."""
        watermarks = (self._watermarks.get((kind, order)) for kind in ("order", "hold"))
        return next(
            (watermark.nanos // NANOS for watermark in watermarks if watermark and watermark.kind == kind), None
        )

    def step(self, work: ScheduledOperation) -> Step:
        """One that its route has lost has no rules left."""
        return self._routes[work.order].steps.get(work.step) or Step(id=work.step)

    def runs(self, work: ScheduledOperation) -> list[ScheduledOperation]:
        """Those before it was paused, and then itself."""
        return [*self._runs.get(work.key, ()), work]

    def has_run_before(self, work: ScheduledOperation) -> bool:
        return any(run.start < work.start for run in self._runs.get(work.key, ()))

    def before(self, work: ScheduledOperation) -> list[ScheduledOperation]:
        """The operations of its lot that it comes directly after."""
        names, own = self._routes[work.order].before.get(work.step, []), self.by_order[work.order]
        return [own[work.lot, name] for name in names if (work.lot, name) in own]

    def is_in_route(self, work: ScheduledOperation) -> bool:
        return work.step in self._routes[work.order].steps

    def setups_that_stop(self, work: ScheduledOperation) -> Timeline:
        return self.setups[work.machine, 0 if self.machines[work.machine].carousel else work.channel]

    def working_time(self, machine: Machine, start: int, end: int) -> int:
        timelines = self.closed[machine.calendar], self.down[machine.id]
        stops = merged((first, last) for timeline in timelines for first, last, _ in timeline.within(start, end))
        return max(end - start, 0) - sum(last - first for first, last in stops)

    def _closed(self, name: str) -> Timeline:
        calendar = next(calendar for calendar in self.problem.plant.calendars if calendar.id == name)
        shifts = shift_spans(calendar, self.problem.plant.time_zone, self.first, (self.last - self.first) // 86_400 + 2)
        return Timeline((*span, "") for span in without([(self.first, self.last)], shifts))

    def _in_use(self) -> list[dict[tuple[str, int], Timeline]]:
        """Channels' operations, their setups with a carousel's as channel 0, and tool copies."""
        busy, setups, held = (defaultdict[tuple[str, int], list[Stretch]](list) for _ in range(3))
        for work in self._all_runs:
            for stretches in (busy[work.machine, work.channel], *(held[copy] for copy in work.tools)):
                stretches.append((work.start, work.leave, work.order))
        for setup in self.schedule.setups:
            span = setup.start_time.seconds, setup.end_time.seconds
            channel = 0 if self.machines[setup.machine].carousel else setup.channel
            setups[setup.machine, channel].append((*span, ""))
            if setup.tool:
                held[setup.tool, setup.copy].append((*span, ""))
        return [
            defaultdict(Timeline, {key: Timeline(own) for key, own in kind.items()}) for kind in (busy, setups, held)
        ]

    def _outages(self) -> Iterator[tuple[tuple[str, int], Timeline]]:
        for tool in self.problem.plant.tools:
            for copy in {outage.copy for outage in tool.outages}:
                own = (outage for outage in tool.outages if outage.copy == copy)
                yield (tool.id, copy), Timeline((o.start_time.seconds, o.end_time.seconds, "") for o in own)

    def _stocks(self) -> dict[str, tuple[list[int], list[int]]]:
        """By part: the times at which its stock changes, and what it is from each."""
        changes = defaultdict[str, list[tuple[int, int]]](lambda: [(self.first, 0)])
        for stock in self.problem.opening.stocks:
            changes[stock.part].append((self.first, stock.quantity))
        has_parts = any(step.part for route in self._routes.values() for step in route.steps.values())
        unplaced = without_a_place(self.problem, self.schedule) if has_parts else set()
        for work in self.work if has_parts else ():
            if (part := self.step(work).part) and work.key not in unplaced:
                changes[part].append((work.leave, work.quantity))
            for part in filter(None, (self.step(before).part for before in self.before(work))):
                changes[part].append((self.runs(work)[0].start, -work.quantity))
        for own in changes.values():
            own.sort()
        return {part: ([t for t, _ in own], list(accumulate(n for _, n in own))) for part, own in changes.items()}
