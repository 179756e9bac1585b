"""An order that is on hold, or has work with no place, holds up the orders that come after it."""

from collections import Counter

from taktline.model.wording import quoted
from taktline.replan.execution.past import Past
from taktline.v1 import Order, Problem


def waits_for_a_held_order(problem: Problem) -> bool:
    held = {order.id for order in problem.orders if order.held}
    return bool(held) and any(held.intersection(order.after) for order in problem.orders)


def _is_held_midway(past: Past, order: Order) -> bool:
    """Whether it is on hold, and its last steps have not all started."""
    if not order.held:
        return False
    facts, route = past.facts, past.facts.columns.recipes.route(order)
    begun = Counter[str]()
    for row in facts.columns.rows_of(order.id):
        begun[facts.columns.recipes.step_names[facts.columns.ops["step"][row]]] += facts.made(row) * facts.started[row]
    return any(begun[step] < order.quantity for step in route.final_steps)


def set_aside_followers(past: Past) -> None:
    """All of their work that has not begun."""
    followers, columns = [order for order in past.problem.orders if order.after], past.facts.columns
    holding = (
        {order.id: "is on hold" for order in past.problem.orders if _is_held_midway(past, order)} if followers else {}
    )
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
