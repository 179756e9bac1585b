"""`milp`: asks of one horizon after another whether all the work fits into it."""

import math
from contextlib import closing

import numpy as np

from taktline.bounds import least_cost, meets
from taktline.errors import Fault, InputError
from taktline.methods.exact.line_model import LineModel
from taktline.methods.exact.network import MOST_COLUMNS, TooLargeError
from taktline.methods.exact.starting import by_the_default
from taktline.methods.exact.stock_model import StockModel
from taktline.methods.external.periods import longest_period
from taktline.methods.external.process import SolverProcess
from taktline.methods.external.program import HIGHS, SolverStatus
from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.line_stages import line_misfits
from taktline.methods.misfits import misfits
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.shop.tables import Shop

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    min_waits=True,
    parts=True,
    changeovers=True,
)
"""By the model for plants without lines."""
_MOST = 2**31 - 1
_TOO_LARGE = f"its model would have more than {MOST_COLUMNS:,} variables"


def milp_misfits(compiled: Compiled) -> list[str]:
    shop = compiled.shop
    if found := line_misfits(compiled) if shop.features.lines else misfits(compiled, SUPPORTED):
        return found
    horizon = round(least_cost(shop) / shop.weights.makespan)
    period = longest_period(shop, horizon)
    try:
        model_of(shop, period, horizon // period)
    except TooLargeError:
        return [f"{_TOO_LARGE}, with {horizon // period:,} periods of {period:,} s"]
    return []


def model_of(shop: Shop, period: int, horizon: int) -> LineModel | StockModel:
    return (LineModel if shop.features.lines else StockModel)(shop, period, horizon)


def by_bisection(run: GeneratorRun) -> Slices:
    with closing(SolverProcess(HIGHS)) as highs:
        by_the_default(run)
        yield 0
        try:
            yield from narrow(run, highs)
        except TooLargeError:
            raise InputError([Fault("method", f"milp does not fit this plant: {_TOO_LARGE}")]) from None


def narrow(run: GeneratorRun, highs: SolverProcess) -> Slices:
    """Between the run's bound and its best. A horizon that takes half the time left is given up for longer ones."""
    period = longest_period(run.shop, round(run.best_cost / run.shop.weights.makespan))
    unit = period * run.shop.weights.makespan
    untried = least = math.ceil(run.bound / unit - 1e-9)
    best = round(run.best_cost / unit)
    # Presolving would put sums over all earlier periods in place of the stocks, which makes each node slower.
    options = {
        "presolve": "off",
        "random_seed": run.search.seed % _MOST,
        "mip_max_nodes": min(run.search.iterations or _MOST, _MOST),
    }
    while not meets(run.best_cost, least * unit) and untried < best and run.seconds_left():
        run.bound, horizon = least * unit, (untried + best - 1) // 2
        model, seconds = model_of(run.shop, period, horizon), run.seconds_left() / (1 if horizon == best - 1 else 2)
        values = yield from model.network.program.solved(highs, seconds, **options)
        if isinstance(values, np.ndarray):
            run.offer_times(*model.schedule(values))
            untried, best = least, min(horizon, round(run.best_cost / unit))
        else:
            untried = horizon + 1
            least = untried if values is SolverStatus.IMPOSSIBLE else least
    run.bound = least * unit
