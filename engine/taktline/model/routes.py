"""The order of a product's steps, and the machines on which each can run."""

from collections import defaultdict
from graphlib import TopologicalSorter

from taktline.v1 import Machine, Operation, Option, Order, Plant, Product, Step, Tool


def as_ordered(product: Product, order: Order) -> Product:
    """The product with the order's own route, if it has one."""
    if not order.steps:
        return product
    return Product(
        id=product.id,
        steps=order.steps,
        lot_policy=product.lot_policy,
        makes=product.makes,
        unit=product.unit,
        decimals=product.decimals,
    )


def identity(step: Step) -> tuple[str, tuple[str, ...]]:
    """What an operation says of its step, by which a former step is told from one of today's route."""
    return step.id, tuple(sorted(step.tools))


def former_step_of(order: Order, operation: Operation) -> Step | None:
    """The former step that an operation ran, if it ran one."""
    ran = operation.step, tuple(sorted(held.tool for held in operation.tools))
    return next((step for step in order.former_steps if identity(step) == ran), None)


def steps_before(product: Product) -> dict[str, list[str]]:
    """The ids of the steps that each step comes directly after."""
    steps = product.steps[:]
    if any(step.after for step in steps):
        return {step.id: list(dict.fromkeys(step.after)) for step in steps}
    names = [step.id for step in steps]
    return {name: [names[i - 1]] if i else [] for i, name in enumerate(names)}


def steps_in_order(product: Product) -> list[Step]:
    """The steps as listed, but each after those that it waits for. Raises `graphlib.CycleError` if none can be."""
    listed = product.steps[:]
    if not any(step.after for step in listed):
        return listed
    index = {step.id: i for i, step in enumerate(product.steps)}
    sorter = TopologicalSorter({index[step.id]: [index[name] for name in step.after] for step in product.steps})
    sorter.prepare()
    ready: list[int] = []
    steps = []
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], reverse=True)
        steps.append(product.steps[ready[-1]])
        sorter.done(ready.pop())
    return steps


def overlapping_steps(product: Product) -> set[str]:
    """The ids of the steps at either end of an overlap."""
    if not any(step.transfer_quantity for step in product.steps):
        return set()
    before = steps_before(product)
    later = [step.id for step in product.steps if step.transfer_quantity and before[step.id]]
    return {*later, *(name for step in later for name in before[step])}


def crew_of(step: Step, option: Option) -> tuple[str, ...]:
    """The skill of each place, sorted."""
    return tuple(sorted(option.crew or step.crew))


class Places:
    """Resolves the options of steps to the machines that a plant has and has not removed."""

    def __init__(self, plant: Plant) -> None:
        self._machines = {machine.id: machine for machine in plant.machines if not machine.removed}
        self._members: dict[str, list[Machine]] = defaultdict(list)
        for machine in self._machines.values():
            self._members[machine.work_center].append(machine)
        self._fitted = {tool.id for tool in plant.tools if is_fitted(tool)}
        self._has_limits = any(machine.outside or machine.batch_capacity for machine in self._machines.values())

    def of(self, step: Step, overlaps: bool = False) -> list[tuple[Machine, Option]]:
        """Each machine that can run the step, with the option that applies there, once for each crew.

        `overlaps` says that the step is at either end of an overlap. A lot may still be above a batch capacity.
        """
        options = step.options[:]  # a list is quicker to go through
        named = {option.machine for option in options}
        found: dict[tuple[str, tuple[str, ...]], tuple[Machine, Option]] = {}
        for option in options:
            crew = crew_of(step, option)
            if name := option.machine:
                if name in self._machines:
                    found.setdefault((name, crew), (self._machines[name], option))
            else:
                for machine in self._members[option.work_center]:
                    if machine.id not in named:
                        found.setdefault((machine.id, crew), (machine, option))
        if not self._has_limits:
            return list(found.values())
        return [place for place in found.values() if self._can_take(*place, step, overlaps)]

    def _can_take(self, machine: Machine, option: Option, step: Step, overlaps: bool) -> bool:
        if machine.outside:
            return self._fitted.isdisjoint(step.tools)
        if machine.batch_capacity:
            return not (crew_of(step, option) or step.tools or step.max_run or step.feeder or overlaps)
        return True


def is_fitted(tool: Tool) -> bool:
    return any(length.seconds or length.nanos for length in (tool.mount_duration, tool.unmount_duration))
