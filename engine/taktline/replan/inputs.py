"""Makes sure that a schedule belongs to the problem that it is to be replanned for."""

from collections.abc import Iterable, Iterator

from taktline.columnar.columns import LARGEST_LOT_KEY
from taktline.errors import Fault, InputError
from taktline.model.live_problem import counts_for_nothing, with_cancellations, without_progress
from taktline.model.ordering import Key, operation_key
from taktline.model.routes import Places, former_step_of
from taktline.replan.state import State
from taktline.shop.compiler.floor import channel_count
from taktline.v1 import Order, Problem, Schedule, SetupKind, Step


def state_of(problem: Problem, schedule: Schedule) -> State:
    """Orders that the schedule lacks in part or whole count as cancelled. Raises InputError."""
    if problem.progress and not schedule.HasField("as_of_time"):
        cause = "the problem has progress, and this schedule was not planned for that. Solve the problem first"
        raise InputError([Fault("schedule", cause)])
    problem = without_progress(problem)
    if faults := list(_strangers(problem, schedule)):
        raise InputError(faults)
    # Facts can leave a live order's steps with less than its quantity, so only its old mark counts then.
    planned = {work.order for work in schedule.unplanned} | {operation.order for operation in schedule.operations}
    is_live = problem.HasField("record_time")

    def may_be_cancelled(order: Order) -> bool:
        return not is_live or order.id not in planned or counts_for_nothing(order)

    return State.of(with_cancellations(problem, schedule, may_be_cancelled), schedule)


def _strangers(problem: Problem, schedule: Schedule) -> Iterator[Fault]:
    plant, places = problem.plant, Places(problem.plant)
    channels = {machine.id: channel_count(machine) for machine in plant.machines}
    copies = {tool.id: tool.count or 1 for tool in plant.tools}
    products = {product.id: product for product in plant.products}

    def summary(steps: Iterable[Step]) -> dict[str, tuple[set[str], list[str]]]:
        return {step.id: ({machine.id for machine, _ in places.of(step)}, sorted(step.tools)) for step in steps}

    routes = {name: summary(products[name].steps) for name in {order.product for order in problem.orders}}
    orders = {order.id: summary(order.steps) or routes[order.product] for order in problem.orders}
    rerouted = {order.id: order for order in problem.orders if order.former_steps}
    for i, work in enumerate(schedule.unplanned):
        place = f"schedule.unplanned[{i}]"
        if work.order not in orders or not (work.step in orders[work.order] or work.order in rerouted):
            yield Fault(place, f'the problem has no order "{work.order}" with a step "{work.step}"')
        elif work.quantity < 1 or not 1 <= work.lot <= LARGEST_LOT_KEY:
            yield Fault(place, f"it has no quantity, or its lot number is not from 1 to {LARGEST_LOT_KEY:,}")
    record_time, seen = problem.record_time.seconds if problem.HasField("record_time") else None, set[Key]()
    for i, operation in enumerate(schedule.operations):
        place, tools, key = f"schedule.operations[{i}]", operation.tools, operation_key(operation)
        is_reported, is_paused = operation.HasField("progress"), operation.progress.paused
        on_record = is_reported or (record_time is not None and operation.start_time.seconds < record_time)
        former = former_step_of(rerouted[operation.order], operation) if operation.order in rerouted else None
        steps = orders.get(operation.order, {}) if former is None else summary([former])
        if key in seen or not 1 <= operation.lot <= LARGEST_LOT_KEY:
            yield Fault(place, f"it is listed twice, or its lot number is not from 1 to {LARGEST_LOT_KEY:,}")
        seen.add(key)
        if (step := steps.get(operation.step)) is None:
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
        elif operation.quantity < 1 or (operation.start_time.seconds < problem.start_time.seconds and not on_record):
            yield Fault(place, "it has no quantity, or starts before the problem does")
        elif any(not 0 < run.channel <= channels.get(run.machine, 0) for run in operation.earlier_runs):
            yield Fault(place, "an earlier run is on a channel that the plant doesn't have")
        elif is_paused and not operation.earlier_runs and operation.end_time.seconds > schedule.as_of_time.seconds:
            yield Fault(place, "it is paused, and has no earlier run")
    for i, setup in enumerate(schedule.setups):
        place = f"schedule.setups[{i}]"
        if not 1 <= setup.channel <= channels.get(setup.machine, 0):
            yield Fault(place, f'the plant has no channel {setup.channel} of a machine "{setup.machine}"')
        elif setup.kind != SetupKind.SETUP_KIND_CHANGEOVER and not 1 <= setup.copy <= copies.get(setup.tool, 0):
            yield Fault(place, f'the plant has no copy {setup.copy} of a tool "{setup.tool}"')
    yield from _unknown_workers(problem, schedule)
    if record_time is None:
        yield from _lost_copies(schedule)


def _unknown_workers(problem: Problem, schedule: Schedule) -> Iterator[Fault]:
    workers = {worker.id for worker in problem.plant.workers}
    for name in ("operations", "setups"):
        for i, item in enumerate(getattr(schedule, name)):
            for stint in item.crew:
                if stint.worker not in workers:
                    yield Fault(f"schedule.{name}[{i}]", f'the plant has no worker "{stint.worker}"')
                elif stint.start_time.seconds >= stint.end_time.seconds:
                    yield Fault(f"schedule.{name}[{i}]", f'a stint of "{stint.worker}" does not end after it starts')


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
