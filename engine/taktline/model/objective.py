"""The weights in force."""

from taktline.v1 import Objective, Order, Problem


def weights(problem: Problem) -> Objective:
    if any(weight for _, weight in problem.objective.ListFields()):
        return problem.objective
    return Objective(tardiness=100, makespan=1)


def order_weight(order: Order) -> float:
    return order.weight if order.HasField("weight") else 1.0


def calm_of(problem: Problem) -> float:
    """An objective that weighs shifts has put its own price on change."""
    if problem.policy.HasField("calm"):
        return problem.policy.calm
    return 0.0 if problem.objective.start_shift else 1.0
