"""From a schedule's messages to its columns."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from taktline.columnar.columns import (
    ASSUMED,
    ENTRY,
    FINISHED,
    IMPLIED,
    MACHINE_PIN,
    PARKED,
    PAUSED,
    SETUP_ENTRY,
    START_PIN,
    STARTED,
    ScheduleColumns,
    no_runs,
    number_turns,
)
from taktline.columnar.stints import STINT_ENTRY
from taktline.jit.arrays import Ints, Table
from taktline.model.routes import former_step_of
from taktline.runtime.collector import collector_paused
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.lots import WHOLE
from taktline.shop.compiler.recipes import Recipes
from taktline.shop.rows import numbered, table
from taktline.shop.tables import CHANGEOVER, NO_CREW, NONE
from taktline.v1 import Operation, Problem, Schedule, Setup


@collector_paused()
def read_columns(problem: Problem, schedule: Schedule) -> ScheduleColumns:
    """For a schedule that names only what the problem has."""
    floor = Floor(problem)
    recipes, orders = Recipes(floor), list(problem.orders)
    places, routes = numbered(order.id for order in orders), [recipes.route(order) for order in orders]
    rerouted = {place for place, order in enumerate(orders) if order.former_steps}
    now = schedule.as_of_time.seconds if schedule.HasField("as_of_time") else problem.start_time.seconds
    has_people = bool(problem.plant.workers)
    entries, held, runs = [], {}, no_runs(len(schedule.operations))
    for i, operation in enumerate(schedule.operations):
        place = places[operation.order]
        former = former_step_of(orders[place], operation) if place in rerouted else None
        step = (
            routes[place].rows[operation.step] if former is None else recipes.former_step(orders[place].product, former)
        )
        crew = floor.people.crew(_crew_shown(operation, now)) if has_people and operation.crew else NO_CREW
        entries.append((place, operation.lot, step, *_details(floor, operation), *_progress(operation, now), crew, 0))
        if operation.tools:
            copies = {floor.tools[copy.tool]: floor.copy(copy.tool, copy.copy) for copy in operation.tools}
            held[i] = [copies[tool] for tool in recipes.tools_of(step)]
        if operation.earlier_runs:
            runs[i] = Operation(earlier_runs=operation.earlier_runs).SerializeToString()
    ops = table(entries, ENTRY)
    number_turns(ops, np.arange(len(ops)))
    all_copies = np.full((len(ops), max(map(len, held.values()), default=0)), NONE, np.int64)
    for i, own in held.items():
        all_copies[i, : len(own)] = own
    setups = table((_setup(floor, setup) for setup in schedule.setups), SETUP_ENTRY)
    columns = ScheduleColumns(floor, recipes, list(places), ops, all_copies, setups, runs, tuple(schedule.unplanned))
    if has_people:
        columns = columns.with_stints(*_stints(floor, [*schedule.operations, *schedule.setups]))
    return columns.only(np.argsort(columns.keys, kind="stable"))


def _crew_shown(operation: Operation, now: int) -> Iterable[str]:
    """The most stints of each skill at once. For work that has yet to end, from now on."""
    is_over = operation.end_time.seconds <= now
    stints = [stint for stint in operation.crew if is_over or stint.end_time.seconds > now]
    if len(stints) == 1:
        return [stints[0].skill]
    changes = [(stint.start_time.seconds, 1, stint.skill) for stint in stints]
    changes += [(stint.end_time.seconds, -1, stint.skill) for stint in stints]
    at_work, most = Counter[str](), Counter[str]()
    for _, change, skill in sorted(changes):
        at_work[skill] += change
        most[skill] = max(most[skill], at_work[skill])
    return most.elements()


def _stints(floor: Floor, items: Sequence[Operation | Setup]) -> tuple[Ints, Table]:
    people, owners, stints = floor.people, [], []
    for i, item in enumerate(items):
        for stint in item.crew:
            times = stint.start_time.seconds - floor.origin, stint.end_time.seconds - floor.origin
            owners.append(i)
            stints.append((people.workers[stint.worker], people.skills[stint.skill], *times))
    return np.array(owners, np.int64), table(stints, STINT_ENTRY)


def _details(floor: Floor, op: Operation) -> tuple[int, ...]:
    start, end, origin = op.start_time.seconds, op.end_time.seconds, floor.origin
    leave = op.leave_time.seconds if op.HasField("leave_time") else end
    promised = op.promised_start_time.seconds if op.HasField("promised_start_time") else start
    return (
        *(op.quantity, floor.channel(op.machine, op.channel)),
        *(start - origin, end - origin, leave - origin, promised - origin, 0),
        MACHINE_PIN * op.pinned_machine + START_PIN * op.pinned_start,
    )


def _progress(op: Operation, now: int) -> tuple[int, ...]:
    if not op.HasField("progress"):
        return 0, 0, 0, 0, 0
    progress, report = op.progress, STARTED
    if progress.finished:
        report = IMPLIED if progress.implied else ASSUMED if progress.assumed else FINISHED
    elif progress.paused:
        report = PARKED if op.end_time.seconds <= now else PAUSED
    return report, progress.good_quantity, progress.scrap_quantity, progress.counted, round(progress.share_left * WHOLE)


def _setup(floor: Floor, setup: Setup) -> tuple[int, ...]:
    times = setup.start_time.seconds - floor.origin, setup.end_time.seconds - floor.origin
    if setup.kind == CHANGEOVER:
        what = floor.changeovers.families[setup.family], NONE
    else:
        what = NONE, floor.copy(setup.tool, setup.copy)
    return setup.kind, floor.channel(setup.machine, setup.channel), *times, *what, 0
