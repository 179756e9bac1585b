"""Checks products: their lot policies, steps, options and routes."""

from collections import defaultdict
from graphlib import CycleError, TopologicalSorter

from taktline.model.routes import steps_before
from taktline.model.times import seconds_up
from taktline.model.validation._report import Report, wrong_length
from taktline.model.wording import length_text, quoted
from taktline.v1 import Plant, Product, Step

_LONGEST_CYCLE_SHOWN = 12


def step_name(product: Product, step: Step) -> str:
    return f"step {quoted(step.id)} of product {quoted(product.id)}"


def check_products(report: Report, plant: Plant) -> set[tuple[str, str]]:
    """Returns the product and step ids of the steps whose options are in doubt."""
    report.ids("plant.products", "product", plant.products)
    steps, in_doubt = _Steps(report, plant), set()
    for i, product in enumerate(plant.products):
        place, owner = f"plant.products[{i}]", f"product {quoted(product.id)}"
        if not product.steps:
            report.add(f"{place}.steps", f"{owner} has no steps")
        for field, value in product.lot_policy.ListFields():
            report.count(f"{place}.lotPolicy.{field.json_name}", owner, value)
        known = report.ids(f"{place}.steps", "step", product.steps)
        links_matter = False
        for k, step in enumerate(product.steps):
            given = {field.name for field, _ in step.ListFields()}
            if not steps.check(f"{place}.steps[{k}]", product, step, given):
                in_doubt.add((product.id, step.id))
            links_matter |= "after" in given or "max_wait" in given
        if links_matter:
            _check_route(report, place, product, known)
    return in_doubt


class _Steps:
    """Checks steps against what the plant has. There can be very many, so names are only spelt out for faults."""

    def __init__(self, report: Report, plant: Plant) -> None:
        self._report = report
        self._center_of = {machine.id: machine.work_center for machine in plant.machines}
        self._centers = {center.id for center in plant.work_centers}
        self._equipped = set(self._center_of.values())
        self._tools = {tool.id for tool in plant.tools}
        self._feeder_space = {feeder.id: feeder.space for feeder in plant.feeders}
        self._room = {
            center.id: center.feeder_space for center in plant.work_centers if center.HasField("feeder_space")
        }

    def check(self, place: str, product: Product, step: Step, given: set[str]) -> bool:
        """Checks one step, of which the fields `given` are set, and tells whether its options can be used."""
        found = len(self._report.faults)
        self._check_options(place, product, step)
        usable = len(self._report.faults) == found
        if given <= {"id", "options", "family", "after"}:
            return usable
        owner = step_name(product, step)
        self._report.count(f"{place}.maxRun", owner, step.max_run)
        self._report.length(f"{place}.minWait", owner, step.min_wait)
        self._report.length(f"{place}.maxWait", owner, step.max_wait)
        self._check_tools(place, owner, step)
        if step.feeder:
            self._report.reference(f"{place}.feeder", owner, "feeder", step.feeder, self._feeder_space)
            if usable and step.feeder in self._feeder_space:
                self._check_feeder_fits(place, owner, step)
        return usable

    def _check_options(self, place: str, product: Product, step: Step) -> None:
        report, listed, has_machine = self._report, set(), False
        for i, option in enumerate(step.options[:]):
            machine, center = where = option.machine, option.work_center
            has_machine |= center not in self._centers or center in self._equipped
            if (
                (machine in self._center_of if machine else center in self._centers)
                and where not in listed
                and not wrong_length(option.fixed_duration)
                and not (option.HasField("unit_duration") and wrong_length(option.unit_duration))
            ):
                listed.add(where)
                continue
            here, owner = f"{place}.options[{i}]", step_name(product, step)
            if machine:
                report.reference(f"{here}.machine", owner, "machine", machine, self._center_of)
            elif center:
                report.reference(f"{here}.workCenter", owner, "work centre", center, self._centers)
            else:
                report.add(here, f"an option of {owner} names neither a machine nor a work centre")
            if where in listed and any(where):
                report.add(here, f"{owner} already has an option for {quoted(machine or center)}")
            listed.add(where)
            report.length(f"{here}.unitDuration", owner, option.unit_duration)
            report.length(f"{here}.fixedDuration", owner, option.fixed_duration)
        if not has_machine:
            empty = ", ".join(sorted(quoted(center) for _, center in listed))
            why = f"no machine belongs to {empty}" if empty else "it has no options"
            report.add(f"{place}.options", f"{step_name(product, step)} can't run anywhere: {why}")

    def _check_tools(self, place: str, owner: str, step: Step) -> None:
        listed = set()
        for i, tool in enumerate(step.tools):
            self._report.reference(f"{place}.tools[{i}]", owner, "tool", tool, self._tools)
            if tool in listed:
                self._report.add(f"{place}.tools[{i}]", f"{owner} lists the tool {quoted(tool)} twice")
            listed.add(tool)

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


def _check_route(report: Report, place: str, product: Product, known: dict[str, int]) -> None:
    before, followers = steps_before(product), defaultdict(list)
    parts = {step.id for step in product.steps if step.part}
    for k, step in enumerate(product.steps):
        for i, name in enumerate(step.after):
            if name not in known:
                report.reference(f"{place}.steps[{k}].after[{i}]", step_name(product, step), "step", name, known)
        for name in parts.intersection(before[step.id]):
            followers[name].append(step.id)
        if step.HasField("max_wait") and not parts.issuperset(before[step.id]):
            _check_waits(report, f"{place}.steps[{k}]", product, step)
    for name, later in followers.items():
        if len(later) > 1 and name in known:
            report.add(
                f"{place}.steps[{known[name]}].part",
                f"{step_name(product, product.steps[known[name]])} makes a part, so at most one step can come "
                f"after it, not {' and '.join(map(quoted, later))}",
            )
    if len(known) == len(product.steps):  # a list that repeats an id would look like a circle
        _check_no_cycle(report, place, product, before)


def _check_waits(report: Report, place: str, product: Product, step: Step) -> None:
    least, most = seconds_up(step.min_wait), step.max_wait.seconds
    if least > most and not wrong_length(step.min_wait) and not wrong_length(step.max_wait):
        report.add(
            f"{place}.minWait",
            f"{step_name(product, step)} has a minWait of {length_text(least)}, above its maxWait of "
            f"{length_text(most)}",
        )


def _check_no_cycle(report: Report, place: str, product: Product, before: dict[str, list[str]]) -> None:
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        shown = " after ".join(map(quoted, cycle[:_LONGEST_CYCLE_SHOWN]))
        more = " and so on" if len(cycle) > _LONGEST_CYCLE_SHOWN else ""
        report.add(f"{place}.steps", f"the route of product {quoted(product.id)} goes in a circle: {shown}{more}")
