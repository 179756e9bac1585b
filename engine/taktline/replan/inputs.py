"""Makes sure that a schedule belongs to the problem that it is to be replanned for."""

from collections import Counter
from collections.abc import Iterator

from taktline.errors import Fault, InputError
from taktline.model.ordering import Key, operation_key
from taktline.model.routes import Places
from taktline.replan.past import looks_cancelled
from taktline.sheets.sheet import LAST_LOT
from taktline.v1 import Problem, Schedule, SetupKind


def with_cancellations(problem: Problem, schedule: Schedule) -> Problem:
    """The problem with the orders cancelled that the schedule lacks in part or whole."""
    if faults := list(_strangers(problem, schedule)):
        raise InputError(faults)
    steps = {product.id: len(product.steps) for product in problem.plant.products}
    made = Counter[str]()
    for operation in schedule.operations:
        made[operation.order] += operation.quantity
    lacking = [
        i
        for i, order in enumerate(problem.orders)
        if made[order.id] < order.quantity * steps[order.product] and not (looks_cancelled(order) or order.held)
    ]
    if not lacking:
        return problem
    result = Problem()
    result.CopyFrom(problem)
    for i in lacking:
        result.orders[i].weight = 0
        result.orders[i].ClearField("due_time")
    return result


def _strangers(problem: Problem, schedule: Schedule) -> Iterator[Fault]:
    plant, places = problem.plant, Places(problem.plant)
    channels = {machine.id: machine.channels or 1 for machine in plant.machines}
    copies = {tool.id: tool.count or 1 for tool in plant.tools}
    products = {product.id: product for product in plant.products}
    routes = {
        name: {step.id: ({m.id for m, _ in places.of(step)}, sorted(step.tools)) for step in products[name].steps}
        for name in {order.product for order in problem.orders}
    }
    orders = {order.id: routes[order.product] for order in problem.orders}
    record_time, seen = problem.record_time.seconds if problem.HasField("record_time") else None, set[Key]()
    for i, operation in enumerate(schedule.operations):
        place, tools, key = f"schedule.operations[{i}]", operation.tools, operation_key(operation)
        on_record = record_time is not None and (
            operation.start_time.seconds < record_time or operation.HasField("progress")
        )
        if key in seen or not 1 <= operation.lot <= LAST_LOT:
            yield Fault(place, f"it is listed twice, or its lot number is not from 1 to {LAST_LOT:,}")
        seen.add(key)
        if (step := orders.get(operation.order, {}).get(operation.step)) is None:
            yield Fault(place, f'the problem has no order "{operation.order}" with a step "{operation.step}"')
        elif not (on_record or operation.machine in step[0]) or not 0 < operation.channel <= channels.get(
            operation.machine, 0
        ):
            yield Fault(
                place, f'step "{operation.step}" can\'t run on channel {operation.channel} of "{operation.machine}"'
            )
        elif (tools or step[1]) and (
            sorted(held.tool for held in tools) != step[1] or any(not 1 <= t.copy <= copies[t.tool] for t in tools)
        ):
            yield Fault(place, f'it doesn\'t hold one copy of each tool of step "{operation.step}"')
        elif operation.quantity < 1 or operation.start_time.seconds < problem.start_time.seconds:
            yield Fault(place, "it has no quantity, or starts before the problem does")
    for i, setup in enumerate(schedule.setups):
        place = f"schedule.setups[{i}]"
        if not 1 <= setup.channel <= channels.get(setup.machine, 0):
            yield Fault(place, f'the plant has no channel {setup.channel} of a machine "{setup.machine}"')
        elif setup.kind != SetupKind.SETUP_KIND_CHANGEOVER and not 1 <= setup.copy <= copies.get(setup.tool, 0):
            yield Fault(place, f'the plant has no copy {setup.copy} of a tool "{setup.tool}"')
    if record_time is None:
        yield from _lost_copies(schedule)


def _lost_copies(schedule: Schedule) -> Iterator[Fault]:
    """The timetabler repeats mounts and unmounts as they are, so each must find its copy where it looks for it."""
    moves = [(i, setup) for i, setup in enumerate(schedule.setups) if setup.kind != SetupKind.SETUP_KIND_CHANGEOVER]
    moves.sort(key=lambda move: (move[1].start_time.seconds, move[1].end_time.seconds, -move[1].kind))
    places: dict[tuple[str, int], tuple[str, int]] = {}
    for i, setup in moves:
        copy, here = (setup.tool, setup.copy), (setup.machine, setup.channel)
        if setup.kind == SetupKind.SETUP_KIND_MOUNT and copy not in places:
            places[copy] = here
        elif setup.kind != SetupKind.SETUP_KIND_UNMOUNT or places.pop(copy, None) != here:
            yield Fault(
                f"schedule.setups[{i}]", f'copy {setup.copy} of "{setup.tool}" is not where this would take it from'
            )
