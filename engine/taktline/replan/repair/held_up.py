"""An order that is on hold, or has work with no place, holds up the orders that come after it."""

from taktline.model.wording import quoted
from taktline.replan.execution.past import Past
from taktline.v1 import Problem


def waits_for_a_held_order(problem: Problem) -> bool:
    held = {order.id for order in problem.orders if order.held}
    return bool(held) and any(held.intersection(order.after) for order in problem.orders)


def set_aside_followers(past: Past) -> None:
    """All of their work that has not begun."""
    followers, columns = [order for order in past.problem.orders if order.after], past.facts.columns
    holding = {order.id: "is on hold" for order in past.problem.orders if order.held} if followers else {}
    cancelled = {order.id for order in past.problem.orders if order.cancelled} if followers else set()
    while followers:
        unplanned = {columns.orders[columns.ops["order"][row]] for row in past.unplanned} - cancelled
        holding = dict.fromkeys(unplanned, "has work that is unplanned") | holding
        held_up = [order for order in followers if holding.keys() & order.after]
        if not held_up:
            return
        followers = [order for order in followers if holding.keys().isdisjoint(order.after)]
        for order in held_up:
            earlier = next(name for name in order.after if name in holding)
            for row in columns.rows_of(order.id):
                if not (past.dropped[row] or past.facts.has_begun(row)):
                    past.set_aside(row, f"it comes after order {quoted(earlier)}, which {holding[earlier]}")
