"""Improves a valid plan within a search's limits."""

import math

from taktline.runtime.cancellation import cancellation_point
from taktline.runtime.search_clock import search_time
from taktline.search.portfolio import Portfolio
from taktline.search.selection import searchers
from taktline.search.settings import Search
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop

_SECONDS_TO_FINISH_AN_OPERATION, _SECONDS_TO_FINISH_A_TOOL = 2.8e-5, 8e-6
"""For writing and checking the schedule, which the time limit includes."""
_FINISHING_A_REPLAN = 1.35
"""Times as long, as the checker reads the schedule before too."""


def deadline_of(shop: Shop, search: Search, began: float) -> float | None:
    """When the search must end, for a time limit that counts from `began`."""
    if search.time_limit is None:
        return None
    reserve = _SECONDS_TO_FINISH_AN_OPERATION * len(shop.ops) + _SECONDS_TO_FINISH_A_TOOL * len(shop.planned_copies)
    return began + search.time_limit - reserve * (_FINISHING_A_REPLAN if shop.features.past else 1)


def seconds_left(search: Search, deadline: float | None) -> float:
    if search.cancel and search.cancel.is_set():
        return 0.0
    return math.inf if deadline is None else max(deadline - search_time(), 0.0)


def improve(shop: Shop, cost: float, plan: Plan, search: Search, began: float, bound: float) -> tuple[float, Plan]:
    """The best cost and plan found from a valid one. The search ends early if it meets the bound."""
    cancellation_point()
    portfolio = Portfolio(search, cost, plan, bound, began, deadline_of(shop, search, began))
    best = portfolio.run(searchers(shop, plan, search))
    cancellation_point()
    return best
