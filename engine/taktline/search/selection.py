"""Which searcher each worker runs."""

import random
from collections.abc import Callable
from functools import partial

import numpy as np

from taktline.core import build as core
from taktline.runtime.cores import usable_cores
from taktline.search.annealing.graph_based.annealer import GraphAnnealer
from taktline.search.annealing.graph_based.queues import has_only_queues
from taktline.search.annealing.list_based.annealer import ListAnnealer
from taktline.search.calm import local_search as calm_search
from taktline.search.calm import params as calm_params
from taktline.search.calm.annealer import CalmAnnealer
from taktline.search.line_searcher import LineSearcher
from taktline.search.no_wait_line import is_no_wait_line
from taktline.search.params import SELECTION
from taktline.search.phases import Annealer, PhasedSearcher
from taktline.search.portfolio import MakeSearcher, Searcher
from taktline.search.settings import Search
from taktline.search.tabu import build as tabu_search
from taktline.search.tabu.searcher import TabuSearcher
from taktline.shop.plan import Plan
from taktline.shop.scale import cost_of_a_second, is_flow_shop, mostly_tied, tightest_pool, typical_length
from taktline.shop.tables import Shop


def _graph_annealer(shop: Shop, start: Plan, rng: random.Random) -> Annealer:
    """Whether the graph can time a plan that looks back a great deal only shows when it tries."""
    annealer = GraphAnnealer(shop, start, rng)
    if annealer.can_search:
        return annealer
    annealer.close()
    return ListAnnealer(shop, start, rng)


_ON_THE_GRAPH = partial(PhasedSearcher, annealer=_graph_annealer, relaxes=True)
_ON_QUEUES = partial(PhasedSearcher, annealer=_graph_annealer, dispatches=False)
_CALMLY = partial(PhasedSearcher, annealer=CalmAnnealer, relaxes=True)
_ON_THE_LIST = partial(PhasedSearcher, annealer=ListAnnealer)


def searchers(shop: Shop, start: Plan, search: Search) -> list[Callable[[], Searcher]]:
    """A maker for each worker, to be called on its thread. `start` is a valid plan."""
    kinds = _kinds(shop, start, search.method)
    workers = range(search.workers or usable_cores())
    return [partial(kinds[worker % len(kinds)], shop, start, search.seed, worker) for worker in workers]


def _kinds(shop: Shop, start: Plan, method: str) -> list[MakeSearcher]:
    """The searchers that the workers take in turn."""
    if not (method == "auto" and shop.weights.disturbance and calm_search.fits(shop, start)):
        return _free_kinds(shop, start, method)
    unit = typical_length(shop) * cost_of_a_second(shop)
    is_nearly_free = shop.weights.disturbance < calm_params.CALM_COOLING.nearly_free * unit
    return [_CALMLY, _free_kinds(shop, start, method)[0]] if is_nearly_free else [_CALMLY]


def _free_kinds(shop: Shop, start: Plan, method: str) -> list[MakeSearcher]:
    """Those that move work freely, and then pay for it."""
    if is_no_wait_line(shop):
        return [partial(LineSearcher, searcher=_ON_QUEUES)]
    fits_graph = core.fits(shop, start)
    has_queues = fits_graph and has_only_queues(shop)
    annealing = _ON_QUEUES if has_queues else _ON_THE_LIST
    if method == "anneal":
        return [annealing]
    if tabu_search.fits(shop):
        shares = method == "auto" and (has_queues or _has_runs_of_like_lots(shop))
        return [annealing, TabuSearcher] if shares else [TabuSearcher]
    if fits_graph and not (method == "auto" and _does_better_on_the_list(shop)):
        return [_ON_QUEUES if has_queues and method == "auto" else _ON_THE_GRAPH]
    return [partial(PhasedSearcher, annealer=partial(ListAnnealer, tabu=method == "tabu"), relaxes=True)]


def _does_better_on_the_list(shop: Shop) -> bool:
    """The timetabler takes any copy of a pool that is free, and a list moves whole lots along a line more quickly."""
    has_tight_pool = tightest_pool(shop, SELECTION.pool_copies) >= SELECTION.tight_pool
    return has_tight_pool or (mostly_tied(shop) and is_flow_shop(shop))


def _has_runs_of_like_lots(shop: Shop) -> bool:
    """Saving changeovers there takes moves of whole lots, which the tabu search lacks."""
    return bool(shop.changeovers.any()) and len(shop.ops) >= SELECTION.like_lots * len(np.unique(shop.ops["step"]))
