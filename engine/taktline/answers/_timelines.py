"""A schedule by channel, tool copy, worker and part, to look up what goes on at any time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from taktline.answers._levels import MaterialLevel, Supply, Take
from taktline.answers._people import Crew, CrewedSetup, Staff, crew_in, unfilled
from taktline.answers._stretches import Stretch, Timeline, seconds_in
from taktline.model.calendars import Span, shift_spans, without
from taktline.model.materials import base_time, shortage_time
from taktline.model.ordering import Key, operation_key
from taktline.model.quantities import exact, units
from taktline.model.routes import as_ordered, steps_before
from taktline.model.times import NANOS, seconds_up
from taktline.runtime.cancellation import cancellable
from taktline.stream.watermarks import Watermarks
from taktline.v1 import Machine, Operation, Problem, Product, Run, Schedule, Step


def plant_now(problem: Problem, schedule: Schedule) -> int:
    return schedule.as_of_time.seconds if schedule.HasField("as_of_time") else problem.start_time.seconds


def now_for_events(now: int, watermarks: Watermarks, clock: int | None = None) -> Timestamp:
    """The later of now and `clock`, with the fraction of the latest event then, which would overrule one with none."""
    if clock is not None and clock > now:
        return Timestamp(seconds=clock)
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
    crew: Crew = ()
    is_reported: bool = False

    @classmethod
    def of(cls, op: Operation) -> "ScheduledOperation":
        start, end = op.start_time.seconds, op.end_time.seconds
        leave = max(op.leave_time.seconds, end) if op.HasField("leave_time") else end
        tools = tuple((held.tool, held.copy) for held in op.tools)
        place = op.machine, op.channel, start, end, leave
        is_reported = op.HasField("progress") and not op.progress.paused
        return cls(op.order, op.lot, op.step, op.quantity, *place, tools, op.pinned_start, crew_in(op), is_reported)

    @property
    def key(self) -> Key:
        return self.order, self.lot, self.step

    def during(self, run: Run) -> "ScheduledOperation":
        """The schedule doesn't keep which copies of its tools a run had, or which people."""
        start, end = run.start_time.seconds, run.end_time.seconds
        return ScheduledOperation(
            *self.key, self.quantity, run.machine, run.channel, start, end, end, (), is_pinned=False, is_reported=True
        )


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
        self.products = {product.id: product for product in plant.products}
        self.travel = {(t.from_work_center, t.to_work_center): t.duration for t in plant.transports}
        self.work = [ScheduledOperation.of(op) for op in cancellable(schedule.operations)]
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
        self.closed = self.closed_until(self.last)
        self.down = {
            m.id: Timeline((d.start_time.seconds, d.end_time.seconds, d.id) for d in m.downtimes)
            for m in plant.machines
        }
        self.busy, self.setups, self.held = self._in_use()
        self.outages = defaultdict(Timeline, self._outages())
        self.stocks = self._stocks()

    @cached_property
    def staff(self) -> Staff:
        return Staff(self.problem.plant, self.schedule, self.closed)

    @cached_property
    def levels(self) -> dict[str, MaterialLevel]:
        """By material."""
        start, materials = self.problem.start_time.seconds, {own.id: own for own in self.problem.plant.materials}
        supplies, takes = defaultdict[str, list[Supply]](list), defaultdict[str, list[Take]](list)
        for work in self.work:
            amounts, began = defaultdict[str, Fraction](Fraction), self.runs(work)[0].start
            for use in self.step(work).uses:
                amounts[use.material] += units(work.quantity, self.product(work.order).decimals) * exact(use.per_unit)
            for name, amount in amounts.items():
                if began >= base_time(materials[name], start):
                    takes[name].append(Take(began, amount, work.key))
        for name, last, amount in self._lots_made():
            if last.end > (since := base_time(materials[name], start)) or last.start >= since:
                supplies[name].append(Supply(last.end, amount, "lot", key=last.key))
        for shortage in self.schedule.shortages:
            time = shortage_time(materials[shortage.material], start, self.now)
            supplies[shortage.material].append(Supply(time, exact(shortage.quantity), "shortage"))
        return {name: MaterialLevel(own, start, supplies[name], takes[name]) for name, own in materials.items()}

    def _lots_made(self) -> Iterator[tuple[str, ScheduledOperation, Fraction]]:
        """The material, the last operation and the amount of each lot that is planned to its end."""
        unplaced, ends = without_a_place(self.problem, self.schedule), defaultdict[tuple[str, int], list[int]](list)
        finals = {name: self._final_steps(name) for name in self.orders if self.product(name).makes}
        for row, work in enumerate(self.work):
            if work.step in finals.get(work.order, ()) and work.key not in unplaced:
                ends[work.order, work.lot].append(row)
        for (order, _), rows in ends.items():
            if len(rows) == len(finals[order]):
                ops, product = (self.schedule.operations[row] for row in rows), self.product(order)
                made = min(max(op.quantity - op.progress.scrap_quantity, op.progress.good_quantity) for op in ops)
                last = max((self.work[row] for row in rows), key=lambda work: work.end)
                yield product.makes, last, units(made, product.decimals)

    def crewed_setups(self, work: ScheduledOperation, start: int, end: int) -> list[CrewedSetup]:
        """Those that stop it, and that are awaited or under way between two instants."""
        machine = self.machines[work.machine]
        if not machine.setup_crew:
            return []
        channels = range(1, (machine.channels or 1) + 1) if machine.carousel else [work.channel]
        found = []
        for setups in (self._crewed_setups.get((machine.id, channel), []) for channel in channels):
            first = bisect_right(setups, start, key=lambda setup: setup.end)
            found += setups[first : bisect_left(setups, end, key=lambda setup: setup.free_since)]
        return found

    @cached_property
    def _crewed_setups(self) -> dict[tuple[str, int], list[CrewedSetup]]:
        found = defaultdict[tuple[str, int], list[CrewedSetup]](list)
        for setup in (own for own in self.schedule.setups if own.crew):
            channel, start = (setup.machine, setup.channel), setup.start_time.seconds
            uses = [self.first, self.busy[channel].reach_before(start), *(own.end for own in found[channel][-1:])]
            free_since = min(max(time for time in uses if time is not None), start)
            found[channel].append(CrewedSetup(free_since, start, setup.end_time.seconds, crew_in(setup)))
        return found

    def pauses(self, crew: Crew, start: int, end: int) -> Iterator[tuple[str, list[Span]]]:
        """When work lacks each skill. On record, the stints are only the plan's, and say nothing of pauses."""
        if not crew:
            return iter(())
        if self.problem.HasField("record_time"):
            start = max(start, self.problem.record_time.seconds)
        return unfilled(crew, start, end)

    def progress(self, machine: Machine, crew: Crew, start: int, end: int) -> list[Span]:
        """When work goes on: its machine works, and its places are filled."""
        working = self.working_spans(machine, start, end)
        pauses = [span for _, spans in self.pauses(crew, start, end) for span in spans]
        return without(working, pauses) if pauses else working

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

    def after(self, work: ScheduledOperation) -> list[ScheduledOperation]:
        """Those that come directly after it."""
        names = [name for name, before in self._routes[work.order].before.items() if work.step in before]
        own = self.by_order[work.order]
        return [own[work.lot, name] for name in names if (work.lot, name) in own]

    def _final_steps(self, order: str) -> set[str]:
        before = self._routes[order].before
        return set(before).difference(*before.values())

    def product(self, order: str) -> Product:
        return self.products[self.orders[order].product]

    def end_of(self, order: str) -> int | None:
        return max((work.end for work in self.by_order.get(order, {}).values()), default=None)

    def travel_time(self, before: ScheduledOperation, work: ScheduledOperation) -> int:
        way = self.travel.get((self.machines[before.machine].work_center, self.machines[work.machine].work_center))
        return seconds_up(way) if way and before.machine != work.machine else 0

    def has_begun(self, work: ScheduledOperation) -> bool:
        if work.is_reported or self.has_run_before(work):
            return True
        return work.start < self.now and not self.problem.policy.reports_progress

    def load_mates(self, work: ScheduledOperation) -> list[ScheduledOperation]:
        """The other operations of its load."""
        return [own for own in self._loads.get((work.machine, work.channel, work.start), ()) if own.key != work.key]

    @cached_property
    def _loads(self) -> dict[tuple[str, int, int], list[ScheduledOperation]]:
        loads = defaultdict[tuple[str, int, int], list[ScheduledOperation]](list)
        for work in self.work:
            if self.machines[work.machine].batch_capacity and work.start < work.end:
                loads[work.machine, work.channel, work.start].append(work)
        return loads

    def shared_things(self, work: ScheduledOperation) -> list[tuple[str, str]]:
        """The kind and id of each thing that other work may need too."""
        return [
            *([] if self.machines[work.machine].outside else [("machine", work.machine)]),
            *(("tool", tool) for tool, _ in work.tools),
            *(("material", use.material) for use in self.step(work).uses),
            *(("worker", worker) for worker in dict.fromkeys(stint.worker for stint in work.crew)),
        ]

    def turns(self, kind: str, name: str, work: ScheduledOperation, first: int, last: int) -> list[str]:
        """The orders of the other lots that take a thing or give it up between two instants, both included."""
        turns = self._turns.get((kind, name), [])
        found = turns[
            bisect_left(turns, first, key=lambda own: own[0]) : bisect_right(turns, last, key=lambda own: own[0])
        ]
        return list(dict.fromkeys(order for _, order, lot in found if (order, lot) != (work.order, work.lot)))

    @cached_property
    def _turns(self) -> dict[tuple[str, str], list[tuple[int, str, int]]]:
        turns = defaultdict[tuple[str, str], list[tuple[int, str, int]]](list)
        for work in self.work:
            for thing in (*self.shared_things(work), ("work centre", self.machines[work.machine].work_center)):
                times = [work.start] if thing[0] == "material" else [work.start, work.leave]
                turns[thing] += [(time, work.order, work.lot) for time in times]
        return {thing: sorted(own) for thing, own in turns.items()}

    def is_in_route(self, work: ScheduledOperation) -> bool:
        return work.step in self._routes[work.order].steps

    def setups_that_stop(self, work: ScheduledOperation) -> Timeline:
        return self.setups[work.machine, 0 if self.machines[work.machine].carousel else work.channel]

    def working_time(self, machine: Machine, start: int, end: int) -> int:
        return seconds_in(self.working_spans(machine, start, end))

    def working_spans(self, machine: Machine, start: int, end: int) -> list[Span]:
        timelines = self.closed[machine.calendar], self.down[machine.id]
        stops = [(first, last) for timeline in timelines for first, last, _ in timeline.within(start, end)]
        return without([(start, end)], stops)

    def closed_until(self, last: int) -> dict[str, Timeline]:
        """By calendar."""
        plant, closed = self.problem.plant, defaultdict[str, Timeline](Timeline)
        for calendar in plant.calendars:
            shifts = shift_spans(calendar, plant.time_zone, self.first, (last - self.first) // 86_400 + 2)
            closed[calendar.id] = Timeline((*span, "") for span in without([(self.first, last)], shifts))
        return closed

    def _in_use(self) -> list[dict[tuple[str, int], Timeline]]:
        """Channels' operations, their setups with a carousel's as channel 0, and tool copies."""
        busy, setups, held = (defaultdict[tuple[str, int], list[Stretch]](list) for _ in range(3))
        for work in cancellable(self._all_runs):
            channels = [] if self.machines[work.machine].outside else [busy[work.machine, work.channel]]
            for stretches in (*channels, *(held[copy] for copy in work.tools)):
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
