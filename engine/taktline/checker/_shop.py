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
from taktline.v1 import ChangeoverTable, Option, Order, Plant, Problem, Step

_NANOS = 1_000_000_000
_LENGTHS_KEPT = 50_000


def rounded_up(length: Duration) -> int:
    return length.seconds + bool(length.nanos)


class Station(NamedTuple):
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

    def length(self, station: Station, quantity: int) -> int | None:
        """The working seconds that a lot takes on a machine, or None if it can't run there."""
        by_center = None
        for option in self._options[:]:
            if option.machine == station.id:
                return _processing_time(option, station, quantity)
            if station.center and option.work_center == station.center:
                by_center = option
        return None if by_center is None else _processing_time(by_center, station, quantity)


def _processing_time(option: Option, station: Station, quantity: int) -> int:
    return (100 * _at_full_pace(option, station, quantity) + station.pace - 1) // station.pace


def _at_full_pace(option: Option, station: Station, quantity: int) -> int:
    fixed, (faster, slower) = option.fixed_duration, station.speed
    if not option.HasField("unit_duration"):
        return rounded_up(fixed)
    unit = option.unit_duration
    scaled = (fixed.seconds * _NANOS + fixed.nanos) * faster + quantity * (unit.seconds * _NANOS + unit.nanos) * slower
    return (scaled + faster * _NANOS - 1) // (faster * _NANOS)


class Table:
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
            m.id: Station(
                m.id,
                m.work_center,
                m.channels or 1,
                m.carousel,
                m.changeover_table,
                m.initial_family,
                Fraction(repr(m.speed)).as_integer_ratio() if m.speed else (1, 1),
                m.pace_percent or 100,
                before,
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
        self._routes: dict[str, dict[str, RouteStep]] = {}
        tables = {"": ChangeoverTable()} | {table.id: table for table in plant.changeover_tables}
        self.table: Callable[[str], Table] = cache(lambda name: Table(tables[name]))
        self.length: Callable[[RouteStep, Station, int], int | None] = lru_cache(_LENGTHS_KEPT)(RouteStep.length)
        if like and like.plant.changeover_tables == plant.changeover_tables:
            self.table = like.table
        if like and like.plant.products == plant.products:
            self._routes, self.products, self.length = like._routes, like.products, like.length

    def route(self, product: str) -> dict[str, RouteStep]:
        if product not in self._routes:
            before = steps_before(self.products[product])
            steps = (RouteStep(step, product, before) for step in self.products[product].steps)
            self._routes.setdefault(product, {step.id: step for step in steps})
        return self._routes[product]

    def travel(self, source: Station, target: Station) -> int:
        return 0 if source.id == target.id else self._transports.get((source.center, target.center), 0)


class Shop:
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

    def hours_of(self, stations: Labels[Station]) -> Labels[WorkingTime]:
        return stations.regrouped(lambda station: self.working[station.id])

    @cached_property
    def routes(self) -> dict[str, dict[str, RouteStep]]:
        """By order."""
        return {name: self.master.route(order.product) for name, order in self.orders.items()}

    def step(self, order: str, name: str) -> RouteStep | None:
        return route.get(name) if (route := self.routes.get(order)) else None

    def release(self, order: Order) -> int:
        return max(self.start, order.release_time.seconds) if order.HasField("release_time") else self.start
