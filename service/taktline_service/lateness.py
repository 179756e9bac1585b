"""Which orders a schedule delivers late."""

from taktline.v1 import Problem, Schedule


def late_orders(problem: Problem, schedule: Schedule) -> dict[str, int]:
    """The seconds by which each late order misses its due time."""
    due = {order.id: order.due_time.seconds for order in problem.orders if order.HasField("due_time")}
    late: dict[str, int] = {}
    for operation in schedule.operations:
        if operation.order in due:
            delay = operation.end_time.seconds - due[operation.order]
            if delay > late.get(operation.order, 0):
                late[operation.order] = delay
    return late
