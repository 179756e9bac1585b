"""The difference between two schedules."""

import copy

from taktline.checker import score
from taktline.model.objective import order_weight, weights
from taktline.model.ordering import operation_key, operation_rank, setup_rank
from taktline.model.policy import just_in_time, slack
from taktline.replan import disturbances
from taktline.v1 import Changes, OperationKey, Problem, Schedule


def diff(before: Schedule, after: Schedule) -> Changes:
    """What `patch` needs to turn one schedule into the other, and which operations that disturbs."""
    changes = Changes()
    old = {operation_key(operation): operation for operation in before.operations}
    for operation in after.operations:
        was = old.pop(operation_key(operation), None)
        if was is None:
            changes.added_operations.append(operation)
        elif was != operation:
            changes.changed_operations.append(operation)
    changes.removed_operations.extend(OperationKey(order=order, lot=lot, step=step) for order, lot, step in old)
    old_setups, new_setups = ({setup_rank(setup): setup for setup in s.setups} for s in (before, after))
    changes.removed_setups.extend(setup for rank, setup in old_setups.items() if new_setups.get(rank) != setup)
    changes.added_setups.extend(setup for rank, setup in new_setups.items() if old_setups.get(rank) != setup)
    changes.disturbances.extend(disturbances.between_schedules(before, after))
    copy_heading(after, changes)
    return changes


def patch(schedule: Schedule, changes: Changes) -> Schedule:
    """A copy of the schedule with the changes made."""
    operations = {operation_key(operation): operation for operation in schedule.operations}
    for key in changes.removed_operations:
        operations.pop(operation_key(key), None)
    operations |= {operation_key(op): op for op in (*changes.added_operations, *changes.changed_operations)}
    removed = {setup_rank(setup) for setup in changes.removed_setups}
    setups = [*(setup for setup in schedule.setups if setup_rank(setup) not in removed), *changes.added_setups]
    result = Schedule(operations=sorted(operations.values(), key=operation_rank), setups=sorted(setups, key=setup_rank))
    copy_heading(changes, result)
    return result


def copy_heading(source: Schedule | Changes, target: Schedule | Changes) -> None:
    """All but the operations and setups, a lot policy, which belongs in the problem, and the notices."""
    if source.HasField("metrics"):
        target.metrics.CopyFrom(source.metrics)
    if source.HasField("bound"):
        target.bound.CopyFrom(source.bound)
    if source.HasField("as_of_time"):
        target.as_of_time.CopyFrom(source.as_of_time)
    target.unplanned.extend(source.unplanned)
    target.shortages.extend(source.shortages)


def gain(problem: Problem, before: Schedule, after: Schedule) -> float:
    """By how much a replan of `before` lowers the objective, once it has paid for what it moves."""
    objective, was = weights(problem), before.metrics if before.HasField("metrics") else score(problem, before)
    paid_before = objective.start_shift * was.start_shift + objective.machine_changes * was.machine_changes
    won = was.objective - paid_before - after.metrics.objective
    won += _cost_of_holding_back(problem, before) - _cost_of_holding_back(problem, after)
    return won + _gain_in_slack(problem, before, after)


def _gain_in_slack(problem: Problem, before: Schedule, after: Schedule) -> float:
    """How much more would be won if the orders were due when the searches take them to be."""
    if not slack(problem.policy):
        return 0.0
    aimed = copy.deepcopy(problem)
    for order in (order for order in aimed.orders if order.HasField("due_time")):
        order.due_time.seconds -= slack(problem.policy)
    was, now = (score(aimed, each).objective - score(problem, each).objective for each in (before, after))
    return was - now


def _cost_of_holding_back(problem: Problem, schedule: Schedule) -> float:
    """What the makespan and the flow time would rise by if all orders ended just in time, which comes before them."""
    if not problem.policy.HasField("just_in_time"):
        return 0.0
    objective, ends = weights(problem), dict[str, int]()
    for operation in schedule.operations:
        ends[operation.order] = max(ends.get(operation.order, operation.end_time.seconds), operation.end_time.seconds)
    dated = [order for order in problem.orders if order.id in ends and order.HasField("due_time")]
    aims = [order.due_time.seconds - just_in_time(problem.policy) for order in dated]
    last = max(ends.values(), default=0)
    flow_time = sum(order_weight(order) * max(aim - ends[order.id], 0) for order, aim in zip(dated, aims, strict=True))
    return objective.makespan * (max([last, *aims]) - last) + objective.flow_time * flow_time
