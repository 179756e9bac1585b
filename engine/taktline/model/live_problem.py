"""The problem that goes with a schedule, once that schedule holds all that the problem said of the work under way."""

import copy
from collections import Counter
from collections.abc import Callable

from taktline.model.orders import cancel, is_stopped
from taktline.model.policy import remakes_scrap
from taktline.model.routes import as_ordered, steps_before
from taktline.v1 import Event, Order, OrdersSynced, Problem, Schedule


def has_work_under_way(problem: Problem) -> bool:
    """Whether a plan for it has more to go on than its orders."""
    return bool(problem.progress or problem.lots or problem.pins) or problem.HasField("opening")


def without_progress(problem: Problem) -> Problem:
    if not has_work_under_way(problem) or problem.HasField("record_time"):
        return problem
    result = copy.deepcopy(problem)
    for name in ("progress", "lots", "pins"):
        result.ClearField(name)
    result.record_time.seconds = problem.start_time.seconds
    return result


def progress_as_event(problem: Problem) -> Event:
    return Event(time=problem.start_time, orders_synced=OrdersSynced(orders=problem.orders, progress=problem.progress))


def counts_for_nothing(order: Order) -> bool:
    """So earlier releases marked a cancelled order."""
    return order.HasField("weight") and order.weight == 0 and not order.HasField("due_time")


def with_cancellations(problem: Problem, schedule: Schedule, may_be_cancelled: Callable[[Order], bool]) -> Problem:
    """The problem with those orders cancelled that may be, and that the schedule lacks in part or whole."""
    suspects = {order.id: order for order in problem.orders if not is_stopped(order) and may_be_cancelled(order)}
    if not suspects:
        return problem
    made, scrap = Counter[tuple[str, str]](), Counter[str]()
    for op in schedule.operations:
        if op.order in suspects:
            made[op.order, op.step] += max(op.quantity, op.progress.good_quantity)
            scrap[op.order] += op.progress.scrap_quantity
    for work in schedule.unplanned:
        made[work.order, work.step] += work.quantity
    products, lacking = {product.id: product for product in problem.plant.products}, set[str]()
    for name, order in suspects.items():
        before = steps_before(as_ordered(products[order.product], order))
        last_steps = before.keys() - {step for steps in before.values() for step in steps}
        needed = order.quantity - (0 if remakes_scrap(problem.policy) else scrap[name])
        if any(made[name, step] < needed for step in last_steps):
            lacking.add(name)
    return with_cancelled(problem, lacking)


def with_cancelled(problem: Problem, names: set[str]) -> Problem:
    if not names:
        return problem
    result = copy.deepcopy(problem)
    for order in result.orders:
        if order.id in names:
            cancel(order)
    return result
