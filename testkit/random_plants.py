"""Small random plants that mix all the rules, and events for them.

Each step has a home work centre, its first option. The limits that could make a plant impossible (lines, feeders,
buffers, maximum waits) are drawn last, so as to leave room for running every step at home. Most lengths are
multiples of five minutes, so that things often happen at the same instant.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import timedelta

from google.protobuf.duration_pb2 import Duration

from taktline.model.calendars import DAYS
from taktline.model.lots import fixed_lots, is_free
from taktline.model.routes import steps_before
from taktline.v1 import Objective, Order, Problem, Product, Step
from testkit.random_everyday_rules import add_everyday_rules

TICK = 300
_LARGEST_ORDER = 12
_RULES = (
    "calendars downtimes uninterruptible speeds channels carousels held fitted changeovers max_run lots graphs "
    "parts transports min_wait max_wait buffers lines feeders zero_length fractions"
)
_STARTS = (
    ("", "2027-01-04T06:00:00Z"),
    ("Europe/Vienna", "2027-03-27T20:00:00Z"),
    ("Europe/Vienna", "2027-10-30T20:00:00Z"),
    ("America/New_York", "2027-03-14T03:00:00Z"),
    ("Australia/Lord_Howe", "2027-04-03T11:00:00Z"),
    ("Asia/Kolkata", "2027-01-08T07:00:00Z"),
)
_SHIFTS = (
    (("06:00", "10:00"), ("10:30", "14:30")),
    (("22:00", "06:00"),),
    (("18:00", "24:00"), ("00:00", "02:30")),
    (("02:30", "08:00"), ("20:00", "01:00")),
)


def draw_problem(seed: int, without: str = "", everyday: bool = False) -> Problem:
    """A valid problem of 5 to 40 operations, the same for the same seed. `everyday` adds those rules to it."""
    problem = _Drawing(random.Random(seed), without).problem
    if everyday:
        add_everyday_rules(problem, random.Random(f"everyday {seed}"), TICK, _LARGEST_ORDER, without)
    return problem


def seeds(plain: Iterable[int], everyday: Iterable[int]) -> list[tuple[int, bool]]:
    """For a test's parameters: each seed, and whether its plant is to have the everyday rules."""
    return [(seed, False) for seed in plain] + [(seed, True) for seed in everyday]


class _Drawing:
    def __init__(self, rng: random.Random, without: str) -> None:
        self.rng, self.problem = rng, Problem()
        self.plant = self.problem.plant
        share = rng.choice((0.15, 0.35, 0.6, 0.9))
        self.density = {rule: rng.choice((0.3, 0.6, 0.9)) * (rng.random() < share) for rule in _RULES.split()}
        self.density |= dict.fromkeys(without.split(), 0)
        self.home: dict[tuple[str, str], str] = {}
        self.plant.id = "drawn"
        self.plant.time_zone, start = rng.choice(_STARTS)
        self.problem.start_time.FromJsonString(start)
        self._calendars()
        self._changeover_tables()
        self._machines()
        self._tools()
        self._line_and_transports()
        for name in ("hinge", "Gehäuse", "歯車")[: rng.randint(1, 3)]:
            self._product(self.plant.products.add(id=name))
        self._orders()
        self._feeders()
        for product in self.plant.products:
            self._max_runs(product)
            self._waits(product)
        self._buffers()
        self._objective_and_policy()

    def uses(self, rule: str) -> bool:
        return self.rng.random() < self.density[rule]

    def ticks(self, least: int, most: int) -> Duration:
        length = Duration(seconds=TICK * self.rng.randint(least, most))
        if length.seconds and self.uses("fractions"):
            length.seconds, length.nanos = length.seconds - self.rng.randint(1, 99), self.rng.choice((0, 250_000_000))
        return length

    def _calendars(self) -> None:
        """The calendars share their hours, so that a lot with a maximum wait can get from any machine to any other."""
        hours, first_day = self.rng.choice(_SHIFTS), self.problem.start_time.ToDatetime().date()
        for name, days in (("weekdays", DAYS[:5]), ("daily", DAYS)) if self.density["calendars"] else ():
            calendar = self.plant.calendars.add(id=name)
            for start, end in hours:
                calendar.shifts.add(days=days, start=start, end=end)
            if self.rng.random() < 0.3:
                calendar.holidays.append(str(first_day + timedelta(days=self.rng.randint(0, 2))))

    def _changeover_tables(self) -> None:
        families = ("", "red", "blue", "hinge")
        pairs = [(old, new) for old in families for new in families if old or new]
        for name in ("quick", "slow") if self.density["changeovers"] else ():
            table = self.plant.changeover_tables.add(
                id=name,
                initial_duration=self.ticks(0, 2),
                default_duration=self.ticks(0, 4),
                renewal_duration=self.ticks(0, 4),
            )
            for old, new in self.rng.sample(pairs, self.rng.randint(0, 5)):
                table.rules.add(from_family=old, to_family=new, duration=self.ticks(0, 4))

    def _machines(self) -> None:
        rng, start = self.rng, self.problem.start_time.seconds
        centers = ["saw", "press", "oven", "paint", "bench"][: rng.randint(2, 5)]
        for center in centers:
            self.plant.work_centers.add(id=center)
        for center in [*centers, ""] if rng.random() < 0.2 else centers:
            for number in range(1, rng.choice((1, 1, 2, 3)) + 1):
                machine = self.plant.machines.add(id=f"{center or 'spare'}-{number}", work_center=center)
                if self.uses("speeds"):
                    machine.speed = rng.choice((0.7, 1.1, 1.5, 2))
                machine.carousel = self.uses("carousels")
                if machine.carousel or self.uses("channels"):
                    machine.channels = rng.randint(2, 3)
                if self.uses("calendars"):
                    machine.calendar = rng.choice(self.plant.calendars).id
                if self.uses("changeovers"):
                    machine.changeover_table = rng.choice(self.plant.changeover_tables).id
                    machine.initial_family = rng.choice(("", "", "red", "hinge"))
                for _ in range(rng.randint(1, 2) * self.uses("downtimes")):
                    downtime, since = machine.downtimes.add(), start + TICK * rng.randint(-3, 48)
                    downtime.start_time.seconds, downtime.end_time.seconds = since, since + TICK * rng.randint(0, 12)

    def _tools(self) -> None:
        for name in ("gauge", "operator") if self.density["held"] else ():
            self.plant.tools.add(id=name, count=self.rng.randint(0, 2))
        for name in ("die", "mould") if self.density["fitted"] else ():
            mount, unmount = self.rng.choice(((2, 1), (1, 1), (1, 0), (0, 1)))
            self.plant.tools.add(
                id=name,
                count=self.rng.randint(0, 3),
                mount_duration=self.ticks(mount, mount),
                unmount_duration=self.ticks(unmount, unmount),
            )

    def _line_and_transports(self) -> None:
        centers = [center.id for center in self.plant.work_centers]
        if self.density["lines"]:
            self.plant.lines.add(id="main", stages=centers[:-1])  # the last is a home for what the line can't take
        for source in centers:
            for target in centers:
                if self.uses("transports"):
                    self.plant.transports.add(from_work_center=source, to_work_center=target, duration=self.ticks(0, 3))

    def _product(self, product: Product) -> None:
        rng = self.rng
        steps = [product.steps.add(id=f"step-{n}") for n in range(1, rng.randint(1, 4) + 1)]
        if len(steps) > 2 and self.uses("graphs"):
            for n, step in enumerate(steps[1:], 1):
                least = 2 if step is steps[-1] and not any(other.after for other in steps) else 0
                step.after.extend(other.id for other in rng.sample(steps[:n], rng.randint(least, min(n, 2))))
        followers = Counter(name for names in steps_before(product).values() for name in names)
        for step, home in zip(steps, self._homes(product), strict=True):
            self.home[product.id, step.id] = home
            self._options(step, home)
            step.family = rng.choice(("", "red", "blue"))
            step.uninterruptible = self.uses("uninterruptible")
            for rule, tools in (("held", ("gauge", "operator")), ("fitted", ("die", "mould"))):
                if self.uses(rule):
                    step.tools.extend(rng.sample(tools, rng.choice((1, 1, 1, 2))))
            if followers[step.id] <= 1 and self.uses("parts"):
                step.part = rng.choice(("body", "body", "lid"))
        if self.uses("lots"):
            setattr(product.lot_policy, rng.choice(("lot_size", "lot_count", "min_lot_size")), rng.randint(2, 4))
            product.lot_policy.above_quantity = rng.choice((0, 0, 5))

    def _homes(self, product: Product) -> list[str]:
        centers = [center.id for center in self.plant.work_centers]
        if not self.plant.lines:
            return self.rng.choices(centers, k=len(product.steps))
        if not _is_graph(product):
            return sorted(self.rng.choices(centers, k=len(product.steps)), key=centers.index)
        # Two branches can't both be next on one channel, so no stage of the line is visited twice.
        return [centers[min(n, len(centers) - 1)] for n in range(len(product.steps))]

    def _options(self, step: Step, home: str) -> None:
        rng, instant = self.rng, self.uses("zero_length")
        at_home = [machine.id for machine in self.plant.machines if machine.work_center == home]
        places = [("work_center", home) if rng.random() < 0.7 else ("machine", at_home[0])]
        if rng.random() < 0.3:
            places.append(("machine", rng.choice(self.plant.machines).id))
        if rng.random() < 0.2:
            places.append(("work_center", rng.choice(self.plant.work_centers).id))
        for kind, name in dict.fromkeys(places):
            option = step.options.add()
            setattr(option, kind, name)
            if not instant:
                per_unit = rng.random() < 0.6
                option.fixed_duration.CopyFrom(self.ticks(0, 2) if per_unit else self.ticks(1, 8))
                option.unit_duration.CopyFrom(self.ticks(per_unit, per_unit))

    def _orders(self) -> None:
        rng, fewest, most, wanted = self.rng, 0, 0, self.rng.randint(5, 36)
        while fewest < 5 or most < wanted:
            product = rng.choice(self.plant.products)
            order = draw_order(rng, f"order-{len(self.problem.orders) + 1}", product, self.problem.start_time.seconds)
            # The solver may split an order finely or not at all, and the count must be in range either way.
            if most + _most_lots(product, order.quantity) * len(product.steps) > (40 if fewest >= 5 else 20):
                order.quantity = 1
            lots = _most_lots(product, order.quantity)
            most += lots * len(product.steps)
            fewest += (1 if product.lot_policy.min_lot_size else lots) * len(product.steps)
            self.problem.orders.append(order)

    def _feeders(self) -> None:
        if not self.density["feeders"]:
            return
        rng, at_home = self.rng, set()
        space = {name: rng.randint(0, 3) for name in ("chips", "plugs", "coils")}
        for product in self.plant.products:
            for step in product.steps:
                if self.uses("feeders"):
                    step.feeder = rng.choice(list(space))
                    at_home.add((step.feeder, self.home[product.id, step.id]))
        for name in space:
            homes = sum(feeder == name for feeder, _ in at_home)
            self.plant.feeders.add(id=name, space=space[name], count=rng.choice((0, homes, homes, homes + 1)))
        for center in self.plant.work_centers:
            if rng.random() < 0.6:
                center.feeder_space = sum(space[name] for name, home in at_home if home == center.id) + rng.randint(
                    0, 2
                )

    def _max_runs(self, product: Product) -> None:
        policy, largest = product.lot_policy, 1
        for quantity in (order.quantity for order in self.problem.orders if order.product == product.id):
            free = is_free(policy, quantity)
            sizes = [-(-quantity // _most_lots(product, quantity))] if free else dict(fixed_lots(policy, quantity))
            largest = max(largest, *sizes)
        for step in product.steps:
            if self.uses("max_run"):
                step.max_run = largest + self.rng.choice((0, 1, 4, 8))

    def _waits(self, product: Product) -> None:
        travel = {(t.from_work_center, t.to_work_center): t.duration.seconds + 1 for t in self.plant.transports}
        steps, before = {step.id: step for step in product.steps}, steps_before(product)
        for step in product.steps:
            if self.uses("min_wait"):
                step.min_wait.CopyFrom(self.ticks(1, 4))
            if not self.uses("max_wait"):
                continue
            home = self.home[product.id, step.id]
            needed = step.min_wait.seconds + bool(step.min_wait.nanos)
            for name in before[step.id]:
                source = self.home[product.id, name]
                needed = max(needed, travel.get((source, home), 0))
                if source == home or _share_a_fitted_tool(step, steps[name]):
                    needed += 12 * TICK * bool(self.plant.changeover_tables or self.density["fitted"])
            # A branch may have to wait for all the others.
            step.max_wait.seconds = needed + TICK * (90 if _is_graph(product) else self.rng.choice((0, 0, 1, 6)))

    def _buffers(self) -> None:
        needed: dict[str, int] = defaultdict(int)
        for product in self.plant.products:
            steps, before = {step.id: step for step in product.steps}, steps_before(product)
            can_block, places = not _is_graph(product) or self._has_separate_branches(product), Counter[str]()
            for step in product.steps:
                for name in before[step.id]:
                    waits = not can_block or _share_a_fitted_tool(step, steps[name])
                    places[self.home[product.id, step.id]] += waits
            for home, count in places.items():
                needed[home] = max(needed[home], count)
        for center in self.plant.work_centers:
            if self.uses("buffers"):
                center.buffer_capacity = needed[center.id] + self.rng.choice((0, 0, 1, 2))

    def _has_separate_branches(self, product: Product) -> bool:
        """Whether each branch can block its machine until the assembly starts, without holding up another."""
        claims = [
            claim
            for step in product.steps
            for claim in (self.home[product.id, step.id], *step.tools, *step.after)  # a step named twice is a fork
        ]
        return len(set(claims)) == len(claims)

    def _objective_and_policy(self) -> None:
        rng = self.rng
        for field in rng.sample(list(Objective.DESCRIPTOR.fields), rng.choice((0, 1, 1, 2, 4, 10))):
            setattr(self.problem.objective, field.name, rng.choice((0.5, 1, 1, 10)))
        self.problem.policy.frozen_horizon.seconds = TICK * rng.choice((0, 3, 12, 48, 600))
        self.problem.policy.restart_on_breakdown = rng.random() < 0.25


def _share_a_fitted_tool(step: Step, other: Step) -> bool:
    return bool(set(step.tools) & set(other.tools) & {"die", "mould"})


def _is_graph(product: Product) -> bool:
    return any(step.after for step in product.steps)


def _most_lots(product: Product, quantity: int) -> int:
    if is_free(product.lot_policy, quantity):
        return quantity // product.lot_policy.min_lot_size
    return sum(count for _, count in fixed_lots(product.lot_policy, quantity))


def draw_order(rng: random.Random, name: str, product: Product, now: int) -> Order:
    order = Order(id=name, product=product.id, quantity=rng.randint(1, _LARGEST_ORDER))
    if rng.random() < 0.3:
        order.release_time.seconds = now + TICK * rng.randint(-6, 36)
    if rng.random() < 0.7:
        order.due_time.seconds = now + TICK * rng.randint(-6, 120)
    if rng.random() < 0.4:
        order.weight = rng.choice((0, 0.5, 2, 5))
    return order
