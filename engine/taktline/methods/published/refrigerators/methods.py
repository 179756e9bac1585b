"""`list`, `list-anneal`, `list-tabu` and `list-genetic`."""

from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.misfits import misfits
from taktline.methods.published.adaptive_cooling import AdaptiveCooling
from taktline.methods.published.refrigerators.lists import first_list
from taktline.methods.published.refrigerators.searching import ANNEAL, new_lists, search_lists
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.shop.plan import copy_of
from taktline.timetabler.timing import new_timing

_LISTS_AN_ENTRY, _STAGES, _HASTE = 50, 250, 1.0
_ACCEPTANCE = 0.05
"""So few lists can't win back what a hotter start loses."""


SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    max_runs=True,
    held_tools=True,
    fitted_tools=True,
    min_waits=True,
    max_waits=True,
    parts=True,
    free_lots=True,
    instant_steps=True,
    closed_time=True,
    carousels=True,
    changeovers=True,
    transports=True,
    buffers=True,
    outages=True,
    other_objective=True,
)


def list_misfits(compiled: Compiled) -> list[str]:
    return misfits(compiled, SUPPORTED)


def over_lists(way: int | None, run: GeneratorRun) -> Slices:
    """With no `way` of searching, only the first list."""
    (spreading, plan), timing = first_list(run.shop), new_timing(run.shop)
    count = len(spreading.entries)
    budget = run.search.iterations or _LISTS_AN_ENTRY * count
    thermostat = AdaptiveCooling(max(budget // _STAGES, 10), _ACCEPTANCE, _HASTE)
    lists = new_lists(way or ANNEAL, count, copy_of(plan), run.rng, thermostat.heats)
    search_lists(run.shop, plan, timing, spreading, lists, 1)
    cost, done = run.offer(plan), 0
    if way is None or count == 1 or cost == float("inf"):
        return
    yield 0
    while done < budget:
        most = min(run.allowed, budget - done, thermostat.trials_left if way == ANNEAL else budget)
        timed = search_lists(run.shop, plan, timing, spreading, lists, most)
        done += timed
        thermostat.cool(max(run.fraction, done / budget))
        if lists.status["best_cost"][0] < run.best_cost:
            run.offer(lists.best)
        yield timed
