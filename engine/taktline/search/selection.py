"""Which searcher each worker runs."""

from collections.abc import Callable
from functools import partial

from taktline.runtime.cores import usable_cores
from taktline.search.annealing.graph_based import build as graph_annealing
from taktline.search.annealing.graph_based.annealer import GraphAnnealer
from taktline.search.annealing.list_based.annealer import ListAnnealer
from taktline.search.annealing.one_stage import queues as one_stage
from taktline.search.annealing.one_stage.searcher import OneStageAnnealer
from taktline.search.params import SELECTION
from taktline.search.phases import PhasedSearcher
from taktline.search.portfolio import Searcher
from taktline.search.settings import Search
from taktline.search.tabu import build as tabu_search
from taktline.search.tabu.searcher import TabuSearcher
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop

Kind = Callable[[Shop, Plan, int, int], Searcher]


def searchers(shop: Shop, start: Plan, search: Search) -> list[Callable[[], Searcher]]:
    """A maker for each worker, to be called on its thread. `start` is a valid plan."""
    kinds = _kinds(shop, start, search.method)
    workers = range(search.workers or usable_cores())
    return [partial(kinds[worker % len(kinds)], shop, start, search.seed, worker) for worker in workers]


def _kinds(shop: Shop, start: Plan, method: str) -> list[Kind]:
    """The searchers that the workers take in turn."""
    annealing: Kind = OneStageAnnealer if one_stage.fits(shop) else partial(PhasedSearcher, annealer=ListAnnealer)
    on_critical_path: Kind | None = None
    if tabu_search.fits(shop):
        on_critical_path = TabuSearcher
    elif graph_annealing.fits(shop, start):
        on_critical_path = partial(PhasedSearcher, annealer=GraphAnnealer, relaxes=True)
    if method == "tabu":
        return [on_critical_path or partial(PhasedSearcher, annealer=partial(ListAnnealer, tabu=True))]
    if method == "anneal" or on_critical_path is None:
        return [annealing]
    if annealing is OneStageAnnealer or (on_critical_path is TabuSearcher and _has_runs_of_like_lots(shop)):
        return [annealing, on_critical_path]
    return [on_critical_path]


def _has_runs_of_like_lots(shop: Shop) -> bool:
    """Saving changeovers there takes moves of whole lots, which the tabu search lacks."""
    return bool(shop.changeovers.any()) and len(shop.ops) >= SELECTION.like_lots * len(shop.steps)
