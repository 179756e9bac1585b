"""Loads or compiles the kernels ahead of need, so that no time limit pays for that."""

import math
import random
import threading
import time
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from google.protobuf.duration_pb2 import Duration

from taktline.bounds import least_cost
from taktline.columnar import columns_of, written
from taktline.construction.backlog import capacities_of, latest_starts
from taktline.construction.completion import first_plan
from taktline.core.build import Builder
from taktline.core.loading import load
from taktline.jit.compile_events import on_first_compile
from taktline.jit.random_state import new_random_state
from taktline.methods.catalogue import CATALOGUE
from taktline.methods.generators import SolverGenerator, run_generator
from taktline.methods.published.pans.methods import split_and_round
from taktline.methods.published.radiators.methods import by_windows
from taktline.replan.repair.warming import load_kernels_of_repairs
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.search.annealing.graph_based.neighbourhoods import LotInsertions, OperationMoves, StretchExchanges
from taktline.search.annealing.graph_based.queues import has_only_queues
from taktline.search.annealing.graph_based.state import new_graph_annealing
from taktline.search.beam.searcher import BeamSearch
from taktline.search.holding_back.backward import HOLD, work_backward
from taktline.search.priority.balancing import balanced
from taktline.search.priority.sequencing import order_loads, resequence
from taktline.search.selection import searchers
from taktline.search.settings import METHODS, Search
from taktline.search.tabu.searcher import load_kernels
from taktline.shop.compiler.shop import Compiled, compile_problem
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from taktline.v1 import Event, Machine, MachineDown, Objective, Option, Order, Plant, Problem, Product, Step

_locks: dict[Callable[[], None], threading.Lock] = defaultdict(threading.Lock)
_done = set[Callable[[], None]]()


def warm_up(on_compile: Callable[[], None] | None = None, *, published: bool = False) -> float:
    """Returns the seconds that it took. Calls `on_compile` first if the kernels are not cached yet.

    The `published` methods have kernels of their own, which nothing else waits for.
    """
    began = time.monotonic()
    loads = [_load_own_kernels, load_published_kernels] if published else [_load_own_kernels]
    if not _done.issuperset(loads):
        with on_first_compile(on_compile):
            for load_part in loads:
                _once(load_part)
    return time.monotonic() - began


def _once(load_part: Callable[[], None]) -> None:
    with _locks[load_part]:
        if load_part not in _done:
            load_part()
            _done.add(load_part)


def _load_own_kernels() -> None:
    job_shop, queues = _small_problems()
    _search_briefly(job_shop)
    load_core_kernels()
    _search_briefly(queues)
    _load_kernels_for_workers(job_shop)
    load_repair_kernels()
    for opening in (split_and_round, by_windows):
        _run_briefly(opening, compile_problem(_pans()))


def load_published_kernels() -> None:
    compiled = compile_problem(_small_problems()[-1])
    for method in CATALOGUE.values():
        if method.generator and method.has_own_kernels and not method.plants.misfits(compiled):
            _run_briefly(method.generator, compiled)


def _run_briefly(generator: SolverGenerator, compiled: Compiled) -> None:
    run_generator(generator, False, compiled, Search(time_limit=None, iterations=100, workers=1), 0.0, -math.inf)


def _search_briefly(problem: Problem) -> None:
    compiled = compile_problem(problem)
    shop, (_, plan) = compiled.shop, first_plan(compiled)
    least_cost(shop)
    for method in METHODS:
        searcher = searchers(shop, plan, Search(method=method, workers=1))[0]()
        for fraction in (0.0, 0.5, 0.9):
            searcher.advance(fraction, 10)
    load_kernels(shop, plan)
    loads, times = order_loads(shop), np.zeros(len(shop.orders))
    resequence(shop, loads, times, np.arange(len(times)), np.zeros(loads.shape[1]), new_random_state(0), 1, 0.0)
    latest_starts(shop, capacities_of(shop), times, np.zeros(len(shop.ops)), 1.0, 1.0)
    work_backward(shop, plan, new_timing(shop), plan.tasks[:0], np.zeros(len(shop.ops), HOLD))
    balanced(shop, plan.choices["center"], new_random_state(0))
    list(BeamSearch(shop, random.Random(0)).next_beam(plan).run())


def _load_kernels_for_workers(job_shop: Problem) -> None:
    job_shop.plant.workers.add(id="worker")
    for product in job_shop.plant.products:
        product.steps[0].crew.append("worker")
    compiled = compile_problem(job_shop)
    load_kernels(compiled.shop, first_plan(compiled)[1])


def load_core_kernels() -> None:
    for problem in _small_problems():
        compiled = compile_problem(problem)
        _anneal_on_the_graph(compiled.shop, first_plan(compiled)[1])


def _anneal_on_the_graph(shop: Shop, plan: Plan) -> None:
    builder = Builder(shop, plan)
    graph = builder.empty_graph()
    timetable(shop, plan, timing := new_timing(shop))
    annealing = new_graph_annealing(builder.decisions(plan, timing), new_random_state(0))
    load(shop, graph, annealing.best)
    for kind in (StretchExchanges,) if has_only_queues(shop) else (OperationMoves, LotInsertions):
        kind(shop, graph, annealing).anneal(steps=1, work=1, warmth=1.0, share_done=0.0)


def load_repair_kernels() -> None:
    problem = _small_problems()[-1]
    compiled = compile_problem(problem)
    timetable(compiled.shop, plan := first_plan(compiled)[1], timing := new_timing(compiled.shop))
    down = Event(machine_down=MachineDown(machine="a"))
    repaired = Round(State(problem, None, columns_of(compiled, plan, timing)), {0: down}, 0)
    repaired.repair.mend()
    load_kernels_of_repairs(repaired.repair.best)
    written(repaired.after.columns)


def _small_problems() -> list[Problem]:
    """One of each shape that has a searcher of its own."""
    machines = [Machine(id=name) for name in "abc"]
    problems = []
    for routes in (["abc", "cab", "bac"], ["a", "b", "a"]):
        products = [Product(id=str(i)) for i in range(len(routes))]
        for i, (product, route) in enumerate(zip(products, routes, strict=True)):
            for k, name in enumerate(route):
                option = Option(machine=name)
                option.fixed_duration.seconds = 3 + (5 * i + 3 * k) % 7
                product.steps.append(Step(id=name, options=[option]))
        orders = [Order(id=product.id, product=product.id, quantity=1) for product in products]
        plant = Plant(machines=machines, products=products)
        problems.append(Problem(plant=plant, orders=orders, objective=Objective(makespan=1)))
    return problems


def _pans() -> Problem:
    def step(name: str, machine: str, *after: str) -> Step:
        option = Option(machine=machine, fixed_duration=Duration(seconds=1))
        return Step(id=name, options=[option], after=after, part=name if machine != "c" else "")

    steps = [step("handle", "a"), step("can", "b"), step("hole", "b", "can"), step("pan", "c", "handle", "hole")]
    plant = Plant(machines=[Machine(id=name) for name in "abc"], products=[Product(id="pan", steps=steps)])
    return Problem(plant=plant, orders=[Order(id="pan", product="pan", quantity=1)], objective=Objective(makespan=1))
