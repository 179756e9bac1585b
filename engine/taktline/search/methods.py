"""Which searcher each worker runs."""

from collections.abc import Callable
from functools import partial

from taktline.search.cores import usable_cores
from taktline.search.plan import Plan
from taktline.search.portfolio import Searcher
from taktline.search.settings import Search
from taktline.search.shop import Shop
from taktline.search.walk.walker import Walker


def searchers(shop: Shop, start: Plan, search: Search) -> list[Callable[[], Searcher]]:
    """A maker for each worker, to be called on its thread. `start` is a valid plan."""
    workers = range(search.workers or usable_cores())
    return [partial(Walker, shop, start, search.seed, worker, tabu=search.method == "tabu") for worker in workers]
