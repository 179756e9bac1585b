"""Adds the everyday rules to a drawn plant: people, material, loads, outside work, overlap and dates.

Every step can still run at its home, the first of its options. Welders and setters are there at all hours, if only
in turns, so a maximum wait can still be kept. Inspectors are not, and get only the steps that can wait for them.
"""

import random
from datetime import timedelta

from google.protobuf.duration_pb2 import Duration

from taktline.model.calendars import DAYS
from taktline.model.routes import is_fitted, steps_before
from taktline.v1 import Machine, Problem, Product, Step

RULES = (
    "crews setup_crews quicker_workers absences materials sub_assemblies order_after_order loads outside overlap "
    "dated_shifts route_setups attributes outages decimals own_steps labels just_in_time"
)


def add_everyday_rules(problem: Problem, rng: random.Random, tick: int, largest_order: int, without: str) -> None:
    drawing = _Drawing(problem, rng, tick, without)
    drawing.dated_shifts()
    drawing.decimals()
    drawing.ovens_and_suppliers(largest_order)
    drawing.overlaps()
    drawing.people()
    drawing.setup_times()
    drawing.outages()
    drawing.materials()
    drawing.orders()


class _Drawing:
    def __init__(self, problem: Problem, rng: random.Random, tick: int, without: str) -> None:
        self.problem, self.plant, self.rng, self.tick = problem, problem.plant, rng, tick
        share = rng.choice((0.15, 0.35, 0.6, 0.9))
        self.density = {rule: rng.choice((0.3, 0.6, 0.9)) * (rng.random() < share) for rule in RULES.split()}
        self.density |= dict.fromkeys(without.split(), 0)
        self.steps = [(product, step) for product in self.plant.products for step in product.steps]

    def uses(self, rule: str) -> bool:
        return self.rng.random() < self.density[rule]

    def ticks(self, least: int, most: int) -> Duration:
        return Duration(seconds=self.tick * self.rng.randint(least, most))

    def some_time(self, stop) -> None:
        stop.start_time.seconds = self.problem.start_time.seconds + self.tick * self.rng.randint(-3, 36)
        stop.end_time.seconds = stop.start_time.seconds + self.tick * self.rng.randint(1, 18)

    def homes(self, step: Step) -> list[Machine]:
        home = step.options[0]
        return [m for m in self.plant.machines if home.machine == m.id or "" != home.work_center == m.work_center]

    def needs_an_oven(self, step: Step) -> bool:
        return all(machine.batch_capacity for machine in self.homes(step))

    def dated_shifts(self) -> None:
        rng, today = self.rng, self.problem.start_time.ToDatetime().date()
        for calendar in self.plant.calendars:
            for _ in range(rng.randint(1, 2) * self.uses("dated_shifts")):
                first, hour = today + timedelta(days=rng.randint(-1, 2)), rng.randrange(24)
                last = first + timedelta(days=rng.choice((0, 0, 1, 3)))
                shift = calendar.shifts.add(start=f"{hour:02}:00", end=f"{(hour + rng.randint(1, 6)) % 24:02}:30")
                dates = rng.choice(("first", "last", "first last", "first last"))
                shift.first_date, shift.last_date = str(first) * ("first" in dates), str(last) * ("last" in dates)
                if dates != "first last" or rng.random() < 0.3:
                    shift.days.extend(rng.sample(DAYS, 5))

    def decimals(self) -> None:
        for product in self.plant.products:
            if self.uses("decimals"):
                product.unit, product.decimals = "kg", self.rng.choice((1, 1, 2))
                for option in (option for step in product.steps for option in step.options):
                    option.unit_duration.seconds *= 10**product.decimals - self.rng.choice((0, 0, 3))

    def ovens_and_suppliers(self, largest_order: int) -> None:
        rng, in_a_line = self.rng, {stage for line in self.plant.lines for stage in line.stages}
        for machine in self.plant.machines:
            if machine.carousel or machine.work_center in in_a_line:
                continue
            if self.uses("loads"):
                machine.batch_capacity = rng.choice((2.4, 6, 12, 20))
            elif self.uses("outside") and rng.random() < 0.6:
                machine.outside, machine.channels = True, 0
        fitted = {tool.id for tool in self.plant.tools if is_fitted(tool)}
        for product, step in self.steps if any(m.batch_capacity or m.outside for m in self.plant.machines) else ():
            each, homes = rng.choice((0.1, 0.3, 1, 1, 1.5)), self.homes(step)
            step.load_per_unit = each * 10**product.decimals
            if all(machine.outside or machine.batch_capacity for machine in homes):
                step.tools[:] = [tool for tool in step.tools if tool not in fitted]
            if self.needs_an_oven(step):
                for field in ("tools", "max_run", "feeder"):
                    step.ClearField(field)
                homes[0].batch_capacity = max(homes[0].batch_capacity, round(each * largest_order, 1))

    def overlaps(self) -> None:
        for product, step in self.steps:
            earlier = [other for other in product.steps if other.id in steps_before(product)[step.id]]
            is_barred = any(other.part for other in earlier) or any(map(self.needs_an_oven, (step, *earlier)))
            if earlier and not is_barred and self.uses("overlap"):
                step.transfer_quantity = self.rng.choice((1, 1, 2, 5))
                step.ClearField("max_wait")

    def people(self) -> None:
        if not (self.density["crews"] or self.density["setup_crews"] or self.density["quicker_workers"]):
            return
        welders = self.workers()
        for machine in self.plant.machines:
            if not machine.outside and self.uses("setup_crews"):
                machine.setup_crew.extend(self.rng.choice((["setter"], ["setter"], ["welder"], ["welder"] * welders)))
        for product, step in self.steps:
            if not self.needs_an_oven(step):
                self.crews(product, step, welders)

    def workers(self) -> int:
        """Returns how many welders are there at once."""
        rng, welders, overlap = self.rng, self.rng.choice((1, 2, 2)), self.rng.choice(("00", "00", "30"))
        for name, first in (("early", 0), ("late", 2)):
            calendar = self.plant.calendars.add(id=name)
            for hour in range(first, 24, 4):
                calendar.shifts.add(days=DAYS, start=f"{hour:02}:00", end=f"{(hour + 2) % 24:02}:{overlap}")
        posts = [["welder"]] * welders + [["setter"]]
        if rng.random() < 0.3:
            posts = [["welder", "setter"], *posts[1:-1]]
        staff = [(skills, calendar) for skills in posts for calendar in rng.choice(([""], ["early", "late"]))]
        staff.append(
            (["inspector", *rng.sample(("welder", "setter"), rng.randint(0, 2))], rng.choice(("early", "late")))
        )
        for number, (skills, calendar) in enumerate(staff, 1):
            worker = self.plant.workers.add(id=f"W{number}", skills=skills, calendar=calendar)
            for _ in range(rng.randint(1, 2) * self.uses("absences")):
                self.some_time(worker.absences.add())
        return welders

    def crews(self, product: Product, step: Step, welders: int) -> None:
        rng, crews = self.rng, [["welder"], ["welder"], ["setter"], ["welder"] * welders]
        if not (step.uninterruptible or any(other.HasField("max_wait") for other in product.steps)):
            crews += [["inspector"], ["welder", "inspector"], [rng.choice(self.plant.workers).id]]
        if self.uses("crews"):
            rng.choice((step, step, step.options[-1])).crew.extend(rng.choice(crews))
        if self.uses("quicker_workers"):
            step.options.append(rng.choice(step.options))
            quicker = step.options[-1]
            quicker.crew[:] = [rng.choice(self.plant.workers).id]
            quicker.fixed_duration.seconds //= 2
            quicker.unit_duration.seconds //= rng.choice((1, 2))

    def setup_times(self) -> None:
        rng = self.rng
        for _, step in self.steps:
            for option in step.options:
                if self.uses("route_setups"):
                    option.setup_duration.CopyFrom(self.ticks(0, 4))
            # The step before it may have had the same channel.
            if step.HasField("max_wait") and any(option.setup_duration.seconds for option in step.options):
                step.max_wait.seconds += 4 * self.tick
        if not (self.plant.changeover_tables and self.density["attributes"]):
            return
        values = {"colour": ("", "light", "dark"), "width": ("", "40", "60")}
        for name in ("red", "blue", *(product.id for product in self.plant.products)):
            if rng.random() < 0.85:
                drawn = {attribute: rng.choice(own) for attribute, own in values.items()}
                self.plant.families.add(id=name, attributes={key: value for key, value in drawn.items() if value})
        changes = [
            (key, old, new) for key, own in values.items() for old in own for new in own if old != new or not old
        ]
        for table in self.plant.changeover_tables:
            table.side_by_side = rng.random() < 0.4
            for attribute, old, new in rng.sample(changes, rng.randint(0, 7)):
                table.attribute_rules.add(attribute=attribute, from_value=old, to_value=new, duration=self.ticks(0, 2))

    def outages(self) -> None:
        for tool in self.plant.tools:
            for _ in range(self.rng.randint(1, 2) * self.uses("outages")):
                self.some_time(tool.outages.add(copy=self.rng.randint(1, tool.count or 1)))

    def materials(self) -> None:
        rng, start = self.rng, self.problem.start_time.seconds
        for name in ("sheet", "Öl") if self.density["materials"] else ():
            material = self.plant.materials.add(id=name, stock=rng.choice((0, 2.5, 10, 30, 1000)))
            if rng.random() < 0.8:
                material.lead_time.CopyFrom(rng.choice((self.ticks(0, 48), Duration(seconds=2 * 86_400))))
            for number in range(1, rng.randint(0, 3) + 1):
                receipt = material.receipts.add(id=f"PO-{number}", quantity=rng.choice((0.3, 4, 12, 50)))
                receipt.time.seconds = start + self.tick * rng.randint(-3, 60)
            for _, step in self.steps:
                if self.uses("materials") and rng.random() < 0.6:
                    step.uses.add(material=name, per_unit=rng.choice((0.1, 0.5, 1, 1, 2)))
        # A product takes only what one before it makes, so no orders wait for each other in a circle.
        for i, maker in enumerate(self.plant.products[:-1]):
            if self.uses("sub_assemblies"):
                maker.makes = f"{maker.id} blank"
                self.plant.materials.add(id=maker.makes, stock=rng.choice((0, 0, 3)), lead_time=self.ticks(0, 100))
                step = rng.choice(rng.choice(self.plant.products[i + 1 :]).steps)
                step.uses.add(material=maker.makes, per_unit=rng.choice((0.5, 1, 1)))

    def orders(self) -> None:
        rng, products = self.rng, {product.id: product for product in self.plant.products}
        in_turn = sorted(self.problem.orders, key=lambda order: list(products).index(order.product))
        for i, order in enumerate(in_turn):
            if i and self.uses("order_after_order") and rng.random() < 0.6:
                order.after.extend(other.id for other in rng.sample(in_turn[:i], min(i, rng.choice((1, 1, 2)))))
            if self.uses("own_steps") and rng.random() < 0.5:
                order.steps.extend(products[order.product].steps)
                step = rng.choice(order.steps)
                step.options[0].fixed_duration.seconds //= 2
                del step.uses[:1]
            if self.uses("labels"):
                order.labels["customer"] = rng.choice(("Müller & Söhne", "=1+1", "<b>"))
        if self.density["just_in_time"]:
            self.problem.policy.just_in_time.CopyFrom(self.ticks(0, 12))
            for order in self.problem.orders:
                if order.HasField("due_time") and self.uses("just_in_time"):
                    order.due_time.seconds += self.tick * rng.randint(0, 600)
