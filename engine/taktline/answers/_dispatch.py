"""What each machine is to run next."""

from taktline.answers._timelines import plant_now
from taktline.errors import Fault, InputError
from taktline.model.wording import did_you_mean, quoted
from taktline.v1 import DispatchList, Problem, Schedule

_USUAL_COUNT = 10


def dispatch_lists(problem: Problem, schedule: Schedule, machine: str = "", count: int = 0) -> list[DispatchList]:
    """For every machine, or the one named: up to `count` operations that have not ended. Raises InputError."""
    lists = {own.id: DispatchList(machine=own.id) for own in problem.plant.machines}
    if machine and machine not in lists:
        raise InputError([Fault("machine", f"there is no machine {quoted(machine)}{did_you_mean(machine, lists)}")])
    now = plant_now(problem, schedule)
    for op in schedule.operations:
        is_ahead = op.end_time.seconds > now or op.start_time.seconds >= now
        if is_ahead and not op.progress.finished and len(lists[op.machine].operations) < (count or _USUAL_COUNT):
            lists[op.machine].operations.append(op)
    for setup in schedule.setups:
        ahead = lists[setup.machine].operations
        if ahead and setup.end_time.seconds > now and setup.start_time.seconds <= ahead[-1].start_time.seconds:
            lists[setup.machine].setups.append(setup)
    return [lists[machine]] if machine else list(lists.values())
