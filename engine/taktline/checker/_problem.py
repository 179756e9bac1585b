"""A valid problem in plain Python values, in whole seconds. Each part is read when a rule first asks for it."""

from bisect import insort
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

from google.protobuf.duration_pb2 import Duration

from taktline.checker._columns import MISSING, Labels
from taktline.checker._working_time import NEVER, WorkingTime, working_time
from taktline.model.routes import steps_before
from taktline.v1 import ChangeoverTable, Option, Order, Plant, Problem, Product, Step

_NANOS = 1_000_000_000
_LENGTHS_KEPT, _ROUTES_KEPT = 50_000, 50_000

Crew = tuple[str, ...]
"""The skill of each place, sorted."""
Terms = tuple[int, int, Crew]
"""What an option means for a lot: its working seconds, its own setup time or MISSING, and the places to be filled."""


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
    setup_crew: Crew
    capacity: float
    """0 if it takes no loads."""
    is_outside: bool


class RouteStep:
    """A step with its defaults filled in. Most steps set few fields, so the defaults stay on the class."""

    max_run = 0
    feeder = ""
    part = ""
    uninterruptible = False
    min_wait = 0
    max_wait: int | None = None
    tools: tuple[str, ...] = ()
    crew: Crew = ()
    uses: tuple[tuple[str, Decimal], ...] = ()
    """Each material, with what a whole unit takes of it."""
    load_per_unit = 1.0
    transfer = 0
    """Set only where there is a step before it to overlap."""
    overlaps = False
    """Whether it is at either end of an overlap."""

    def __init__(self, step: Step, product: str, decimals: int, before: dict[str, list[str]]) -> None:
        self.id, self.family, self.decimals, self._options = step.id, product, decimals, step.options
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
            if "crew" in given:
                self.crew = tuple(sorted(step.crew))
            if "uses" in given:
                self.uses = tuple((use.material, Decimal(repr(use.per_unit))) for use in step.uses if use.per_unit)
            if "load_per_unit" in given:
                self.load_per_unit = step.load_per_unit
            if "transfer_quantity" in given and self.before:
                self.transfer = step.transfer_quantity

    def options_on(self, station: MachineData) -> dict[Crew, Option]:
        """The first for each crew, as listed."""
        found: dict[Crew, Option] = {}
        for option in self._listed_for(station):
            found.setdefault(self._crew_of(option), option)
        return {(): found[()]} if station.capacity and () in found else found

    def _crew_of(self, option: Option) -> Crew:
        return tuple(sorted(crew)) if (crew := option.crew) else self.crew

    def _listed_for(self, station: MachineData) -> list[Option]:
        name, center, by_name, by_center = station.id, station.center, [], []
        for option in () if station.is_removed else self._options[:]:
            if (machine := option.machine) == name:
                by_name.append(option)
            elif not machine and option.work_center == center:
                by_center.append(option)
        return by_name or by_center

    def terms(self, station: MachineData, quantity: int, share: float, at_work: Crew | None) -> Terms:
        """Of a lot, or a share of it, with these people at work, or with None for work that takes no time.

        The first option stands in where none fits that. Its length is MISSING if it can't run on the machine.
        """
        if len(listed := self._listed_for(station)) == 1:
            return self._terms(listed[0], station, quantity, share)
        found = [self._terms(option, station, quantity, share) for option in self.options_on(station).values()]
        fitting = [terms for terms in found if (terms[0] == 0 if at_work is None else terms[2] == at_work)]
        return next(iter(fitting or found), (MISSING, MISSING, ()))

    def _terms(self, option: Option, station: MachineData, quantity: int, share: float) -> Terms:
        length = self._at_full_pace(option, station, quantity)
        if 0 < share < 1:
            length = max((2 * length * round(share * _NANOS) + _NANOS) // (2 * _NANOS), 1)
        setup = rounded_up(option.setup_duration) if option.HasField("setup_duration") else MISSING
        return min(_at_pace(length, station), NEVER), setup, self._crew_of(option)

    def last_units(self, station: MachineData, quantity: int, crew: Crew) -> int:
        """The working seconds of so many, without the time for each lot."""
        per_unit = Option(unit_duration=self.options_on(station)[crew].unit_duration)
        return _at_pace(self._at_full_pace(per_unit, station, quantity), station)

    def _at_full_pace(self, option: Option, station: MachineData, quantity: int) -> int:
        fixed, (faster, slower) = option.fixed_duration, station.speed
        if not option.HasField("unit_duration"):
            return rounded_up(fixed)
        unit = option.unit_duration
        if self.decimals:
            faster *= 10**self.decimals
        scaled = (fixed.seconds * _NANOS + fixed.nanos) * faster
        scaled += quantity * (unit.seconds * _NANOS + unit.nanos) * slower
        return (scaled + faster * _NANOS - 1) // (faster * _NANOS)


def _at_pace(length: int, station: MachineData) -> int:
    return (100 * length + station.pace - 1) // station.pace


class ChangeoverLengths:
    """A changeover table. `own` is the setup time of an operation's option, or MISSING."""

    def __init__(self, table: ChangeoverTable, families: Mapping[str, Mapping[str, str]]) -> None:
        self._initial = rounded_up(table.initial_duration)
        self.renewal = rounded_up(table.renewal_duration)
        self._default = rounded_up(table.default_duration)
        self._rules = {(rule.from_family, rule.to_family): rounded_up(rule.duration) for rule in table.rules}
        self._attribute_rules: dict[str, dict[tuple[str, str], int]] = {}
        for rule in table.attribute_rules:
            rules = self._attribute_rules.setdefault(rule.attribute, {})
            rules[rule.from_value, rule.to_value] = rounded_up(rule.duration)
        self._families = families if self._attribute_rules else {}
        self._is_side_by_side = table.side_by_side

    def initial(self, own: int) -> int:
        return self._initial if own == MISSING else own

    def between(self, old: str, new: str, own: int = MISSING) -> int:
        rules = self._rules
        if (old, new) in rules:
            return rules[old, new]
        if old == new:
            return 0
        if (length := rules.get(("", new), rules.get((old, "")))) is not None:
            return length
        if old in self._families and new in self._families:
            return self._by_attribute(self._families[old], self._families[new])
        return self._default if own == MISSING else own

    def _by_attribute(self, old: Mapping[str, str], new: Mapping[str, str]) -> int:
        lengths = []
        for attribute, rules in self._attribute_rules.items():
            was, wanted = old.get(attribute, ""), new.get(attribute, "")
            if was != wanted:
                pairs = (was, wanted), ("", wanted), (was, ""), ("", "")
                lengths.append(next((rules[pair] for pair in pairs if pair in rules), 0))
        return max(lengths, default=0) if self._is_side_by_side else sum(lengths)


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
                1 if m.outside else m.channels or 1,
                m.carousel,
                m.changeover_table,
                m.initial_family,
                Fraction(repr(m.speed)).as_integer_ratio() if m.speed else (1, 1),
                m.pace_percent or 100,
                before,
                m.removed,
                tuple(sorted(m.setup_crew)),
                m.batch_capacity,
                m.outside,
            )
            for m, before in zip(
                plant.machines, accumulate((m.channels or 1 for m in plant.machines), initial=0), strict=False
            )
        }
        self.has_loads = any(station.capacity for station in self.stations.values())
        self.has_outside = any(station.is_outside for station in self.stations.values())
        self.skills = {worker.id: {worker.id, *worker.skills} for worker in plant.workers}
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
        families = {family.id: dict(family.attributes) for family in plant.families}
        self.table: Callable[[str], ChangeoverLengths] = cache(lambda name: ChangeoverLengths(tables[name], families))
        self.terms: Callable[[RouteStep, MachineData, int, float, Crew | None], Terms] = lru_cache(_LENGTHS_KEPT)(
            RouteStep.terms
        )
        if like and like.plant.changeover_tables == plant.changeover_tables and like.plant.families == plant.families:
            self.table = like.table
        if like and like.plant.products == plant.products:
            self._routes, self.products, self.terms = like._routes, like.products, like.terms

    def route(self, order: Order) -> dict[str, RouteStep]:
        product = self.products[order.product]
        if order.steps:
            product = Product(id=order.product, steps=order.steps, decimals=product.decimals)
        key = product.SerializeToString() if order.steps else order.product
        if key not in self._routes:
            if len(self._routes) > _ROUTES_KEPT:  # orders with routes of their own come and go
                self._routes.clear()
            return self._routes.setdefault(key, _route(product))
        return self._routes[key]

    def travel(self, source: MachineData, target: MachineData) -> int:
        return 0 if source.id == target.id else self._transports.get((source.center, target.center), 0)


def _route(product: Product) -> dict[str, RouteStep]:
    before, name, decimals = steps_before(product), product.id, product.decimals
    route = {step.id: RouteStep(step, name, decimals, before) for step in product.steps}
    for step in route.values():
        if step.transfer:
            for linked in (step.id, *step.before):
                route[linked].overlaps = True
    return route


class IndexedProblem:
    """A problem at one time: its orders, and when its machines and people work."""

    def __init__(self, problem: Problem, master: MasterData) -> None:
        self.problem, self.master = problem, master
        self.start = problem.start_time.seconds
        self.orders = {order.id: order for order in problem.orders}
        self.record_time = problem.record_time.seconds if problem.HasField("record_time") else -NEVER
        self.opening_time = problem.opening.time.seconds if problem.HasField("opening") else -NEVER
        self.opening = {(known.machine, known.channel): known for known in problem.opening.channels}
        self._routes: dict[str, dict[str, RouteStep]] = {}
        self._first_of_products: dict[str, str] = {}
        self.outages: dict[tuple[str, int], list[tuple[int, int]]] = {}
        """By tool and copy, in order of time."""
        for tool in problem.plant.tools:
            for outage in tool.outages:
                start = outage.start_time.seconds if outage.HasField("start_time") else -NEVER
                insort(self.outages.setdefault((tool.id, outage.copy), []), (start, outage.end_time.seconds))

    def in_service_from(self, copy: tuple[str, int], moment: int) -> int:
        for start, end in self.outages.get(copy, ()):
            if start <= moment < end:
                moment = end
        return moment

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

    @cached_property
    def present(self) -> dict[str, WorkingTime]:
        """By worker."""
        plant = self.problem.plant
        calendars = {calendar.id: calendar.SerializeToString() for calendar in plant.calendars}
        return {
            worker.id: working_time(
                calendars.get(worker.calendar),
                plant.time_zone,
                tuple((absence.start_time.seconds, absence.end_time.seconds) for absence in worker.absences),
            )
            for worker in plant.workers
            if not worker.removed
        }

    def hours_of(self, stations: Labels[MachineData]) -> Labels[WorkingTime]:
        return stations.regrouped(lambda station: self.working[station.id])

    def route(self, order: str) -> dict[str, RouteStep]:
        """Empty for one that the problem lacks."""
        if order not in self._routes:
            self._routes[order] = self.master.route(self.orders[order]) if order in self.orders else {}
        return self._routes[order]

    @cached_property
    def former_steps(self) -> dict[tuple[str, str, tuple[str, ...]], RouteStep]:
        """By order, id and tools."""
        return {
            (name, step.id, tuple(sorted(step.tools))): RouteStep(
                step, order.product, self.decimals(order), {step.id: []}
            )
            for name, order in self.orders.items()
            for step in order.former_steps
        }

    def first_with_its_steps(self, name: str) -> str:
        """Of the orders asked about. Many have one route, whose steps need be looked up only once."""
        if (order := self.orders.get(name)) is None or order.steps or order.former_steps:
            return name
        return self._first_of_products.setdefault(order.product, name)

    def step(self, order: str, name: str, held: tuple[tuple[str, int], ...] = ()) -> RouteStep | None:
        """Of an operation that holds these tool copies."""
        if self.former_steps and (former := self.former_steps.get((order, name, tuple(tool for tool, _ in held)))):
            return former
        return self.route(order).get(name)

    def decimals(self, order: Order) -> int:
        return self.master.products[order.product].decimals

    def release(self, order: Order) -> int:
        return max(self.start, order.release_time.seconds) if order.HasField("release_time") else self.start


def final_steps(route: dict[str, RouteStep]) -> set[str]:
    return route.keys() - {earlier for step in route.values() for earlier in step.before}
