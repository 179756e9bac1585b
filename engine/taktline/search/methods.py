"""Which searcher each worker runs."""

from collections.abc import Callable
from functools import partial

from taktline.search.chains import build as nets
from taktline.search.chains.walker import ChainWalker
from taktline.search.cores import usable_cores
from taktline.search.critical_path import build as graphs
from taktline.search.critical_path.searcher import CriticalPathSearcher
from taktline.search.one_stage import queues
from taktline.search.one_stage.searcher import OneStageSearcher
from taktline.search.plan import Plan
from taktline.search.portfolio import Searcher
from taktline.search.settings import Search
from taktline.search.shop import Shop
from taktline.search.stages import Stages
from taktline.search.walk.walker import Walker

Kind = Callable[[Shop, Plan, int, int], Searcher]

_LIKE_LOTS = 4
"""From this many lots of a product on average, they run in campaigns."""


def searchers(shop: Shop, start: Plan, search: Search) -> list[Callable[[], Searcher]]:
    """A maker for each worker, to be called on its thread. `start` is a valid plan."""
    kinds = _kinds(shop, start, search.method)
    workers = range(search.workers or usable_cores())
    return [partial(kinds[worker % len(kinds)], shop, start, search.seed, worker) for worker in workers]


def _kinds(shop: Shop, start: Plan, method: str) -> list[Kind]:
    """The searchers that the workers take in turn."""
    annealer: Kind = OneStageSearcher if queues.fits(shop) else partial(Stages, walker=Walker)
    on_critical_path: Kind | None = None
    if graphs.fits(shop):
        on_critical_path = CriticalPathSearcher
    elif nets.fits(shop, start):
        on_critical_path = partial(Stages, walker=ChainWalker, sketches=True)
    if method == "tabu":
        return [on_critical_path or partial(Stages, walker=partial(Walker, tabu=True))]
    if method == "anneal" or on_critical_path is None:
        return [annealer]
    if annealer is OneStageSearcher or (on_critical_path is CriticalPathSearcher and _has_runs_of_like_lots(shop)):
        return [annealer, on_critical_path]
    return [on_critical_path]


def _has_runs_of_like_lots(shop: Shop) -> bool:
    """Saving changeovers there takes moves of whole lots, which the tabu search lacks."""
    return bool(shop.changeovers.any()) and len(shop.ops) >= _LIKE_LOTS * len(shop.steps)
