"""The portfolio's own methods, for a plan from scratch.

`auto` opens with a published method in the two kinds of plant where that is quicker than its own first moves.
"""

from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

from taktline.bounds import meets
from taktline.construction.completion import first_plan
from taktline.errors import UnschedulableError
from taktline.methods.generators import GeneratorRun, Slices, SolverGenerator, run_generator
from taktline.methods.published.pans.methods import split_and_round
from taktline.methods.published.pans.rooms import room_misfits
from taktline.methods.published.radiators.methods import by_windows, rule_misfits
from taktline.search.improving import deadline_of, improve, seconds_left
from taktline.search.settings import Progress, Search
from taktline.search.tabu import build as tabu_search
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import Plan

_OPENING = 0.3
"""The most of the time left that it gets."""
_TRIAL_PASSES, _PASSES, _LARGEST_PASS = 10, 100, 10_000_000
"""A pass takes about the lots times all the operations' options."""


def by_portfolio(compiled: Compiled, search: Search, began: float, bound: float) -> tuple[float, Plan]:
    cost, plan = first_plan(compiled)

    def report(progress: Progress) -> None:
        if search.on_progress:
            search.on_progress(replace(progress, fraction=0.0, iterations=0, objective=min(progress.objective, cost)))

    left = seconds_left(search, deadline_of(compiled.shop, search, began))
    has_time = left > 0 and search.iterations != 0 and not meets(cost, bound)
    if search.method == "auto" and has_time and (opening := _opening(compiled, cost)):
        limit = search.time_limit and search.time_limit - (1 - _OPENING) * left
        briefly = replace(search, time_limit=limit, on_progress=report)
        with suppress(UnschedulableError):  # also if its time is over before its first plan
            opened = run_generator(opening, opening is not split_and_round, compiled, briefly, began, bound)
            cost, plan = min((cost, plan), opened[:2], key=lambda start: start[0])
    return improve(compiled.shop, cost, plan, search, began, bound)


def _opening(compiled: Compiled, cost: float) -> SolverGenerator | None:
    shop = compiled.shop
    if shop.features.parts and not room_misfits(compiled):
        return split_and_round
    options = int((shop.ops["last_option"] - shop.ops["first_option"]).sum())
    is_job_shop = shop.features.routes and options * len(shop.lots) <= _LARGEST_PASS and not tabu_search.fits(shop)
    if is_job_shop and not (shop.features.other_objective or rule_misfits(compiled)):
        return partial(_windows_while_ahead, cost)
    return None


def _windows_while_ahead(cost: float, run: GeneratorRun) -> Slices:
    passes = 0
    with closing(by_windows(run)) as slices:
        while passes < (_PASSES if run.best_cost < cost else _TRIAL_PASSES) and run.seconds_left():
            passes += (done := next(slices))
            yield done
