"""`planner` and `batch-anneal`."""

import math
from collections.abc import Generator

import numpy as np

from taktline.core.build import Builder
from taktline.core.loading import load
from taktline.jit.arrays import Ints
from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.misfits import misfits
from taktline.methods.published.adaptive_cooling import AdaptiveCooling
from taktline.methods.published.weaving.annealing import BATCH, BatchAnnealing, anneal_batches
from taktline.search.annealing.graph_based.queues import new_queues
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

_ACCEPTANCE, _HASTE = 0.9, 0.01


SUPPORTED = Features(
    branches=True,
    releases=True,
    max_runs=True,
    min_waits=True,
    max_waits=True,
    parts=True,
    instant_steps=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    buffers=True,
    outages=True,
    other_objective=True,
)


def loom_misfits(compiled: Compiled) -> list[str]:
    return misfits(compiled, SUPPORTED)


def _batches(shop: Shop) -> list[Ints]:
    """The lots of one product and due time. The earliest due come first, and of those what fits fewest looms."""
    ops, dues = shop.ops, shop.orders["due"][shop.lots["order"]]
    lots = np.lexsort((ops["step"], ops["last_option"] - ops["first_option"], dues))
    return np.split(lots, np.flatnonzero(np.diff(ops["step"][lots]) | np.diff(dues[lots])) + 1)


def _share_out(shop: Shop, batches: list[Ints]) -> Generator[int, None, Plan]:
    """Gives each batch to the least busy loom that can make it."""
    plan, busy = new_plan(shop, np.concatenate(batches)), np.zeros(len(shop.channels), np.int64)
    families, rows = shop.channels["initial_family"].copy(), shop.channels["initial_row"].copy()
    for number, lots in enumerate(batches):
        first, last, step = shop.ops[["first_option", "last_option", "step"]][lots[0]].tolist()
        choice = int(busy[shop.options["channel"][first:last]].argmin())
        plan.choices["option"][lots] = options = shop.ops["first_option"][lots] + choice
        loom, _, column, row, _ = shop.options[first + choice].tolist()
        changeover = shop.changeovers[rows[loom] + column] * (families[loom] != shop.steps["family"][step])
        busy[loom] += changeover + shop.options["length"][options].sum()
        families[loom], rows[loom] = shop.steps["family"][step], row
        if number % 200 == 199:
            yield 0
    return plan


def by_planner(run: GeneratorRun) -> Slices:
    run.offer((yield from _share_out(run.shop, _batches(run.shop))))


def by_annealing(run: GeneratorRun) -> Slices:
    shop = run.shop
    batches = _batches(shop)
    plan = yield from _share_out(shop, batches)
    if run.offer(plan) == math.inf:
        return
    yield 0
    timing = new_timing(shop)
    timetable(shop, plan, timing)
    builder = Builder(shop, plan)
    graph = builder.empty_graph()
    best = builder.decisions(plan, timing)
    best_cost = np.array([load(shop, graph, best)])
    queues = new_queues(shop, graph)

    ends = np.array([(lots[0], lots[-1]) for lots in batches], BATCH)
    batch_of = np.zeros(len(shop.lots), np.int64)
    batch_of[np.concatenate(batches)] = np.repeat(np.arange(len(batches)), [len(lots) for lots in batches])
    cooling = AdaptiveCooling(max(2 * len(batches), 50), _ACCEPTANCE, _HASTE)
    annealing = BatchAnnealing(ends, batch_of, cooling.heats, run.rng, best, best_cost)
    while not cooling.is_frozen:
        moves = anneal_batches(shop, graph, queues, annealing, min(run.allowed, cooling.trials_left))
        cooling.cool(run.fraction)
        if best_cost[0] < run.best_cost:
            run.offer(builder.plan(best))
        yield moves
