"""A valid problem in plain Python values, in whole seconds. Each part is read when a rule first asks for it."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from google.protobuf.duration_pb2 import Duration

from taktline.checker._columns import Labels
from taktline.checker._working_time import NEVER, WorkingTime, working_time
from taktline.model.routes import steps_before
from taktline.v1 import ChangeoverTable, Option, Order, Plant, Problem, Product, Step

_NANOS = 1_000_000_000
_LENGTHS_KEPT, _ROUTES_KEPT = 50_000, 50_000


def rounded_up(length: Duration) -> int:
    return length.seconds + bool(length.nanos)


class MachineData(NamedTuple):
    """A machine, but for its working time."""

    id: str
    center: str
    channels: int
    carousel: bool
    table: str
    initial_family: str
    speed: tuple[int, int]
    """As a numerator and a denominator."""
    pace: int
    channels_before: int
    """In the plant's list."""
    is_removed: bool


class RouteStep:
    """A step with its defaults filled in. Most steps set few fields, so the defaults stay on the class."""

    max_run = 0
    feeder = ""
    part = ""
    uninterruptible = False
    min_wait = 0
    max_wait: int | None = None
    tools: tuple[str, ...] = ()

    def __init__(self, step: Step, product: str, before: dict[str, list[str]]) -> None:
        self.id, self.family, self._options = step.id, product, step.options
        self.before = tuple(before[self.id])
        if len(fields := step.ListFields()) > 2:
            given = {field.name for field, _ in fields}
            self.family, self.max_run, self.feeder, self.part = (
                step.family or product,
                step.max_run,
                step.feeder,
                step.part,
            )
            self.uninterruptible, self.tools = step.uninterruptible, tuple(sorted(step.tools))
            self.min_wait = rounded_up(step.min_wait) if "min_wait" in given else 0
            self.max_wait = step.max_wait.seconds if "max_wait" in given else None

    def length(self, station: MachineData, quantity: int, share: float = 1.0) -> int | None:
        """The working seconds that a lot, or a share of it, takes on a machine. None if it can't run there."""
        by_center = None
        for option in () if station.is_removed else self._options[:]:
            if option.machine == station.id:
                return _processing_time(option, station, quantity, share)
            if station.center and option.work_center == station.center:
                by_center = option
        return None if by_center is None else _processing_time(by_center, station, quantity, share)


def _processing_time(option: Option, station: MachineData, quantity: int, share: float) -> int:
    length = _at_full_pace(option, station, quantity)
    if 0 < share < 1:
        length = max((2 * length * round(share * _NANOS) + _NANOS) // (2 * _NANOS), 1)
    return (100 * length + station.pace - 1) // station.pace


def _at_full_pace(option: Option, station: MachineData, quantity: int) -> int:
    fixed, (faster, slower) = option.fixed_duration, station.speed
    if not option.HasField("unit_duration"):
        return rounded_up(fixed)
    unit = option.unit_duration
    scaled = (fixed.seconds * _NANOS + fixed.nanos) * faster + quantity * (unit.seconds * _NANOS + unit.nanos) * slower
    return (scaled + faster * _NANOS - 1) // (faster * _NANOS)


class ChangeoverLengths:
    """A changeover table."""

    def __init__(self, table: ChangeoverTable) -> None:
        self.initial = rounded_up(table.initial_duration)
        self.renewal = rounded_up(table.renewal_duration)
        self._default = rounded_up(table.default_duration)
        self._rules = {(rule.from_family, rule.to_family): rounded_up(rule.duration) for rule in table.rules}

    def between(self, old: str, new: str) -> int:
        rules = self._rules
        if (old, new) in rules:
            return rules[old, new]
        return 0 if old == new else rules.get(("", new), rules.get((old, ""), self._default))


class ToolKind(NamedTuple):
    copies: int
    mount: int
    unmount: int


class MasterData:
    """A plant but for its working time. It shares its routes and changeovers with one `like` it, if they are equal."""

    def __init__(self, plant: Plant, like: "MasterData | None" = None) -> None:
        self.plant = plant
        self.products = {product.id: product for product in plant.products}
        self.stations = {
            m.id: MachineData(
                m.id,
                m.work_center,
                m.channels or 1,
                m.carousel,
                m.changeover_table,
                m.initial_family,
                Fraction(repr(m.speed)).as_integer_ratio() if m.speed else (1, 1),
                m.pace_percent or 100,
                before,
                m.removed,
            )
            for m, before in zip(
                plant.machines, accumulate((m.channels or 1 for m in plant.machines), initial=0), strict=False
            )
        }
        self.tools = {
            tool.id: ToolKind(tool.count or 1, rounded_up(tool.mount_duration), rounded_up(tool.unmount_duration))
            for tool in plant.tools
        }
        self.fitted = {name for name, tool in self.tools.items() if tool.mount or tool.unmount}
        self.buffers = {c.id: c.buffer_capacity for c in plant.work_centers if c.HasField("buffer_capacity")}
        self.stages = {center: (line.id, n) for line in plant.lines for n, center in enumerate(line.stages)}
        self._transports = {(t.from_work_center, t.to_work_center): rounded_up(t.duration) for t in plant.transports}
        self.has_transport = bool(self._transports)
        self._routes: dict[str | bytes, dict[str, RouteStep]] = {}
        tables = {"": ChangeoverTable()} | {table.id: table for table in plant.changeover_tables}
        self.table: Callable[[str], ChangeoverLengths] = cache(lambda name: ChangeoverLengths(tables[name]))
        self.length: Callable[[RouteStep, MachineData, int, float], int | None] = lru_cache(_LENGTHS_KEPT)(
            RouteStep.length
        )
        if like and like.plant.changeover_tables == plant.changeover_tables:
            self.table = like.table
        if like and like.plant.products == plant.products:
            self._routes, self.products, self.length = like._routes, like.products, like.length

    def route(self, order: Order) -> dict[str, RouteStep]:
        product = Product(id=order.product, steps=order.steps) if order.steps else self.products[order.product]
        key = product.SerializeToString() if order.steps else order.product
        if key not in self._routes:
            if len(self._routes) > _ROUTES_KEPT:  # orders with routes of their own come and go
                self._routes.clear()
            before = steps_before(product)
            return self._routes.setdefault(
                key, {step.id: RouteStep(step, product.id, before) for step in product.steps}
            )
        return self._routes[key]

    def travel(self, source: MachineData, target: MachineData) -> int:
        return 0 if source.id == target.id else self._transports.get((source.center, target.center), 0)


class IndexedProblem:
    """A problem at one time: its orders, and when its machines work."""

    def __init__(self, problem: Problem, master: MasterData) -> None:
        self.problem, self.master = problem, master
        self.start = problem.start_time.seconds
        self.orders = {order.id: order for order in problem.orders}
        self.record_time = problem.record_time.seconds if problem.HasField("record_time") else -NEVER
        self.opening_time = problem.opening.time.seconds if problem.HasField("opening") else -NEVER
        self.opening = {(known.machine, known.channel): known for known in problem.opening.channels}
        self.back_at: dict[tuple[str, int], int] = {}
        for tool in problem.plant.tools:
            for outage in tool.outages:
                copy = tool.id, outage.copy
                self.back_at[copy] = max(outage.end_time.seconds, self.back_at.get(copy, -NEVER))

    @cached_property
    def working(self) -> dict[str, WorkingTime]:
        plant = self.problem.plant
        calendars = {calendar.id: calendar.SerializeToString() for calendar in plant.calendars}
        return {
            machine.id: working_time(
                calendars.get(machine.calendar),
                plant.time_zone,
                tuple((downtime.start_time.seconds, downtime.end_time.seconds) for downtime in machine.downtimes),
            )
            for machine in plant.machines
        }

    def hours_of(self, stations: Labels[MachineData]) -> Labels[WorkingTime]:
        return stations.regrouped(lambda station: self.working[station.id])

    @cached_property
    def routes(self) -> dict[str, dict[str, RouteStep]]:
        """By order."""
        return {name: self.master.route(order) for name, order in self.orders.items()}

    @cached_property
    def former_steps(self) -> dict[tuple[str, str, tuple[str, ...]], RouteStep]:
        """By order, id and tools."""
        return {
            (name, step.id, tuple(sorted(step.tools))): RouteStep(step, order.product, {step.id: []})
            for name, order in self.orders.items()
            for step in order.former_steps
        }

    def step(self, order: str, name: str, held: tuple[tuple[str, int], ...] = ()) -> RouteStep | None:
        """Of an operation that holds these tool copies."""
        if self.former_steps and (former := self.former_steps.get((order, name, tuple(tool for tool, _ in held)))):
            return former
        return route.get(name) if (route := self.routes.get(order)) else None

    def release(self, order: Order) -> int:
        return max(self.start, order.release_time.seconds) if order.HasField("release_time") else self.start
