"""From a schedule to a sheet."""

import numpy as np

from taktline.bulk import in_bulk
from taktline.search.compile.floor import Floor, numbered, table
from taktline.search.compile.recipes import Recipes
from taktline.search.shop import CHANGEOVER, NONE
from taktline.sheets.sheet import ENTRY, FINISHED, MACHINE_PIN, SETUP_ENTRY, START_PIN, STARTED, Sheet, number_turns
from taktline.v1 import Operation, Problem, Schedule, Setup


@in_bulk()
def read_sheet(problem: Problem, schedule: Schedule) -> Sheet:
    """For a schedule that names only what the problem has."""
    floor = Floor(problem)
    recipes, orders = Recipes(floor), [order.id for order in problem.orders]
    places, routes = numbered(orders), [recipes.route(order.product) for order in problem.orders]
    steps = {r.first_step: {step.id: r.first_step + i for i, step in enumerate(r.steps)} for r in routes}
    entries, held = [], {}
    for i, operation in enumerate(schedule.operations):
        place = places[operation.order]
        step = steps[routes[place].first_step][operation.step]
        entries.append((place, operation.lot, step, *_details(floor, operation)))
        if operation.tools:
            copies = {floor.tools[copy.tool]: floor.copy(copy.tool, copy.copy) for copy in operation.tools}
            first, last = recipes.steps[step][-3:-1]
            held[i] = [copies[tool] for tool in recipes.step_tools[first:last]]
    ops = table(entries, ENTRY)
    number_turns(ops, np.arange(len(ops)))
    all_copies = np.full((len(ops), max(map(len, held.values()), default=0)), NONE, np.int64)
    for i, own in held.items():
        all_copies[i, : len(own)] = own
    setups = table((_setup(floor, setup) for setup in schedule.setups), SETUP_ENTRY)
    sheet = Sheet(floor, recipes, orders, ops, all_copies, setups)
    return sheet.only(np.argsort(sheet.keys, kind="stable"))


def _details(floor: Floor, op: Operation) -> tuple[int, ...]:
    start, end, origin = op.start_time.seconds, op.end_time.seconds, floor.origin
    leave = op.leave_time.seconds if op.HasField("leave_time") else end
    promised = op.promised_start_time.seconds if op.HasField("promised_start_time") else start
    progress = (0, 0, 0)
    if op.HasField("progress"):
        progress = FINISHED if op.progress.finished else STARTED, op.progress.good_quantity, op.progress.scrap_quantity
    return (
        *(op.quantity, floor.channel(op.machine, op.channel)),
        *(start - origin, end - origin, leave - origin, promised - origin, 0),
        *(MACHINE_PIN * op.pinned_machine + START_PIN * op.pinned_start, *progress),
    )


def _setup(floor: Floor, setup: Setup) -> tuple[int, ...]:
    times = setup.start_time.seconds - floor.origin, setup.end_time.seconds - floor.origin
    if setup.kind == CHANGEOVER:
        what = floor.changeovers.families[setup.family], NONE
    else:
        what = NONE, floor.copy(setup.tool, setup.copy)
    return setup.kind, floor.channel(setup.machine, setup.channel), *times, *what
