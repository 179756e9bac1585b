"""Loads or compiles the kernels ahead of need, so that no time limit pays for that."""

import random
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.search.backlog import latest_starts
from taktline.search.balancing import balanced
from taktline.search.chains.walker import ChainWalker
from taktline.search.compile.shop import compile_problem
from taktline.search.critical_path.searcher import load_kernels
from taktline.search.kernel import new_dice
from taktline.search.methods import searchers
from taktline.search.plan import new_plan
from taktline.search.run import complete
from taktline.search.sequencing import order_loads, resequence
from taktline.search.settings import METHODS, Search
from taktline.search.timetabler.timing import new_timing
from taktline.sheets import sheet_of, written
from taktline.v1 import Event, Machine, MachineDown, Objective, Option, Order, Plant, Problem, Product, Step

_lock, _warm = threading.Lock(), threading.Event()


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, callback: Callable[[], None] | None) -> None:
        self._callback = callback

    def on_start(self, _: Any) -> None:
        callback, self._callback = self._callback, None
        if callback:
            callback()

    def on_end(self, _: Any) -> None:
        pass


def warm_up(on_compile: Callable[[], None] | None = None) -> float:
    """Returns the seconds that it took. Calls `on_compile` first if the kernels are not cached yet."""
    began = time.monotonic()
    with _lock:
        if not _warm.is_set():
            with event.install_listener("numba:compile", _FirstCompile(on_compile)):
                for problem in _small_problems():
                    _search_briefly(problem)
                _repair(problem)
            _warm.set()
    return time.monotonic() - began


def _search_briefly(problem: Problem) -> None:
    shop = compile_problem(problem).shop
    _, plan = complete(shop, new_timing(shop), new_plan(shop, np.zeros(0, np.int64)))
    for method in METHODS:
        searcher = searchers(shop, plan, Search(method=method, workers=1))[0]()
        for fraction in (0.0, 0.5, 0.9):
            searcher.advance(fraction, 10)
    load_kernels(shop, plan)
    ChainWalker(shop, plan, random.Random(0)).advance(0, 1)
    loads, times = order_loads(shop), np.zeros(len(shop.orders))
    resequence(shop, loads, times, np.arange(len(times)), np.zeros(loads.shape[1]), new_dice(0), 1, 0.0)
    latest_starts(shop, times, np.zeros(len(shop.ops)), 1.0, 1.0)
    balanced(shop, plan.choices["center"], new_dice(0))


def _repair(problem: Problem) -> None:
    compiled = compile_problem(problem)
    timing = new_timing(compiled.shop)
    _, plan = complete(compiled.shop, timing, new_plan(compiled.shop, np.zeros(0, np.int64)))
    down = Event(machine_down=MachineDown(machine="a"))
    repaired = Round(State(problem, None, sheet_of(compiled, plan, timing)), {0: down}, 0)
    repaired.repair.mend()
    written(repaired.after.sheet)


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
