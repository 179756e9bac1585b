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
from taktline.search.stages import Stages

_LIKE_LOTS = 4
"""From this many lots of a product on average, they run in campaigns."""


def searchers(shop: Shop, start: Plan, search: Search) -> list[Callable[[], Searcher]]:
    """A maker for each worker, to be called on its thread. `start` is a valid plan."""
    kinds = _kinds(shop, search.method)
    workers = range(search.workers or usable_cores())
    return [partial(kinds[worker % len(kinds)], shop, start, search.seed, worker) for worker in workers]


def _kinds(shop: Shop, method: str) -> list[Callable[[Shop, Plan, int, int], Searcher]]:
    """The searchers that the workers take in turn."""
    if method == "tabu":
        return [CriticalPathSearcher if fits(shop) else partial(Stages, tabu=True)]
    annealer = OneStageSearcher if queues.fits(shop) else Stages
    if method == "anneal" or not fits(shop):
        return [annealer]
    if annealer is OneStageSearcher or _has_runs_of_like_lots(shop):
        return [annealer, CriticalPathSearcher]
    return [CriticalPathSearcher]


def _has_runs_of_like_lots(shop: Shop) -> bool:
    """Saving changeovers there takes moves of whole lots, which only annealing has."""
    return bool(shop.changeovers.any()) and len(shop.ops) >= _LIKE_LOTS * len(shop.steps)
