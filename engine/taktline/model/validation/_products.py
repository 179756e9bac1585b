"""Checks lot policies, and the routes of products and orders."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from taktline.model.routes import as_ordered, steps_before
from taktline.model.times import seconds_up
from taktline.model.validation import limits
from taktline.model.validation._report import FaultReport, wrong_length
from taktline.model.validation._workers import check_crew, is_crew, skills_of
from taktline.model.wording import length_text, quoted
from taktline.v1 import Order, Plant, Product, Step

_LONGEST_CYCLE_SHOWN = 12


class NamedRoute(NamedTuple):
    """A product, perhaps with an order's own steps. `name` says in words whose route it is."""

    product: Product
    name: str
    is_own: bool = False

    @classmethod
    def of(cls, product: Product, order: Order | None = None) -> "NamedRoute":
        if order is None or not order.steps:
            return cls(product, f"product {quoted(product.id)}")
        return cls(as_ordered(product, order), f"order {quoted(order.id)}", is_own=True)


def step_name(route: NamedRoute, step: Step) -> str:
    return f"step {quoted(step.id)} of {route.name}"


def check_products(report: FaultReport, plant: Plant, routes: "RouteChecks") -> None:
    report.ids("plant.products", "product", plant.products)
    for i, product in enumerate(plant.products):
        place, route = f"plant.products[{i}]", NamedRoute.of(product)
        for field, value in product.lot_policy.ListFields():
            report.count(f"{place}.lotPolicy.{field.json_name}", route.name, value)
        report.count(f"{place}.decimals", route.name, product.decimals, limits.MAX_DECIMALS)
        if product.makes:
            report.reference(f"{place}.makes", route.name, "material", product.makes, routes.materials)
        routes.check_route(place, route)


class RouteChecks:
    """Checks steps against what the plant has. There can be very many, so names are only spelt out for faults."""

    def __init__(self, report: FaultReport, plant: Plant) -> None:
        self._report = report
        self.in_doubt: set[tuple[str, str]] = set()
        """The route names and step ids of the steps whose options can't be used."""
        self._center_of = {machine.id: machine.work_center for machine in plant.machines}
        self._centers = {center.id for center in plant.work_centers}
        self._equipped = set(self._center_of.values())
        self._tools = {tool.id for tool in plant.tools}
        self._skills = skills_of(plant)
        self.materials = {material.id for material in plant.materials}
        self._feeder_space = {feeder.id: feeder.space for feeder in plant.feeders}
        self._room = {
            center.id: center.feeder_space for center in plant.work_centers if center.HasField("feeder_space")
        }

    def check_route(self, place: str, route: NamedRoute) -> None:
        known = self._report.ids(f"{place}.steps", "step", route.product.steps)
        links_matter = False
        for k, step in enumerate(route.product.steps):
            given = {field.name for field, _ in step.ListFields()}
            if not self._check_step(f"{place}.steps[{k}]", route, step, given):
                self.in_doubt.add((route.name, step.id))
            links_matter |= not given.isdisjoint(("after", "max_wait", "transfer_quantity"))
        if links_matter:
            _check_links(self._report, place, route, known)

    def check_former_steps(self, place: str, order: Order) -> None:
        """They are a matter of record, and may name machines that are gone."""
        for k, step in enumerate(order.former_steps):
            here, owner = f"{place}.formerSteps[{k}]", f"a former step of order {quoted(order.id)}"
            self._check_tools(here, owner, step)
            self._check_uses(here, owner, step)
            for i, option in enumerate(step.options):
                self._report.length(f"{here}.options[{i}].unitDuration", owner, option.unit_duration)
                self._report.length(f"{here}.options[{i}].fixedDuration", owner, option.fixed_duration)

    def _check_step(self, place: str, route: NamedRoute, step: Step, given: set[str]) -> bool:
        """Checks one step, of which the fields `given` are set, and tells whether its options can be used."""
        found = len(self._report.faults)
        self._check_options(place, route, step)
        if "crew" in given and not is_crew(step.crew, self._skills):
            check_crew(self._report, f"{place}.crew", step_name(route, step), step.crew, self._skills)
        if "load_per_unit" in given:
            self._report.factor(f"{place}.loadPerUnit", step_name(route, step), step.load_per_unit)
        usable = len(self._report.faults) == found
        if "family" in given:
            self._report.name(f"{place}.family", "this step's family", step.family)
        if given <= {"id", "options", "family", "after", "crew"}:
            return usable
        owner = step_name(route, step)
        self._report.count(f"{place}.maxRun", owner, step.max_run)
        self._report.length(f"{place}.minWait", owner, step.min_wait)
        self._report.length(f"{place}.maxWait", owner, step.max_wait)
        self._report.count(f"{place}.transferQuantity", owner, step.transfer_quantity)
        self._check_tools(place, owner, step)
        self._check_uses(place, owner, step)
        if step.feeder:
            self._report.reference(f"{place}.feeder", owner, "feeder", step.feeder, self._feeder_space)
            if usable and step.feeder in self._feeder_space:
                self._check_feeder_fits(place, owner, step)
        return usable

    def _check_options(self, place: str, route: NamedRoute, step: Step) -> None:
        report, listed, has_machine = self._report, set(), False
        options = step.options[:]
        has_crews = bool(self._skills) and (bool(step.crew) or any(option.crew for option in options))
        for i, option in enumerate(options):
            machine, center = where = option.machine, option.work_center
            has_machine |= center not in self._centers or center in self._equipped
            if (
                (machine in self._center_of if machine else center in self._centers)
                and (has_crews or where not in listed)
                and not (option.crew and not is_crew(option.crew, self._skills))
                and not (option.HasField("setup_duration") and wrong_length(option.setup_duration))
                and not wrong_length(option.fixed_duration)
                and not (option.HasField("unit_duration") and wrong_length(option.unit_duration))
            ):
                listed.add(where)
                continue
            here, owner = f"{place}.options[{i}]", step_name(route, step)
            if machine:
                report.reference(f"{here}.machine", owner, "machine", machine, self._center_of)
            elif center:
                report.reference(f"{here}.workCenter", owner, "work centre", center, self._centers)
            else:
                report.add(here, f"an option of {owner} names neither a machine nor a work centre")
            if where in listed and any(where) and not (has_crews or option.crew):
                report.add(here, f"{owner} already has an option for {quoted(machine or center)}")
            listed.add(where)
            report.length(f"{here}.unitDuration", owner, option.unit_duration)
            report.length(f"{here}.fixedDuration", owner, option.fixed_duration)
            report.length(f"{here}.setupDuration", owner, option.setup_duration)
            check_crew(report, f"{here}.crew", owner, option.crew, self._skills)
        if not has_machine:
            empty = ", ".join(sorted(quoted(center) for _, center in listed))
            why = f"no machine belongs to {empty}" if empty else "it has no options"
            report.add(f"{place}.options", f"{step_name(route, step)} can't run anywhere: {why}")

    def _check_tools(self, place: str, owner: str, step: Step) -> None:
        listed = set()
        for i, tool in enumerate(step.tools):
            self._report.reference(f"{place}.tools[{i}]", owner, "tool", tool, self._tools)
            if tool in listed:
                self._report.add(f"{place}.tools[{i}]", f"{owner} lists the tool {quoted(tool)} twice")
            listed.add(tool)

    def _check_uses(self, place: str, owner: str, step: Step) -> None:
        for i, use in enumerate(step.uses):
            self._report.reference(f"{place}.uses[{i}].material", owner, "material", use.material, self.materials)
            self._report.factor(f"{place}.uses[{i}].perUnit", owner, use.per_unit)

    def _check_feeder_fits(self, place: str, owner: str, step: Step) -> None:
        centers = {option.work_center or self._center_of.get(option.machine, "") for option in step.options}
        space = self._feeder_space[step.feeder]
        if all(self._room.get(center, space) < space for center in centers & self._equipped):
            rooms = ", ".join(
                f"{quoted(center)} has {self._room[center]}" for center in sorted(centers & self._equipped)
            )
            self._report.add(
                f"{place}.feeder",
                f"{owner} needs the feeder {quoted(step.feeder)}, whose space of {space} fits none of its "
                f"work centres: {rooms}",
            )


def _check_links(report: FaultReport, place: str, route: NamedRoute, known: dict[str, int]) -> None:
    before, followers = steps_before(route.product), defaultdict(list)
    parts = {step.id for step in route.product.steps if step.part}
    for k, step in enumerate(route.product.steps):
        for i, name in enumerate(step.after):
            if name not in known:
                report.reference(f"{place}.steps[{k}].after[{i}]", step_name(route, step), "step", name, known)
        for name in parts.intersection(before[step.id]):
            followers[name].append(step.id)
        if step.HasField("max_wait") and not parts.issuperset(before[step.id]):
            _check_waits(report, f"{place}.steps[{k}]", route, step)
        if step.transfer_quantity > 0 and before[step.id]:
            _check_overlap(report, f"{place}.steps[{k}]", route, step, parts.intersection(before[step.id]))
    for name, later in followers.items():
        if len(later) > 1 and name in known:
            report.add(
                f"{place}.steps[{known[name]}].part",
                f"{step_name(route, route.product.steps[known[name]])} makes a part, so at most one step can come "
                f"after it, not {' and '.join(map(quoted, later))}",
            )
    if len(known) == len(route.product.steps):  # a list that repeats an id would look like a circle
        _check_no_cycle(report, place, route, before)


def _check_overlap(report: FaultReport, place: str, route: NamedRoute, step: Step, parts_before: set[str]) -> None:
    owner = f"{step_name(route, step)} has a transferQuantity"
    if step.HasField("max_wait"):
        report.add(f"{place}.maxWait", f"{owner}, so it can't have a maxWait")
    for name in sorted(parts_before):
        report.add(f"{place}.transferQuantity", f"{owner}, so step {quoted(name)} before it can't make a part")


def _check_waits(report: FaultReport, place: str, route: NamedRoute, step: Step) -> None:
    least, most = seconds_up(step.min_wait), step.max_wait.seconds
    if least > most and not wrong_length(step.min_wait) and not wrong_length(step.max_wait):
        report.add(
            f"{place}.minWait",
            f"{step_name(route, step)} has a minWait of {length_text(least)}, above its maxWait of {length_text(most)}",
        )


def _check_no_cycle(report: FaultReport, place: str, route: NamedRoute, before: dict[str, list[str]]) -> None:
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = " after ".join(map(quoted, cycle[:_LONGEST_CYCLE_SHOWN]))
        more = " and so on" if len(cycle) > _LONGEST_CYCLE_SHOWN else ""
        report.add(f"{place}.steps", f"the route of {route.name} goes in a circle: {shown}{more}")
