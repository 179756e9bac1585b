"""The part of a live plant's objective that no search can win back."""

from collections import defaultdict

from taktline.model.objective import order_weight, weights
from taktline.replan.state import State


def sunk_cost(state: State) -> float:
    """The makespan, flow time and lateness that have built up by now."""
    if (now := state.now) is None:
        return 0.0
    problem, objective = state.problem, weights(state.problem)
    start, decimals = problem.start_time.seconds, {own.id: own.decimals for own in problem.plant.products}
    lots = defaultdict[str, dict[int, tuple[int, int]]](dict)
    """By order and lot, the end so far and the size."""
    for op in state.schedule.operations:
        end, size = lots[op.order].get(op.lot, (op.end_time.seconds, op.quantity))
        lots[op.order][op.lot] = min(max(end, op.end_time.seconds), now), min(size, op.quantity)
    cost = objective.makespan * max(now - start, 0)
    for order in (order for order in problem.orders if order.id in lots):
        ends, weight = lots[order.id].values(), order_weight(order)
        last = max(end for end, _ in ends)
        cost += objective.flow_time * weight * max(last - max(order.release_time.seconds, start), 0)
        if order.HasField("due_time") and last > (due := order.due_time.seconds):
            cost += weight * (objective.tardiness * (last - due) + objective.late_orders)
            late_units = sum(size * max(end - due, 0) for end, size in ends)
            cost += objective.unit_tardiness * late_units / 10 ** decimals[order.product]
    return cost
