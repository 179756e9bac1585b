"""A rush order is made as soon as possible, whatever its due time and weight."""

import copy

from taktline.model.objective import weights
from taktline.replan.execution.past import Past
from taktline.shop.compiler.shop import Work
from taktline.v1 import Order


def without_rush_terms(past: Past, work: Work) -> Work:
    """So that an order ends when it was quoted to, whatever terms it is then placed on. Only its urgency counts.

    Several that are rushed at once keep their terms, which say who goes first.
    """
    if len(past.rushed) != 1:
        return work
    are_others_dated = any(
        own.HasField("due_time") and own.id not in past.rushed for own, lots in work.values() if lots
    )
    # With no due time left the maximum lateness would be 0, and a lower bound on it could then be too high.
    keeps_due_time = weights(past.problem).max_lateness > 0 and not are_others_dated

    def plain(order: Order) -> Order:
        order = copy.deepcopy(order)
        order.weight = 0
        if not keeps_due_time:
            order.ClearField("due_time")
        return order

    return {place: (plain(own) if own.id in past.rushed else own, lots) for place, (own, lots) in work.items()}
