"""Which searcher each worker runs."""

from collections.abc import Callable
from functools import partial

from taktline.search.cores import usable_cores
from taktline.search.critical_path.build import fits
from taktline.search.critical_path.searcher import CriticalPathSearcher
from taktline.search.one_stage import queues
from taktline.search.one_stage.searcher import OneStageSearcher
from taktline.search.plan import Plan
from taktline.search.portfolio import Searcher
from taktline.search.settings import Search
from taktline.search.shop import Shop
from taktline.search.walk.walker import Walker

_LIKE_LOTS = 4
"""From this many lots of a product on average, they run in campaigns."""


def searchers(shop: Shop, start: Plan, search: Search) -> list[Callable[[], Searcher]]:
    """A maker for each worker, to be called on its thread. `start` is a valid plan."""
    on_graph = search.method != "anneal" and fits(shop)
    in_queues = search.method != "tabu" and queues.fits(shop)
    shared = on_graph and search.method == "auto" and (in_queues or _has_runs_of_like_lots(shop))
    return [
        partial(CriticalPathSearcher, shop, start, search.seed, worker)
        if on_graph and not (shared and worker % 2 == 0)
        else partial(OneStageSearcher, shop, start, search.seed, worker)
        if in_queues
        else partial(Walker, shop, start, search.seed, worker, tabu=search.method == "tabu")
        for worker in range(search.workers or usable_cores())
    ]


def _has_runs_of_like_lots(shop: Shop) -> bool:
    """Saving changeovers there takes moves of whole lots, which only annealing has."""
    return bool(shop.changeovers.any()) and len(shop.ops) >= _LIKE_LOTS * len(shop.steps)
