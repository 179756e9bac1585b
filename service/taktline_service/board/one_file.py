"""The board of a schedule that is not live. With no service to ask, it brings its answers along."""

from itertools import islice

from taktline.answers import MachineQueues, Timelines
from taktline.v1 import Problem, Schedule
from taktline_service.board.page import page
from taktline_service.board.questions import loads_answer, order_answer, shift_answer, shortages_answer
from taktline_service.board.standing import PlanStanding
from taktline_service.board.view_model import VersionView

_EXPLAINED_ORDERS = 2000


def board_file(problem: Problem, schedule: Schedule) -> str:
    lines, queues, plant = Timelines(problem, schedule), MachineQueues(problem, schedule), problem.plant
    ends = {name: end for name in lines.orders if (end := lines.end_of(name)) is not None}
    unplanned = frozenset(work.order for work in schedule.unplanned)
    standing = PlanStanding(problem, lines.now, ends, unplanned, schedule.metrics.setup_time)
    latest_first = sorted(lines.orders, key=lambda name: -standing.lateness.get(name, 0))
    workers = (worker.id for worker in plant.workers if not worker.removed)
    return page(
        {
            "picture": VersionView(0, standing).whole(schedule),
            "orders": [[name, order_answer(lines, name)] for name in islice(latest_first, _EXPLAINED_ORDERS)],
            "loads": loads_answer(lines),
            "shortages": shortages_answer(lines),
            "machineLists": shift_answer(problem, schedule, queues, "machine", ""),
            "workerLists": [own for name in workers for own in shift_answer(problem, schedule, queues, "worker", name)],
        }
    )
